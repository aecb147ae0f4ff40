"""The terms of a representation as spectral lines, with the names of the strongest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..core import Piece, Representation, Term
from ..core.support import Array
from .labels import short_text, units_of, with_minus_signs, with_unit
from .style import BROAD_BAND, PALETTE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FONT_POINTS = 9
_LEADER_POINTS = 18
_LONGEST_NAME = 26
_ALWAYS_NAMED = 5


@dataclass(frozen=True)
class Line:
    """The terms of one combination in one piece, of whatever degree."""

    name: str
    frequency: float
    amplitude: float
    """The rms over the piece of |Σ a·T_l|, which is |a| for a lone term of degree 0."""
    width: float = 0.0
    """The half-width of a broad line, or else 0."""


def spectral_lines(rep: Representation) -> list[Line]:
    """Return the lines, strongest first. A real signal has none at negative frequencies."""
    lines = (line for piece in rep.pieces for line in _lines_of(piece, rep.real))
    return sorted((line for line in lines if line.amplitude > 0), key=lambda line: -line.amplitude)


def _lines_of(piece: Piece, real: bool) -> Iterator[Line]:
    highest = int(piece.degrees.max())
    x, weights = legendre.leggauss(highest + 1)
    polynomials = chebyshev.chebvander(x, highest).T
    widths = {known.name: known.width or 0.0 for known in piece.fundamentals}
    groups: dict[str, list[Term]] = defaultdict(list)
    for term in piece.terms:
        groups[term.name].append(term)
    for name, terms in groups.items():
        envelope = np.array([t.amplitude for t in terms]) @ polynomials[[t.degree for t in terms]]
        if not any(terms[0].index):
            name = "trend" if any(term.degree for term in terms) else "constant"
            envelope = envelope.real if real else envelope
        frequency = abs(terms[0].frequency) if real else terms[0].frequency
        amplitude = float(np.hypot.reduce(abs(envelope) * np.sqrt(weights / 2)))
        yield Line(name, frequency, amplitude, widths.get(name.removeprefix("-"), 0.0))


def lines_to_name(lines: Sequence[Line], most: int) -> list[Line]:
    """Choose the lines to label: the strongest, and then those higher than their neighbours.

    Naming by strength alone would spend every name on one cluster of side lines.
    """
    strongest: dict[str, Line] = {}
    for line in lines:
        strongest.setdefault(line.name, line)
    distinct = list(strongest.values())
    if len(distinct) <= most:
        return distinct
    frequencies = np.array([line.frequency for line in distinct])
    reach = 0.35 * np.ptp(frequencies) / most
    peaks = (
        line
        for rank, line in enumerate(distinct)
        if rank < _ALWAYS_NAMED or np.abs(frequencies[:rank] - line.frequency).min() > reach
    )
    return list(islice(peaks, most))


def draw_spectrum(axes: Axes, rep: Representation, names: int, title: str) -> None:
    """Draw the lines, with up to ``names`` labels above the axes. Each label needs 0.4 inch."""
    units = units_of(rep)
    axes.set_xlabel(f"Mean frequency ({units.frequency_unit})")
    axes.set_ylabel(with_unit("Amplitude", rep.unit))
    lines = spectral_lines(rep)
    height = 0.0
    if lines:
        named = sorted(lines_to_name(lines, names), key=lambda line: line.frequency)
        floor = lines[-1].amplitude / 3
        for group, colour, size in ((lines, PALETTE[0], 2.0), (named, PALETTE[1], 4.0)):
            x = np.array([line.frequency for line in group]) * units.frequency
            y = [line.amplitude for line in group]
            axes.vlines(x, floor, y, color=colour, linewidth=size / 4)
            axes.semilogy(x, y, "o", color=colour, markersize=size)
        for line in (line for line in lines if line.width):
            ends = (line.frequency + np.array([-1, 1]) * line.width) * units.frequency
            axes.fill_between(ends, floor, line.amplitude, **BROAD_BAND)
        axes.set_ylim(bottom=floor)
        height = name_lines(axes, named, units.frequency, 0.45 / names)
    axes.grid(False, axis="x")
    axes.set_title(title, loc="left", y=1, pad=height + 8)


def name_lines(axes: Axes, lines: Sequence[Line], scale: float, gap: float) -> float:
    """Label the lines in a row above the axes, and return that row's height in points."""
    from matplotlib.textpath import TextPath

    along = axes.xaxis.get_transform().transform
    left, right = along(np.array(axes.set_xlim(axes.get_xlim())))
    wanted = (along(np.array([line.frequency for line in lines]) * scale) - left) / (right - left)
    labels = [with_minus_signs(short_text(line.name, _LONGEST_NAME)) for line in lines]
    for line, label, foot, place in zip(lines, labels, wanted, spread(wanted, gap), strict=True):
        x = line.frequency * scale
        axes.vlines(x, line.amplitude, axes.set_ylim(axes.get_ylim())[1], "0.6", ":", lw=0.6)
        axes.annotate(
            label,
            (foot, 1),
            (place, _LEADER_POINTS),
            xycoords="axes fraction",
            textcoords=("axes fraction", "offset points"),
            rotation=90,
            ha="center",
            va="bottom",
            fontsize=_FONT_POINTS,
            arrowprops={
                "arrowstyle": "-",
                "color": "0.5",
                "linewidth": 0.6,
                "relpos": (0.5, 0),
                "patchA": None,
                "shrinkA": 3,
                "shrinkB": 0,
            },
        )
    widths = (TextPath((0, 0), label, _FONT_POINTS).vertices[:, 0].max() for label in labels)
    return _LEADER_POINTS + max(widths)


def spread(places: Array, gap: float) -> Array:
    """Move ascending positions as little as possible, so that they lie ``gap`` apart in 0..1."""
    from scipy.optimize import isotonic_regression

    steps = gap * np.arange(len(places))
    return np.clip(isotonic_regression(places - steps).x, 0, 1 - steps[-1]) + steps
