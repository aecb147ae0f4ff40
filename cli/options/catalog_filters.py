"""The options that choose entries, as the keywords of a catalogue's queries."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import Any

import click

from ...catalog.query import Filters
from ...core import NaffdriftError, NaffdriftWarning
from ...evaluator.epochs import find_unit
from .catalog_units import Measure, read_epoch, shared_unit

_OPTIONS = (
    click.option("--system", help="Only entries fitted to this system or file."),
    click.option("--variable", help="Only entries of this variable, such as z3."),
    click.option("--author", help="Only entries by this author."),
    click.option("--tag", "tags", multiple=True, help="Only entries with this tag. Repeatable."),
    click.option(
        "--at", metavar="EPOCH", multiple=True, help="Only what covers this epoch. Repeatable."
    ),
    click.option("--from", "start", metavar="EPOCH", help="One end of a span to cover."),
    click.option("--to", "end", metavar="EPOCH", help="Its other end."),
    click.option(
        "--time-unit",
        metavar="UNIT",
        help="The unit of bare numbers, such as Ma or s. Without it, they are for entries whose "
        "time has no unit.",
    ),
    click.option("--max-error", type=float, help="Only entries with at most this rms error."),
    click.option("--max-terms", type=int, help="Only entries with at most this many terms."),
    click.option(
        "--shipped/--no-shipped", default=None, help="Only the shipped entries, or none of them."
    ),
)


@dataclass(frozen=True)
class FilterOptions:
    """The options as typed."""

    system: str | None
    variable: str | None
    author: str | None
    tags: tuple[str, ...]
    at: tuple[str, ...]
    start: str | None
    end: str | None
    time_unit: str | None
    max_error: float | None
    max_terms: int | None
    shipped: bool | None


def filter_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the options, which arrive together as ``which``, a ``FilterOptions``."""

    @functools.wraps(command)
    def with_filters(**options: Any) -> Any:
        which = FilterOptions(*(options.pop(field.name) for field in fields(FilterOptions)))
        return command(which=which, **options)

    return functools.reduce(lambda inner, option: option(inner), reversed(_OPTIONS), with_filters)


def as_filters(which: FilterOptions, measures: Iterable[Measure | None] = ()) -> Filters:
    """``measures`` are the query's other numbers that have a unit of time."""
    if (which.start is None) != (which.end is None):
        raise NaffdriftError("A span needs both --from and --to. For one epoch, use --at.")
    texts = [text for text in (*which.at, which.start, which.end) if text is not None]
    epochs = [read_epoch(text, which.time_unit or "") for text in texts]
    time_unit = shared_unit([*epochs, *measures])
    if time_unit is None and which.time_unit is not None:
        time_unit = "yr" if find_unit(which.time_unit) else which.time_unit
    return Filters(
        system=which.system,
        variable=which.variable,
        author=which.author,
        tags=which.tags,
        covers=[epoch.value for epoch in epochs] or None,
        time_unit=time_unit,
        max_error=which.max_error,
        max_terms=which.max_terms,
        shipped=which.shipped,
    )


def unit_hint(filters: Filters) -> str:
    """For a query that found nothing, perhaps because a unit was left out or misspelt."""
    unit = filters.get("time_unit")
    if unit in (None, "yr"):
        return ""
    return (
        f" Only entries that count time {f'in {unit!r}' if unit else 'without a unit'} were "
        "searched. For astronomical time, write like 21ka, -5Myr, 405kyr or 3.2arcsec/yr."
    )


def warn_of_none(what: str, filters: Filters) -> None:
    warnings.warn(f"No {what} matches.{unit_hint(filters)}", NaffdriftWarning, stacklevel=2)
