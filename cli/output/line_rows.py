"""The lines of ``naff`` as rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core import Lines
from ...core.model import period_of
from ...core.spectral.lines import SIGNIFICANT


def line_columns(
    lines: Lines,
    turn: float,
    *,
    damped: bool,
    errors: bool,
    names: Sequence[str | None] | None,
    for_people: bool,
) -> dict[str, Sequence[Any]]:
    """Programs get the four plain columns, and after them only what they ask for."""
    columns: dict[str, Any] = {
        "frequency": lines.frequencies / turn,
        "period": [period_of(frequency) for frequency in lines.frequencies.tolist()],
        "amplitude": np.abs(lines.amplitudes),
        "phase_deg": np.angle(lines.amplitudes, deg=True),
    }
    if damped:
        columns["decay_rate"] = lines.decay_rates
    if errors or for_people:
        doubts = {
            "frequency_error": lines.frequency_errors / turn,
            "amplitude_error": lines.amplitude_errors,
            "phase_error_deg": np.degrees(lines.phase_errors),
            **({"decay_rate_error": lines.decay_rate_errors} if damped else {}),
            "false_alarm": lines.false_alarm,
        }
        for name, values in doubts.items():
            columns[name] = [float(f"{value:.2g}") for value in values] if for_people else values
    if names is not None:
        columns["name"] = names
    if errors or for_people:
        columns["note"] = [*map(_note, lines.false_alarm, lines.steady | (lines.frequencies == 0))]
    return {name: np.asarray(values).tolist() for name, values in columns.items()}


def _note(false_alarm: float, is_steady: bool) -> str:
    return "may be noise" if false_alarm > SIGNIFICANT else "" if is_steady else "not steady"
