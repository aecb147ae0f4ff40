"""What all figures share: colours, a figure made without pyplot, and saving it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core import NaffdriftError, import_extra
from ..core.support import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["check_figure_path", "save_figure"]

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BROAD_BAND: dict[str, Any] = {
    "facecolor": f"{PALETTE[2]}22",
    "edgecolor": f"{PALETTE[2]}99",
    "hatch": "//",
    "linewidth": 0.8,
}
"""The width of a broad line is hatched, so that it is unlike a band of error even in grey."""
"""Okabe and Ito's colours, which colour-blind readers can tell apart; yellow is too faint."""
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"

_ENDINGS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff", "webp")


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (8.0, 4.5), share_x: bool = False
) -> tuple[Figure, list[Axes]]:
    """Return a figure of ``size`` inches and its axes, row by row, without using pyplot."""
    import_extra("matplotlib.figure", "plot", "Drawing a figure")
    from .notebook_figure import NotebookFigure

    figure = NotebookFigure(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, sharex=share_x, squeeze=False).flat)
    for axes in panels:
        axes.set_prop_cycle(color=PALETTE)
        axes.grid(alpha=0.25, linewidth=0.6)
        axes.set_axisbelow(True)
    return figure, panels


def check_figure_path(path: str | os.PathLike[str]) -> None:
    """Refuse, before any long work, a figure that could not be saved."""
    file = Path(path)
    if file.suffix.lower().removeprefix(".") not in _ENDINGS:
        raise NaffdriftError(
            f"Cannot tell the kind of picture from the name {file}. "
            f"End it with one of: {', '.join('.' + ending for ending in _ENDINGS)}."
        )
    if not file.parent.is_dir():
        raise NaffdriftError(f"Cannot write {file}: there is no folder {file.parent}.")
    import_extra("matplotlib", "plot", "Drawing a figure")


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Save a figure in the format that the file's ending names."""
    check_figure_path(path)
    with replacing(Path(path)) as draft:
        figure.savefig(draft, format=Path(path).suffix.lower().removeprefix("."), dpi=150)


def plain_text(text: str) -> str:
    """Escape a user's text for a label, since Matplotlib would read $…$ as mathematics."""
    return text.replace("$", r"\$")
