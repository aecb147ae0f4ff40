"""A frequency map: curves along one axis, or colours over two."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import NaffdriftError
from ..core.support import Array
from .style import PALETTE, SEQUENTIAL, new_figure, plain_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..core import FrequencyMap, OrbitMap

__all__ = ["check_drawable"]

_FREQUENCY = "frequency (rad per unit of time)"
DIFFUSION = "log$_{10}$ diffusion"


def check_drawable(axes: Mapping[str, Sequence[Any]]) -> None:
    if len(axes) > 2:
        raise NaffdriftError(f"A picture shows one or two axes, and this map has {len(axes)}.")


def plot_frequency_map(result: FrequencyMap) -> Figure:
    """Draw a map's frequency, and beside it the diffusion on a logarithmic scale.

    Parameters
    ----------
    result : FrequencyMap
        With one axis, which gives curves, or two, which give colours.

    Returns
    -------
    matplotlib.figure.Figure
        It needs no display, and is unknown to pyplot: keep it with its ``savefig``.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> from naffdrift.core import map_frequencies
    >>> from naffdrift.plots import plot_frequency_map
    >>> with ThreadPoolExecutor(1) as pool:
    ...     found = map_frequencies("forced-pendulum", {"action": [1.4, 1.7]}, executor=pool)
    >>> plot_frequency_map(found).axes[-1].get_xlabel()
    'action'
    """
    check_drawable(result.axes)
    quantities = {_FREQUENCY: result.frequency, DIFFUSION: log_diffusion(result)}
    names = [plain_text(name) for name in result.axes]
    places = [as_places(np.fromiter(values, object)) for values in result.axes.values()]
    if len(places) == 1:
        figure, panels = new_figure(2, 1, (8.0, 6.5), share_x=True)
        for panel, colour, (label, values) in zip(
            panels, PALETTE, quantities.items(), strict=False
        ):
            panel.plot(places[0], values, ".", markersize=3.5, color=colour)
            panel.set_ylabel(label)
        panels[-1].set_xlabel(names[0])
    else:
        figure, panels = new_figure(1, 2, (11.0, 4.5))
        x, y = (np.argsort(p) if p.dtype.kind == "f" else np.arange(len(p)) for p in places)
        for panel, (label, values) in zip(panels, quantities.items(), strict=True):
            mesh = panel.pcolormesh(
                places[0][x], places[1][y], values[np.ix_(x, y)].T, cmap=SEQUENTIAL, rasterized=True
            )
            figure.colorbar(mesh, label=label)
            panel.set(xlabel=names[0], ylabel=names[1])
            panel.grid(False)
    figure.suptitle(f"Frequency map of {plain_text(result.system)}")
    return figure


def log_diffusion(result: OrbitMap) -> Array:
    """Return log10 of the diffusion. Exactly 0 is taken as the rounding error, which has one."""
    floor = np.finfo(float).eps * (np.nanmax(np.abs([*result.frequencies.values()])) or 1.0)
    return np.log10(np.maximum(result.diffusion, floor))


def as_places(values: Array) -> Array:
    """Return an option's values, which may be of any type, as numbers or else as text."""
    if values.dtype != object:
        return values
    if all(type(value) in (int, float) for value in values):
        return values.astype(float)
    return np.array([plain_text(str(value)) for value in values])
