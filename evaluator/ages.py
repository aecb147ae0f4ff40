"""The ages of a sediment core, from the Milankovitch cycles in it."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import NaffdriftError, NaffdriftWarning, Progress
from ..core.support import no_progress
from .cycles import precession_and_day

if TYPE_CHECKING:
    from ..core import AgeModel

_EARTH = "milankovitch"


def age_model(
    depth_m: ArrayLike,
    proxy: ArrayLike,
    *,
    age: Any = None,
    rates: Any = None,
    dates: Iterable[tuple[Any, Any, Any]] = (),
    hiatuses: Any = (),
    heights: bool = False,
    lines: str | Iterable[Any] = _EARTH,
    seed: int = 0,
    progress: Progress = no_progress,
) -> AgeModel:
    """Date a core or a section by its cycles, at a rate of sedimentation that may vary.

    Parameters
    ----------
    depth_m : array_like
        40 to 1,000,000 depths, in any order and at any spacing: metres, or a ``Quantity`` of any
        length. Replicates are averaged.
    proxy : array_like
        The value at each depth. Missing and wild values are left out, with a warning.
    age : str
        The rough age of the middle of the record, such as ``"55Ma"``, which chooses the lines.
        Default: the median of the `dates`.
    rates : (float, float), optional
        The least and the greatest mean rate to try, in cm/kyr or as a ``Quantity``. The rate at a
        depth may lie outside them. Default: all at which the samples could hold the lines.
    dates : iterable of (depth, age, error)
        Dated levels with one standard deviation, such as ``(12.3, "55.9Ma", "20kyr")``. Without
        any, the ages float.
    hiatuses : array_like
        The depths at which an unknown time is missing.
    heights : bool
        All positions are heights, so that they grow younger.
    lines : str or iterable of KnownLine
        The name of a plugin's lines, or your own, each of which may be just its period.
    seed : int
        The same seed gives the same result.
    progress : callable, optional
        Called with the stage's name, the steps done, and their total.

    Returns
    -------
    AgeModel
        If its ``false_alarm`` is 0.05 or more, a warning says so and its ages are NaN.

    References
    ----------
    Fu, Y. N. & Laskar, J. 2019, A&A 628, A84.
    Meyers, S. R. & Malinverno, A. 2018, Proc. Natl. Acad. Sci. 115, 6363.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift import Earth, age_model
    >>> depth = np.arange(300) * 0.05
    >>> proxy = Earth().insolation(9000 + 50 * depth + depth**2, time_unit="ka").value
    >>> model = age_model(depth, proxy, age="9Ma", rates=(1, 3))
    >>> round(model.duration(0, 10)[0], -1)
    600.0
    """
    from ..core.ages import Request, age_ka, date_record, dated_levels, known_lines

    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise NaffdriftError(f"`seed=` must be a whole number from 0, not {seed!r:.60}.")
    levels = dated_levels(dates)
    if age is None and not len(levels) and isinstance(lines, str):
        raise NaffdriftError(
            "Give the record's rough age, such as `age='55Ma'`, to choose the lines."
        )
    dated = float(np.median(levels[:, 1])) if len(levels) else 0.0
    rough = dated if age is None else age_ka(age, "`age=`")
    request = Request(
        known_lines(lines, rough), rough, rates, levels, hiatuses, bool(heights), seed
    )
    model = date_record(depth_m, proxy, request, progress)
    if isinstance(lines, str) and lines == _EARTH:
        estimates, cite = precession_and_day(rough, model.estimates["p"])
        model = replace(
            model, estimates=estimates, source=replace(model.source, citation="; ".join(cite))
        )
    if len(levels) and abs(dated - rough) > 0.2 * max(dated, rough) + 10_000:
        note = (
            f"The dates are near {dated / 1000:.4g} Ma, but `age=` chose the lines of "
            f"{rough / 1000:.4g} Ma. Check both."
        )
        model = replace(model, warnings=(*model.warnings, note))
    for message in model.warnings:
        warnings.warn(message, NaffdriftWarning, stacklevel=2)
    return model
