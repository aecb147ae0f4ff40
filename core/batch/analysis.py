"""Runs ``naff`` on a block of signals that share their times and options."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.samples import Samples, single_signal
from ..model.time.intervals import Interval
from ..spectral.kernel.records import Found
from ..spectral.lines.analysis import (
    alias_warning,
    as_band,
    checked_counts,
    lines_of,
)
from ..spectral.lines.evidence import Evidence
from ..spectral.lines.measuring import checked_degree
from ..spectral.lines.result import COLUMNS, Lines
from ..spectral.sampling import NEARLY_FULL, Sampling
from ..spectral.window import sample_weights
from ..support.arrays import Array
from ..support.errors import NaffdriftError, NaffdriftWarning
from ..support.sample_checks import (
    MIN_SAMPLES,
    SMALLEST_CODE,
    as_sigma,
    rows_with_codes,
    without_missing_codes,
)
from .blocks import Columns

ERRORS = (
    "frequency_errors",
    "amplitude_errors",
    "phase_errors",
    "decay_rate_errors",
    "false_alarm",
)
FLAGS = ("has_codes", "has_gaps", "has_trend", "has_alias")
# So many samples of a block stay in the cache through all the rounds of a search.
_CACHED_SAMPLES, _FEWEST_ROWS = 1 << 16, 8


@dataclass(frozen=True, eq=False)
class Analysis:
    t: Array
    time_unit: str
    order: Array | None
    """The indices that sort the caller's times, or None if those were ascending."""
    terms: int
    window_order: int
    band: Interval | None
    detrend: int | None
    damped: bool
    is_compiled: bool
    """Whether the times are even, so that the kernel takes a whole block at once."""

    def __call__(self, blocks: Sequence[Array], with_errors: bool = False) -> Columns:
        """Measure a block of signals. A second block, if given, holds their standard errors."""
        values, *sigma = (
            np.require(self._in_order(block), requirements=["C", "W"]) for block in blocks
        )
        count, shape = len(values), (len(values), self.terms)
        columns: Columns = {
            **{name: np.full(shape, np.nan) for name in (*COLUMNS, *ERRORS * with_errors)},
            "amplitudes": np.full(shape, np.nan, complex),
            "steady": np.zeros(shape, bool),
            **{name: np.full(count, np.nan) for name in ("means", *["mean_errors"] * with_errors)},
            **{name: np.zeros(count, int) for name in ("counts", "samples")},
            **{name: np.zeros(count, bool) for name in FLAGS},
        }
        rows, largest = np.arange(count), np.inf
        is_together = self.is_compiled and not with_errors
        if is_together and not sigma:
            rows, largest = self._search(values, rows, 0, None, columns)
        if (rows.size or largest >= SMALLEST_CODE) and (coded := rows_with_codes(values)):
            values, rows, columns["has_codes"][coded] = values.copy(), np.union1d(rows, coded), True
            with warnings.catch_warnings(action="ignore", category=NaffdriftWarning):
                values[coded] = [without_missing_codes(self.t, {"": values[n]})[""] for n in coded]
        if is_together and rows.size:
            rows = self._search_by_spans(values, sigma, rows, columns)
        for row in rows:
            if measured := self._one_in_order(values[row], [each[row] for each in sigma]):
                lines, evidence = measured
                _record(evidence.found, [row], columns)
                used = columns["samples"][row] = len(evidence.design.z)
                columns["has_gaps"][row] = np.isnan(values[row, :used]).any()
                columns["has_alias"][row] = bool(alias_warning(evidence))
                for name in ERRORS * with_errors:
                    columns[name][row, : len(lines)] = getattr(lines, name)
                if with_errors:
                    columns["mean_errors"][row] = lines.mean_error
        columns["has_trend"] &= self.detrend is None
        return columns

    def one(self, rows: Sequence[Array]) -> tuple[Lines, Evidence] | None:
        """Measure one signal, or return None if ``naff`` would refuse its values."""
        values, *errors = map(self._in_order, rows)
        return self._one_in_order(values, errors)

    def _one_in_order(
        self, values: Array, errors: Sequence[Array]
    ) -> tuple[Lines, Evidence] | None:
        kept = ~np.isnan(values)
        if np.isinf(values).any() or len(np.unique(self.t[kept])) < MIN_SAMPLES:
            return None
        sigma = as_sigma(errors[0], self.t, "z", {"z": values})[kept] if errors else None
        samples = single_signal(self.t[kept], values[kept], sigma)
        try:
            return lines_of(
                samples, self.terms, self.window_order, self.band, self.detrend, self.damped
            )
        except NaffdriftError:
            return None

    def _in_order(self, values: Array) -> Array:
        return values if self.order is None else values[..., self.order]

    def _search_by_spans(
        self, values: Array, sigma: Sequence[Array], rows: Array, columns: Columns
    ) -> Array:
        """Search together the rows whose samples have the same span, and return the rows left.

        Those have so many gaps that each needs its own choice of aliases, or errors to be refused.
        """
        is_present = ~np.isnan(values[rows])
        counts, first = is_present.sum(axis=1), is_present.argmax(axis=1)
        ends = len(self.t) - is_present[:, ::-1].argmax(axis=1)
        is_usable = counts >= max(MIN_SAMPLES, 4 * (self.detrend or 0))
        is_taken = is_usable & (counts > NEARLY_FULL * (ends - first))
        precisions = is_present
        if sigma:
            errors = np.where(is_present, sigma[0][rows], np.inf)
            least = errors.min(axis=1, keepdims=True)
            is_taken &= (least[:, 0] > 0) & (np.isfinite(errors).sum(axis=1) == counts)
            with np.errstate(invalid="ignore"):
                precisions = (least / errors) ** 2
        spans = first * (len(self.t) + 1) + ends
        for span in np.unique(spans[is_taken]).tolist():
            own, part = (
                np.flatnonzero(is_taken & (spans == span)),
                slice(*divmod(span, len(self.t) + 1)),
            )
            weights = precisions[own, part]
            weights = weights[:1] if (weights == weights[0]).all() else weights
            signals = np.where(is_present[own, part], values[rows[own], part], 0)
            is_plain = not sigma and weights.all()
            self._search(signals, rows[own], part.start, None if is_plain else weights, columns)
            columns["samples"][rows[own]] = counts[own] * (columns["samples"][rows[own]] > 0)
            columns["has_gaps"][rows[own]] = counts[own] < part.stop
        return np.asarray(rows[is_usable & ~is_taken])

    def _search(
        self, values: Array, rows: Array, first: int, precisions: Array | None, columns: Columns
    ) -> tuple[Array, float]:
        """Record the lines of some rows. Return those that hold NaN, and the largest magnitude."""
        from ..spectral.finding import Plan, even_plan, find_lines_and_trends

        step, count = float(self.t[-1] - self.t[0]) / (len(self.t) - 1), values.shape[1]
        band = self.band and (self.band[0] * step, self.band[1] * step)
        real, order = np.isrealobj(values), self.window_order
        plan = even_plan(count, real, order, self.terms, self.detrend, self.damped, band)
        size, largest = max(_FEWEST_ROWS, _CACHED_SAMPLES // count), 0.0
        has_nan, sampling = np.zeros(len(rows), bool), plan.sampling
        for start in range(0, len(rows), size):
            part = slice(start, start + size)
            if precisions is not None and start < len(precisions):
                weights = sample_weights(precisions[part], order, self.damped)
                plan = Plan(sampling, self.terms, self.detrend, weights=weights)
            found = find_lines_and_trends(plan, values[part], float(self.t[0] + first * step), step)
            _record(found, rows[part], columns)
            has_nan[part], largest = found.fit.state["has_nan"], max(largest, found.largest)
        return rows[has_nan], largest


def _record(found: Found, rows: Any, columns: Columns) -> None:
    lines, _, state = found.fit
    for name in COLUMNS:
        columns[name][rows] = getattr(found, name)
    steady = np.arange(found.frequencies.shape[1]) < state["reported"][:, None]
    signal, slot = (lines["is_unsteady"] & (lines["place"] >= 0)).nonzero()
    steady[signal, lines["place"][signal, slot]] = False
    columns["steady"][rows], columns["means"][rows] = (
        steady,
        np.where(state["samples"], state["mean"], np.nan),
    )
    columns["counts"][rows], columns["samples"][rows] = state["reported"], state["samples"]
    columns["has_trend"][rows] = state["has_trend"]


def places_of(t: ArrayLike) -> Samples:
    """Return the checked and sorted times, with their original indices as the signal."""
    try:
        count = len(t)  # type: ignore[arg-type]
    except TypeError:
        raise NaffdriftError(f"The times must be one row of numbers, not {t!r:.60}.") from None
    return single_signal(t, np.arange(count))


def analysis_for(
    t: ArrayLike,
    terms: int,
    window_order: int,
    band: Sequence[Any] | None = None,
    detrend: int | None = None,
    damped: bool = False,
) -> Analysis:
    """Check the times and the options that all signals share, and return their analysis."""
    terms, window_order = checked_counts(terms, window_order)
    places = places_of(t)
    order = places.signal().astype(int)
    detrend = checked_degree(detrend, len(order))
    limits = None if band is None else as_band(band, places.time_unit)
    return Analysis(
        places.t,
        places.time_unit,
        None if (np.diff(order) > 0).all() else order,
        terms,
        window_order,
        limits,
        detrend,
        bool(damped),
        places.is_even,
    )


def check_band(analysis: Analysis, real: bool) -> None:
    """Refuse a band with no frequency that the times can show, or with too many to search."""
    if analysis.band is not None or not analysis.is_compiled:
        Sampling(analysis.t, real, analysis.window_order, band=analysis.band)
