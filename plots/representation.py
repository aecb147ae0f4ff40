"""One page on which to judge a fit, drawn from the stored entry alone."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..core import NaffdriftError, Representation
from ..core.model import broad_line_notes
from ..core.model.time import split_axis
from .drifts import History, draw_departures, draw_history, histories_of, legend_entries, weightiest
from .labels import short_text, units_of, with_minus_signs
from .residuals import draw_convergence, draw_error_profile
from .spectrum import draw_spectrum
from .style import new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH = 11.0
_COLUMNS = 4
_MOST_PANELS = 20
_MOST_LISTED = 20
_NAMED_LINES = 18
_LEGEND_ROWS = 3
_MOST_BROAD_LINES = 6


def plot_representation(rep: Representation, title: str | None = None) -> Figure:
    """Draw one page on which to judge a fit: its frequencies, its residuals and its spectrum.

    Parameters
    ----------
    rep : Representation
        The result of a fit, or an entry.
    title : str, optional
        Default: the name of its variable.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself at the end of a notebook's cell. Keep it with its ``savefig``.

    Examples
    --------
    >>> from naffdrift import Catalog
    >>> from naffdrift.plots import plot_representation
    >>> figure = plot_representation(Catalog().get("fu-laskar/z3"), title="The printed terms")
    >>> figure.get_suptitle().splitlines()[0]
    'The printed terms'
    """
    if not isinstance(rep, Representation):
        raise NaffdriftError(
            f"Give a Representation, such as Catalog().get(name), not a {type(rep).__name__}."
        )
    histories = histories_of(rep)
    varying = [history for history in histories if not history.is_given_constant]
    shown = weightiest(rep, varying or histories, _MOST_PANELS if varying else _COLUMNS)
    drawings = [(draw_history, history) for history in shown]
    rows = math.ceil(len(shown) / _COLUMNS)
    if len(shown) <= _COLUMNS and all(history.measured for history in shown):
        drawings += [(draw_departures, history) for history in shown]
        rows += len(shown) > 1
    columns = math.ceil(len(drawings) / rows)
    notes = _notes(rep, histories, shown)
    heights = [0.9 + 1.25 * rows, 2.1, 2.3]
    size = (_WIDTH, sum(heights) + 3.6 + 0.3 * rows + 0.16 * len(notes))
    figure, (*panels, by_time, by_terms, spectrum) = new_figure(1, len(drawings) + 3, size)

    figure.set_layout_engine("constrained", w_pad=0.07, h_pad=0.05)
    page = figure.add_gridspec(3, 1, height_ratios=heights, hspace=0.04)
    top, middle = page[0].subgridspec(rows, columns), page[1].subgridspec(1, 2)
    for number, (axes, (draw, history)) in enumerate(zip(panels, drawings, strict=True)):
        axes.set_subplotspec(top[number])
        draw(axes, history, units_of(rep))
    for axes, place in ((by_time, middle[0]), (by_terms, middle[1]), (spectrum, page[2])):
        axes.set_subplotspec(place)

    _label_frequencies(panels, columns, rep)
    draw_error_profile(by_time, rep)
    by_time.set_title(f"Residual against {split_axis(rep.time_unit)[0]}", loc="left")
    draw_convergence(by_terms, rep)
    by_terms.set_title("Residual against J", loc="left")
    overlaid = f" of all {len(rep.pieces)} pieces" if len(rep.pieces) > 1 else ""
    draw_spectrum(spectrum, rep, _NAMED_LINES, f"Spectrum{overlaid}, with the leading peaks named")
    _add_heading_and_legend(figure, _heading(rep, title), panels)
    figure.supxlabel("\n".join(notes), x=0.01, ha="left", fontsize="small", color="0.25")
    return figure


def _label_frequencies(panels: Sequence[Axes], columns: int, rep: Representation) -> None:
    units = units_of(rep)
    for number, axes in enumerate(panels):
        axes.update_datalim([(t * units.time, 0) for t in rep.interval], updatey=False)
        axes.margins(x=0)
        axes.tick_params(labelsize="small")
        if number % columns == 0:
            axes.set_ylabel(f"Frequency\n({units.frequency_unit})")
        if number + columns >= len(panels):
            axes.set_xlabel(units.time_label)


def _add_heading_and_legend(figure: Figure, heading: str, panels: Sequence[Axes]) -> None:
    """A long legend gets several columns, and the heading moves left to make room for them."""
    handles, labels = legend_entries(panels)
    is_long = len(labels) > _LEGEND_ROWS
    figure.legend(
        handles,
        labels,
        loc="upper right",
        ncols=math.ceil(len(labels) / 2) if is_long else 1,
        columnspacing=1,
        fontsize="small",
        frameon=False,
    )
    figure.suptitle(heading, x=0.01 if is_long else 0.5, ha="left" if is_long else "center")


def _heading(rep: Representation, title: str | None) -> str:
    accuracy = rep.accuracy
    pieces = f" in {len(rep.pieces)} pieces" if len(rep.pieces) > 1 else ""
    return (
        f"{short_text(rep.variable if title is None else str(title), 60)}\n"
        f"{len(rep):,} term{'s' * (len(rep) > 1)}{pieces}; rms error {accuracy.rms:.3g} "
        f"(relative {accuracy.relative_rms:.3g}), largest {accuracy.largest:.3g}"
    )


def _notes(
    rep: Representation, histories: Sequence[History], shown: Sequence[History]
) -> list[str]:
    """Return the lines of a footnote on what the panels leave out."""
    units, drawn = units_of(rep), {history.name for history in shown}
    rest = [history for history in histories if history.name not in drawn]
    constants = [
        f"{short_text(h.name, 16)}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"
        + with_minus_signs(f"{h.drifts[0].mean * units.frequency:.8g}")
        for h in rest
        if h.is_given_constant
    ]
    lists = {
        f"Constant, and not drawn ({units.frequency_unit})": constants,
        "Not drawn, as their terms are the weakest": [
            short_text(h.name, 16) for h in rest if not h.is_given_constant
        ],
        "No frequency samples are stored for": [
            short_text(h.name, 16) for h in shown if not (h.measured or h.is_broad)
        ],
    }
    notes = [f"{lead}: {_listing(items)}." for lead, items in lists.items() if items]
    broad = broad_line_notes(rep)
    notes += [f"Broad line {short_text(note, 140)}." for note in broad[:_MOST_BROAD_LINES]]
    if len(broad) > _MOST_BROAD_LINES:
        notes.append(f"And {len(broad) - _MOST_BROAD_LINES} more broad lines.")
    if any(piece.degrees.any() for piece in rep.pieces):
        notes.append("An amplitude that varies in time is drawn as one line, at its rms.")
    notes += [f"Warning: {short_text(warning, 280)}" for warning in rep.warnings[:3]]
    if len(rep.warnings) > 3:
        notes.append(f"And {len(rep.warnings) - 3} more warnings.")
    return [line for note in notes for line in textwrap.wrap(note, 150)]


def _listing(items: Sequence[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
