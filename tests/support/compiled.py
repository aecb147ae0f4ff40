"""Exported C and Fortran, compiled with every warning as an error, and called on arrays."""

import ctypes
import re
import shutil
import subprocess

import numpy as np
import pytest

COMPILERS = {
    ".c": "gcc -std=c99 -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wmissing-prototypes "
    "-Wstrict-prototypes -Wdouble-promotion -Wfloat-equal -Wcast-qual -Wvla -Werror",
    ".f90": "gfortran -std=f2003 -Wall -Wextra -pedantic -Wconversion-extra -Wimplicit-interface "
    "-Wimplicit-procedure -Wuse-without-only -Warray-temporaries -Werror",
}
LANGUAGES = [
    pytest.param(ending, marks=pytest.mark.skipif(not shutil.which(tool), reason=f"needs {tool}"))
    for ending, line in COMPILERS.items()
    for tool in line.split()[:1]
]
# How many numbers go in, and how many come out. Two that come out are one complex in Fortran.
SHAPES = {
    "naffdrift_orbit": (1, 3),
    "naffdrift_insolation": (4, 1),
    "naffdrift_insolation_of_orbit": (6, 1),
    "naffdrift_solar_longitude": (3, 1),
    "naffdrift_eccentricity": (1, 1),
    "naffdrift_z3": (1, 2),
    "naffdrift_zeta3": (1, 2),
}
_WRAPPER = """
function wrapper_{number}({ins}, {outs}) result(outcome) bind(C, name="c_{name}")
  use, intrinsic :: iso_c_binding, only: c_double, c_int
  use {module}, only: exported => {name}
  implicit none
  real(c_double), value :: {ins}
  real(c_double), intent(out) :: {outs}
  integer(c_int) :: outcome
  {call}
end function
"""
_COMPLEX_CALL = """complex(c_double) :: z
  call exported(in0, z, outcome)
  out0 = real(z)
  out1 = aimag(z)"""


def run_compiler(source, *flags):
    line = [*COMPILERS[source.suffix].split(), source.name, *flags]
    done = subprocess.run(line, cwd=source.parent, capture_output=True, text=True, errors="replace")
    assert (done.returncode, done.stderr) == (0, ""), done.stderr[:3000]


class Compiled:
    """``code.naffdrift_orbit(t)`` gives the status, then each result."""

    def __init__(self, source, shapes=SHAPES, flags=("-O2",)):
        text = source.read_text("utf-8")
        self.shapes = {name: s for name, s in shapes.items() if re.search(rf"\b{name}\(", text)}
        self._prefix, more = "", ["-lm"]
        if source.suffix == ".f90":
            self._prefix, more = "c_", [_write_wrappers(source, text, self.shapes)]
        library = source.with_name(f"{source.name}.so")
        run_compiler(source, *more, *flags, "-shared", "-fPIC", "-o", library.name)
        self._library = ctypes.CDLL(str(library))

    def __getattr__(self, name):
        function, count = getattr(self._library, self._prefix + name), self.shapes[name][1]

        def once(inputs):
            results = [ctypes.c_double(-1) for _ in range(count)]
            status = function(*map(ctypes.c_double, inputs), *map(ctypes.byref, results))
            return status, *(each.value for each in results)

        return lambda *inputs: np.transpose([once(each) for each in np.broadcast(*inputs)])


def _write_wrappers(source, text, shapes):
    module, wrappers = re.search(r"^module (\w+)", text, re.MULTILINE)[1], []
    for number, (name, counts) in enumerate(shapes.items()):
        ins, outs = (
            ", ".join(f"{stem}{n}" for n in range(count))
            for stem, count in zip(("in", "out"), counts, strict=True)
        )
        call = _COMPLEX_CALL if counts[1] == 2 else f"call exported({ins}, {outs}, outcome)"
        wrappers.append(
            _WRAPPER.format(number=number, name=name, module=module, ins=ins, outs=outs, call=call)
        )
    source.with_name("wrappers.f90").write_text("".join(wrappers))
    return "wrappers.f90"
