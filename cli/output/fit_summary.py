"""What ``naffdrift fit`` prints, and the recipes and figures that it writes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from ...core import Assessment, NaffdriftError, Piece, Recipe, Representation, Samples, assess_fit
from ...core.model import (
    ARCSEC_PER_RADIAN,
    leading_terms,
    mean_rates,
    only_signal,
    rate_columns,
    time_column,
)
from ...core.model.time import describe_interval
from ...core.support import check_writable, claim_file, file_stem
from .entries import LEADING_TERMS
from .streams import open_output
from .tables import chosen_format, write_rows, write_table

_STOPS = {
    "terms": "the number of terms (J) was reached",
    "tolerance": "the tolerance (δ) was met",
    "relative_tolerance": "the relative tolerance (δr) was met",
    "exhausted": "no further term was worth having",
    "time": "it was interrupted, or its time was up",
}


@dataclass(frozen=True)
class SideFiles:
    recipe: Path | None
    plot: Path | None

    def __post_init__(self) -> None:
        if self.plot:
            from ...plots.style import check_figure_path

            check_figure_path(self.plot)

    def check(self, entries: Sequence[str]) -> None:
        """The files of several entries are named after them, so their names are known only now."""
        for path in filter(None, (self.recipe, self.plot)):
            for entry in entries:
                check_writable(_own_file(path, entry, len(entries) > 1))

    def write(self, entry: str, rep: Representation, automatic: bool, several: bool) -> list[str]:
        """Returns a line about each file. The entry is stored by now, so a failure is only told."""
        lines = []
        try:
            if self.recipe or automatic:
                assert rep.recipe is not None
                path = self.recipe and _own_file(self.recipe, entry, several)
                path = path or claim_file(Path(), file_stem(entry), ".recipe.toml")
                with open_output(path, "toml") as stream:
                    stream.write(rep.recipe.to_toml())
                lines.append(f"The recipe is in {path}. Edit it, and fit again with --recipe.")
        except (OSError, NaffdriftError) as error:
            lines.append(f"Warning: The recipe is stored with {entry}, but not in a file: {error}")
        if self.plot:
            from ...plots import plot_representation
            from ...plots.style import save_figure

            path = _own_file(self.plot, entry, several)
            save_figure(plot_representation(rep, title=entry), path)
            lines.append(f"The figure is in {path}.")
        return lines


def _own_file(path: Path, entry: str, several: bool) -> Path:
    return path.with_stem(f"{path.stem}-{file_stem(entry)}") if several else path


def print_summary(
    entries: Mapping[str, Representation],
    samples: Mapping[str, Samples],
    output_format: str | None,
    output: Path | None,
) -> None:
    """``samples`` are those of each entry."""
    if chosen_format(output_format, output) != "table":
        columns = "name variable terms pieces start end time_unit rms largest relative_rms stop"
        rows = [
            [
                *(name, rep.variable, len(rep), len(rep.pieces), *rep.interval, rep.time_unit),
                *(rep.accuracy.rms, rep.accuracy.largest, rep.accuracy.relative_rms),
                " ".join(dict.fromkeys(piece.stop for piece in rep.pieces)),
            ]
            for name, rep in entries.items()
        ]
        write_rows(columns.split(), rows, output_format, output)
        return
    with open_output(output) as stream:
        for name, rep in entries.items():
            own = only_signal(samples[name], rep.variable)
            _describe(stream, name, rep, assess_fit(rep, own.t, own.signal()))
        for remark in dict.fromkeys(rep.source.description for rep in entries.values()):
            stream.write(remark and f"Source: {remark}\n")


def _describe(stream: TextIO, name: str, rep: Representation, judged: Sequence[Assessment]) -> None:
    accuracy = rep.accuracy
    left_out = accuracy.held_out_rms
    stream.write(
        f"Stored {name}: {rep.variable} in {len(rep)} terms, "
        f"{describe_interval(rep.interval, rep.time_unit)}.\n"
        f"Error on all {accuracy.samples:,} samples: rms {accuracy.rms:.3g} "
        f"(relative {accuracy.relative_rms:.3g}), largest {accuracy.largest:.3g}"
        + ("." if left_out is None else f"; rms {left_out:.3g} on those left out of the fit.")
        + "\n"
    )
    for number, piece in enumerate(rep.pieces):
        if len(rep.pieces) > 1:
            span = describe_interval(piece.interval, rep.time_unit)
            stream.write(f"\nPiece {number}: {len(piece.terms)} terms, {span}. ")
        stream.write(f"It stopped because {_STOPS[piece.stop]}.\n\n")
        _write_fundamentals(stream, piece, judged[number], _window(rep, number), rep.time_unit)
    stream.write(f"\nLeading terms (the highest degree L is {max(t.degree for t in rep.terms)}):\n")
    columns, rows = leading_terms(rep, LEADING_TERMS)
    doubts = zip(rep.terms, np.concatenate([each.accidental for each in judged]), strict=True)
    doubtful = [term.name for term, is_doubtful in doubts if is_doubtful]
    names = [row[columns.index("combination")] for row in rows]
    if set(names) & set(doubtful):
        notes = ["may be an accident" if name in doubtful else "" for name in names]
        columns, rows = [*columns, "name"], [[*row, n] for row, n in zip(rows, notes, strict=True)]
    write_table(stream, columns, rows)
    if doubtful:
        stream.write(f"The names of {len(doubtful)} of the {len(rep)} terms may be accidents.\n")
    stream.write("\n")


def _verdict(error: float, swing: float, swing_error: float) -> tuple[float | None, str]:
    if np.isnan(error):
        return None, "in no term"
    drift = (
        f"drifts by {swing:.3g} ± {swing_error:.1g}" if swing else f"steady to {swing_error:.1g}"
    )
    return float(f"{error:.2g}"), drift


def _window(rep: Representation, piece: int) -> float | Mapping[str, float] | None:
    recipe = rep.recipe or Recipe()
    return (recipe.pieces[piece].window if recipe.pieces else None) or recipe.window


def _write_fundamentals(
    stream: TextIO,
    piece: Piece,
    judged: Assessment,
    window: float | Mapping[str, float] | None,
    time_unit: str,
) -> None:
    measured = (samples.name for samples in piece.frequency_samples)
    windows = window if isinstance(window, Mapping) else dict.fromkeys(measured, window)
    scale = ARCSEC_PER_RADIAN if time_unit == "yr" else 1.0
    figures = scale * np.column_stack([judged.frequency_errors, judged.drifts, judged.drift_errors])
    rows = [
        [
            drift.name,
            *mean_rates(drift, time_unit),
            *_verdict(*own),
            len(drift.coefficients) - 1,
            int(abs(column).max()),
            windows.get(drift.name),
        ]
        for drift, column, own in zip(piece.drifts, piece.indices.T, figures, strict=True)
    ]
    columns = [
        "fundamental",
        *rate_columns(time_unit),
        "error",
        "drift",
        "M",
        "K",
        time_column("window", time_unit),
    ]
    shown = len(columns) - (not any(windows.values()))
    write_table(stream, columns[:shown], [row[:shown] for row in rows])
    if ((judged.drifts > 0) & (judged.drifts < judged.drift_errors)).any():
        stream.write("The errors are what this signal alone can tell. A recipe may know better.\n")
