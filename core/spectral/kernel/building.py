"""Compiles the kernel. ``setup.py`` runs this file by its path, so it imports nothing of ours.

The system's C compiler is used if it can do the job, and else Zig's, which comes as a wheel.
"""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
import zlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

HOME = Path(__file__).parent
SPARE_COMPILER = "ziglang>=0.13"
_ENDING = ".dll" if sys.platform == "win32" else ".so"
# Not -ffast-math: the kernel rounds by adding a constant, and looks for NaN.
_FLAGS = ("-std=gnu11", "-O2", "-fno-math-errno", "-ffp-contract=fast", "-fPIC", "-shared", "-s")
_AVX2 = ("-mavx2", "-mfma", "-mpopcnt")
# By the doubles in a vector. A wheel has all that its kind of processor may be able to run.
BUILDS: dict[int, tuple[str, ...]] = {2: ()}
if sysconfig.get_platform().endswith(("x86_64", "amd64")):
    BUILDS |= {4: _AVX2, 8: (*_AVX2, "-mavx512f", "-mavx512dq", "-mavx512vl")}
_TRIAL = """
#include "vectors.h"
HalfFloats trial(Vector x) { return __builtin_convertvector(x * exp(x[0]), HalfFloats); }
"""


def fingerprint() -> str:
    """Names the libraries, so that one built from other source is never loaded."""
    text = b"".join(file.read_bytes() for file in sorted((HOME / "c").glob("*.[ch]")))
    return f"{zlib.crc32(text):08x}"


def library_name(lanes: int, source: str) -> str:
    return f"lanes{lanes}-{source}{_ENDING}"


def system_compiler() -> list[str] | None:
    named = os.environ.get("CC")
    with tempfile.TemporaryDirectory() as scratch:
        trial = Path(scratch, "trial.c")
        trial.write_text(_TRIAL, "ascii")
        for command in [shlex.split(named)] if named else [["cc"], ["gcc"], ["clang"]]:
            try:
                _compile(command, trial, BUILDS[max(BUILDS)], trial.with_suffix(_ENDING))
            except OSError:
                continue
            return command
    return None


def build(folder: Path = HOME / "built") -> None:
    """Raises ``OSError`` if it cannot."""
    folder.mkdir(parents=True, exist_ok=True)
    command, source = system_compiler() or _spare_compiler(), fingerprint()
    names = {lanes: library_name(lanes, source) for lanes in BUILDS}
    with tempfile.TemporaryDirectory(dir=folder) as scratch:

        def build_one(lanes: int) -> None:
            _compile(command, HOME / "c/kernel.c", BUILDS[lanes], Path(scratch, names[lanes]))

        with ThreadPoolExecutor() as pool:
            list(pool.map(build_one, BUILDS))
        # The plainest comes last, since a loader takes it as the sign that all are there.
        for name in reversed(names.values()):
            Path(scratch, name).replace(folder / name)
    for file in folder.glob(f"*{_ENDING}"):
        if file.name not in names.values():
            file.unlink(missing_ok=True)


def _spare_compiler() -> list[str]:
    if find_spec("ziglang") is None:
        raise OSError(f"There is no C compiler. `pip install '{SPARE_COMPILER}'` brings one.")
    # Zig would otherwise use every instruction of the machine that it runs on.
    return [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]


def _compile(command: Sequence[str], source: Path, flags: Sequence[str], target: Path) -> None:
    cache = str(target.parent / "cache")
    run = subprocess.run(
        [*command, *_FLAGS, *flags, f"-I{HOME / 'c'}", str(source), "-o", str(target), "-lm"],
        capture_output=True,
        text=True,
        errors="replace",
        # The home may be read-only.
        env=os.environ | {"ZIG_GLOBAL_CACHE_DIR": cache, "ZIG_LOCAL_CACHE_DIR": cache},
    )
    if run.returncode or not target.exists():
        raise OSError(f"{shlex.join(command)} failed:\n{run.stderr[-3000:]}")
