"""Adds the compiled kernel to the package that pyproject.toml describes."""

import runpy
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

building = runpy.run_path(str(Path(__file__).parent / "core/spectral/kernel/building.py"))


class WithKernel(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:
            building["build"]()
        else:
            building["build"](Path(self.build_lib, "naffdrift/core/spectral/kernel/built"))


class ForOnePlatform(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class ForAnyPython(bdist_wheel):
    """The kernel is plain C, and does not link to Python."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", building["platform_tag"](super().get_tag()[2])


setup(
    cmdclass={"build_py": WithKernel, "bdist_wheel": ForAnyPython},
    distclass=ForOnePlatform,
    setup_requires=[] if building["system_compiler"]() else [building["SPARE_COMPILER"]],
)
