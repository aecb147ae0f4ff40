"""Plugins that are installed as pip would install them, in a folder of the test's own."""

import textwrap

import pytest

from naffdrift.core import hookimpl
from naffdrift.core.hooks.registry import loaded_registry

_PREAMBLE = "import numpy as np\nfrom naffdrift.core import *\n"


def install(site, package, source):
    """Once ``site`` is on the path, the package is found by its entry point."""
    module = package.replace("-", "_")
    metadata = site / f"{module}-1.0.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(f"[naffdrift]\nmain = {module}\n")
    (site / f"{module}.py").write_text(_PREAMBLE + textwrap.dedent(source))


@pytest.fixture(autouse=True)
def own_registry():
    """Import this into a module whose tests register plugins, and no other test will see them."""
    loaded_registry.cache_clear()
    yield
    loaded_registry.cache_clear()


def offering(kind, **functions):
    """An object with one hook."""
    return type("Mine", (), {f"naffdrift_{kind}s": hookimpl(lambda self: functions)})()
