"""Runs of bins over which the noise's spectrum is taken as constant, so that its fit is quick."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from functools import cache, cached_property

import numpy as np

from ...support.arrays import Array
from .priors import BEND
from .transform import Transform

SHADOW = 40
"""In bins: how far a strong band may leak."""
NEAREST_LEAK = 3.0
"""In bins: power from further away counts as leakage."""
# A cell is about this share of its distance from the nearest feature.
_CELL = 0.15


class Cells:
    def __init__(
        self,
        transform: Transform,
        foci: Iterable[tuple[float, float]],
        powers: Array,
        is_hidden: Array | None = None,
        contested: slice | None = None,
    ) -> None:
        """The cells are short near frequency 0 and the ``foci``, each a centre and a half-width.

        ``powers`` are those of a residual. Rival accounts compete for the ``contested`` rows.
        """
        self.transform, modes = transform, transform.modes
        rows = _edges(transform, foci) - modes[0]
        rows = np.append(rows, (contested.start, contested.stop)) if contested else rows
        self.starts = np.unique(np.clip(rows, 0, len(modes) - 1))
        self.contested = None
        if contested:
            self.contested = slice(*np.searchsorted(self.starts, [contested.start, contested.stop]))
        self.is_local = False
        """Whether only the surroundings of the contested band count, so the continuum is held."""
        self.lengths = np.diff(self.starts, append=len(modes))
        self.places = modes[self.starts] + (self.lengths - 1) / 2
        self.edges = np.append(modes[self.starts], modes[-1] + 1) - 0.5
        is_hidden = np.zeros(len(modes), bool) if is_hidden is None else is_hidden
        self._count(transform.shares * ~is_hidden)
        self.hidden = 3 * np.convolve(powers, np.ones(3), "same") * is_hidden
        """At each mode that is hidden, a generous bound on its power."""
        self.leakage = _leakage(transform, self.places, self.sums(powers * transform.shares))
        """A bound on the power that the residual leaks into each cell. It counts as noise, since a
        fit could otherwise gain much by cancelling it, which only bends the ends of the span."""
        self.spline = _spline(transform, self.places)
        """Each cell's four splines and their values, and the rows of ``_bends``."""
        self.knots = self.spline[2].shape[1]
        (offsets, shares), copies = transform.aliases, 1 + transform.real
        signs = np.array([1.0, -1.0])[:copies].repeat(len(offsets))
        aliases = signs, np.tile(offsets, copies), np.tile(shares, copies)
        self.images = self.places, transform.gain(self.places), float(transform.size), *aliases

    def _count(self, shares: Array) -> None:
        self.shares, self.counts = shares, self.sums(shares) + 1e-9

    def without(self, rows: slice) -> Cells:
        """Return the cells with these rows hidden, and none contested."""
        cells, shares = copy(self), self.shares.copy()
        shares[rows], cells.contested = 0, None
        cells._count(shares)
        return cells

    def round(self, rows: slice) -> Cells:
        """Return the cells with all rows hidden that are far from these."""
        cells, shares = copy(self), self.shares.copy()
        shares[: max(rows.start - SHADOW, 0)] = shares[rows.stop + SHADOW :] = 0
        cells._count(shares)
        cells.is_local = True
        return cells

    @cached_property
    def basis(self) -> Array:
        basis = np.zeros((len(self.places), self.knots))
        np.put_along_axis(basis, self.spline[0], self.spline[1], axis=1)
        return basis

    def sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    def rough_spline(self, logs: Array, counts: Array) -> Array:
        """Return the continuum that fits these logarithms by least squares."""
        _, _, bends, is_slope = self.spline
        normal = self.basis.T * counts @ self.basis + bends.T * ~is_slope @ bends / BEND**2
        return np.linalg.solve(normal + 1e-9 * np.eye(self.knots), counts * logs @ self.basis)


def _edges(transform: Transform, foci: Iterable[tuple[float, float]]) -> Array:
    modes = transform.modes
    reach = np.ceil(np.arcsinh(_CELL * len(modes)) / _CELL)
    offsets = np.sinh(np.arange(-reach, reach + 1) * _CELL) / _CELL
    edges = [offsets, np.linspace(modes[0], modes[-1], 33)]
    for centre, width in foci:
        own = offsets * max(1, _CELL * width)
        edges += [transform.folded(centre + own[np.abs(own) < max(abs(centre), 4 * width)])]
        edges += [transform.folded(centre + transform.aliases[0][1:, None] + own[::3]).ravel()]
    return np.rint(np.concatenate(edges)).astype(int)


def _leakage(transform: Transform, places: Array, powers: Array) -> Array:
    total = np.zeros(len(places))
    for sources in (places, -places)[: 1 + transform.real]:
        angles = np.subtract.outer(places, sources) * (np.pi / transform.size)
        squares = (np.sin(angles) * (transform.size / np.pi)) ** 2 + 1e-9
        # These are the side lobes of a plain window, which the taper lowers beyond 50 bins.
        lobes = (0.25 + 0.75 / (1 + squares / 50**2)) / (np.pi**2 * squares)
        total += (lobes * (squares > NEAREST_LEAK**2)) @ powers
    return total


def _spline(transform: Transform, places: Array) -> tuple[Array, Array, Array, Array]:
    # A knot lies at each doubling of the frequency, and four more are spread evenly.
    highest = transform.modes[-1]
    top = np.log2(1 + highest / 2) + 4
    knots = round(top)
    along = (np.log2(1 + np.abs(places) / 2) + 4 * np.abs(places) / highest) / top
    where = np.minimum(along * knots, knots - 1e-9)
    columns, u = where.astype(int)[:, None] + np.arange(4), where % 1
    values = [(1 - u) ** 3, 4 - 3 * u**2 * (2 - u), 1 + 3 * u * (1 + u - u**2), u**3]
    # The two sides of a complex signal share the three splines that reach frequency 0.
    columns += knots * ((places[:, None] < 0) & (columns >= 3))
    return columns, np.column_stack(values) / 6, *_bends(knots, transform.real)


@cache
def _bends(knots: int, real: bool) -> tuple[Array, Array]:
    """Return the penalised differences of a spline's coefficients, and which of them are slopes."""
    bends = np.vstack([np.diff(np.eye(knots + 3), n, axis=0) for n in (2, 1)])
    is_slope = np.arange(len(bends)) > knots
    if real:
        return bends, is_slope
    mirrored = np.hstack([bends * (np.arange(knots + 3) < 3), bends[:, 3:]])[1:]
    both = np.vstack([np.pad(bends, ((0, 0), (0, knots))), mirrored])
    return both, np.append(is_slope, is_slope[1:])
