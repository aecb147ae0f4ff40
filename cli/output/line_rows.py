"""The lines of ``naff``, or of ``naff_many`` one signal after another, as rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core import Lines, ManyLines
from ...core.model import period_of
from ...core.model.time import axis_symbol, split_axis
from ...core.spectral.lines import SIGNIFICANT
from ...core.support import Array


def phase_epoch(t: Array, damped: bool) -> float:
    """Return 0 if the times span it, or else a round time at which phases are known well."""
    first, last = float(t[0]), float(t[-1])
    if first <= 0 <= last:
        return 0.0
    if damped:
        return first
    # Rounding to this digit moves the centre by at most a tenth of the span.
    digits = -math.floor(math.log10((last - first) / 5))
    return float(np.clip(round(float(np.mean(t)), digits), first, last))


def describe_epoch(epoch: float, unit: str) -> str:
    if not epoch:
        return "J2000" if unit == "yr" else f"{axis_symbol(unit)} = 0"
    own = "yr from J2000" if unit == "yr" else split_axis(unit)[1]
    return f"{axis_symbol(unit)} = {epoch:.15g} {own}".rstrip()


def line_columns(
    lines: Lines | ManyLines,
    turn: float,
    *,
    period_unit: float,
    epoch: float,
    damped: bool,
    errors: bool,
    with_mean: bool,
    names: Sequence[str | None] | None,
    for_people: bool,
) -> dict[str, Sequence[Any]]:
    """Return the columns for some lines.

    CSV and JSON get four basic columns, followed only by those that were asked for. A batch also
    gets the index of each row's ``signal``.
    """
    found = ~np.isnan(lines.frequencies)
    is_batch = isinstance(lines, ManyLines)
    means = np.atleast_1d(lines.means if isinstance(lines, ManyLines) else lines.mean)
    averaged = np.flatnonzero(~np.isnan(means) & with_mean & lines.real)

    def cells(of_lines: Array, of_means: Any = 0.0) -> Array:
        """Return a column, in which the means come first."""
        return np.concatenate([np.broadcast_to(of_means, means.shape)[averaged], of_lines[found]])

    frequencies, amplitudes = cells(lines.frequencies), cells(lines.amplitudes, means)
    at_epoch = amplitudes * np.exp(1j * frequencies * epoch) if epoch else amplitudes
    columns: dict[str, Any] = {
        "frequency": frequencies / turn,
        "period": [period_of(frequency) / period_unit for frequency in frequencies.tolist()],
        "amplitude": np.abs(amplitudes),
        "phase_deg": np.angle(at_epoch, deg=True),
    }
    if damped:
        columns["decay_rate"] = cells(lines.decay_rates)
    if errors or for_people:
        of_means = lines.mean_errors if isinstance(lines, ManyLines) else lines.mean_error
        false_alarm = cells(lines.false_alarm)
        doubts = {
            "frequency_error": cells(lines.frequency_errors) / turn,
            "amplitude_error": cells(lines.amplitude_errors, of_means),
            "phase_error_deg": np.degrees(cells(_phase_errors(lines, epoch))),
            **({"decay_rate_error": cells(lines.decay_rate_errors)} if damped else {}),
            "false_alarm": false_alarm,
        }
        for name, own in doubts.items():
            columns[name] = [float(f"{value:.2g}") for value in own] if for_people else own
    if names is not None:
        columns["name"] = ["0"] * len(averaged) + [*names]
    if errors or for_people:
        notes = [*map(_note, false_alarm, cells(lines.steady, True))]
        columns["note"] = ["mean"] * len(averaged) + notes[len(averaged) :]
    if is_batch:
        columns["signal"] = np.append(averaged, found.nonzero()[0])
    return {name: np.asarray(values).tolist() for name, values in columns.items()}


def _phase_errors(lines: Lines | ManyLines, epoch: float) -> Array:
    if not epoch:
        return lines.phase_errors
    if isinstance(lines, Lines):
        return lines.phases_at(epoch)[1]
    errors = np.full(lines.frequencies.shape, np.nan)
    for row in np.flatnonzero(lines.counts).tolist():
        own = lines[row].phases_at(epoch)[1]
        errors[row, : len(own)] = own
    return errors


def _note(false_alarm: float, is_steady: bool) -> str:
    return "may be noise" if false_alarm > SIGNIFICANT else "" if is_steady else "not steady"
