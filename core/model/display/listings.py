"""The tables of terms and of frequency coefficients, as in Fu & Laskar (2019), in usual units."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..drift import Drift
from ..fundamental import median_error
from ..piece import Piece, Term, period_of
from ..time.conversion import length_unit
from ..time.units import ARCSECOND

ARCSEC_PER_RADIAN = 1 / ARCSECOND
Listing: TypeAlias = tuple[list[str], list[Sequence[Any]]]
"""The names of the columns, and the rows."""


class Formula(Protocol):
    """The attributes of a ``Representation`` that these tables need."""

    @property
    def pieces(self) -> Sequence[Piece]: ...

    @property
    def time_unit(self) -> str: ...


def time_column(name: str, time_unit: str) -> str:
    return f"{name}_yr" if time_unit == "yr" else name


def rate_columns(time_unit: str) -> list[str]:
    if time_unit == "yr":
        return ["frequency_arcsec_per_yr", "period_kyr"]
    return ["frequency", "period"]


def rate_cells(frequency: Any, period: Any, time_unit: str) -> list[Any]:
    if time_unit == "yr":
        return [frequency * ARCSEC_PER_RADIAN, period / 1000]
    return [frequency, period]


def term_columns(time_unit: str) -> list[str]:
    return ["combination", "degree", "amplitude", "phase_deg", *rate_columns(time_unit)]


def term_cells(term: Any, time_unit: str) -> list[Any]:
    """Return the table row of a ``Term``, or of a term that a catalogue found."""
    modulus, angle = cmath.polar(term.amplitude)
    rates = rate_cells(term.frequency, term.period, time_unit)
    return [term.name, term.degree, modulus, math.degrees(angle), *rates]


def term_table(rep: Formula) -> Listing:
    """List the terms by piece, strongest first. With several pieces, add the column ``piece``."""
    rows = [
        [number, *term_cells(term, rep.time_unit)]
        for number, piece in enumerate(rep.pieces)
        for term in sorted(piece.terms, key=lambda term: -abs(term.amplitude))
    ]
    return by_piece(rep, term_columns(rep.time_unit), rows)


def leading_terms(rep: Formula, most: int) -> tuple[list[str], list[Sequence[Any]], list[Term]]:
    """List the strongest terms of all pieces together, and return each row's term too.

    The terms of a broad line share one row, which has their rms amplitude and a ``note``.
    """
    columns = [*term_columns(rep.time_unit), "note"]
    size = columns.index("amplitude")
    found = [
        (number, cells, term)
        for number, piece in enumerate(rep.pieces)
        for cells, term in _summary_rows(piece, rep.time_unit)
    ]
    found = sorted(found, key=lambda each: -each[1][size])[:most]
    end = None if any(cells[-1] for _, cells, _ in found) else -1
    rows = [[number, *cells[:end]] for number, cells, _ in found]
    return *by_piece(rep, columns[:end], rows), [term for *_, term in found]


def _summary_rows(piece: Piece, time_unit: str) -> Iterator[tuple[list[Any], Term]]:
    lines = defaultdict(list)
    for term, is_broad in zip(piece.terms, in_broad_line(piece), strict=True):
        if is_broad:
            lines[term.name].append(term)
        else:
            yield [*term_cells(term, time_unit), ""], term
    for name, terms in lines.items():
        first, degrees = terms[0], sorted({term.degree for term in terms})
        span = f"{degrees[0]} to {degrees[-1]}" if len(degrees) > 1 else degrees[0]
        rates = rate_cells(first.frequency, first.period, time_unit)
        note = f"broad line: rms of {len(terms)} term{'s' * (len(terms) > 1)}"
        yield [name, span, _rms_amplitude(terms), None, *rates, note], first


def in_broad_line(piece: Piece) -> list[bool]:
    """Mark the terms that a broad line enters."""
    is_broad = [known.status == "broad" for known in piece.fundamentals]
    return [bool(row.any()) for row in piece.indices[:, is_broad]]


def _rms_amplitude(terms: Sequence[Term]) -> float:
    """Return the rms over the piece of |Σ a·T_l|, for which Gauss's quadrature is exact."""
    degrees = [term.degree for term in terms]
    x, weights = legendre.leggauss(max(degrees) + 1)
    envelope = chebyshev.chebvander(x, max(degrees))[:, degrees] @ [t.amplitude for t in terms]
    return float(np.hypot.reduce(np.abs(envelope) * np.sqrt(weights / 2)))


def with_error(value: float, error: float | None, digits: int) -> str:
    """Return "value ± error", or only the value if its error is unknown."""
    return f"{value:.{digits}g}" + ("" if error is None or math.isnan(error) else f" ± {error:.2g}")


def broad_line_notes(rep: Formula) -> list[str]:
    """Describe the centre and the half-width of each broad line, piece by piece."""
    scale, unit = 1.0, f"rad per {length_unit(rep.time_unit) or 'unit of time'}"
    if rep.time_unit == "yr":
        scale, unit = ARCSEC_PER_RADIAN, "arcsec/yr"
    notes = []
    for number, piece in enumerate(rep.pieces):
        where = f" in piece {number}" * (len(rep.pieces) > 1)
        for drift, known in zip(piece.drifts, piece.fundamentals, strict=True):
            if known.width is not None:
                centre = with_error(scale * drift.mean, scale * median_error(drift, known), 6)
                error = known.width_error and scale * known.width_error
                width = with_error(scale * known.width, error, 3)
                notes.append(f"{drift.name}{where}: centre {centre}, half-width {width} {unit}")
    return notes


def mean_rates(drift: Drift, time_unit: str) -> list[Any]:
    return rate_cells(drift.mean, period_of(drift.mean), time_unit)


def frequency_table(rep: Formula) -> Listing:
    """List the Chebyshev coefficients c_m of each fundamental, with their interval."""
    scale, suffix = (ARCSEC_PER_RADIAN, "_arcsec_per_yr") if rep.time_unit == "yr" else (1.0, "")
    ends = [time_column(name, rep.time_unit) for name in ("t_start", "t_end")]
    rows = [
        [number, drift.name, degree, scale * coefficient, *piece.interval]
        for number, piece in enumerate(rep.pieces)
        for drift in piece.drifts
        for degree, coefficient in enumerate(drift.coefficients)
    ]
    return by_piece(rep, ["fundamental", "degree", f"coefficient{suffix}", *ends], rows)


def by_piece(rep: Formula, columns: list[str], rows: list[list[Any]]) -> Listing:
    """Make a table of rows that start with a piece's number. Drop that if there is one piece."""
    if len(rep.pieces) > 1:
        return ["piece", *columns], list(rows)
    return columns, [row[1:] for row in rows]
