"""The records of ``c/interface.h``, field for field."""

from __future__ import annotations

from ctypes import CFUNCTYPE, POINTER, Structure, c_double, c_float, c_int64, c_uint8, c_void_p
from typing import Any

import numpy as np

FINISHED, NO_MEMORY, STOPPED = range(3)
MEASURED, HAS_GAPS, UNUSABLE = range(3)
ASK_TO_GO_ON, ASK_FIT, ASK_SUBTRACTION, ASK_SPECTRUM = range(4)
Asking = CFUNCTYPE(None)


def _fields(*runs: tuple[Any, str]) -> list[tuple[str, Any]]:
    return [(name, kind) for kind, names in runs for name in names.split()]


class Dialogue(Structure):
    _fields_ = _fields(
        (Asking, "ask"),
        (c_int64, "question is_answered signal target count"),
        (POINTER(c_double), "omega decay amplitudes"),
        (POINTER(c_uint8), "pinned"),
        (c_double, "cost"),
        (POINTER(c_double), "gradient hessian"),
        (c_int64, "stride"),
        (c_double, "spectrum_decay"),
        (POINTER(c_float), "spectrum_re spectrum_im"),
    )


class Irregular(Structure):
    _fields_ = _fields(
        (c_void_p, "tau weights"),
        (c_double, "bin scale"),
        (c_int64, "size last_mode is_on_grid is_nearly_full has_echoes is_damped polynomials"),
    )


class Job(Structure):
    _fields_ = _fields(
        (c_int64, "samples is_real order terms"),
        (c_double, "start unit"),
        (c_int64, "fewest_samples"),
        (c_double, "largest_size"),
        (c_int64, "may_cancel has_band"),
        (c_double, "low high"),
        (POINTER(Irregular), "irregular"),
        (POINTER(Dialogue), "dialogue"),
    )


class Summary(Structure):
    _fields_ = _fields((c_int64, "status samples reported fitted has_trend"), (c_double, "scale"))


ROW = np.dtype(
    _fields(
        (float, "frequency"),
        (complex, "amplitude"),
        (float, "decay_rate omega"),
        (complex, "own_amplitude"),
        (float, "decay"),
        (bool, "is_pinned is_steady"),
    ),
    align=True,
)
