"""The options that choose epochs, and the times that they stand for."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import click
import numpy as np

from ...core import NaffdriftError
from ...core.model.time import as_length, typed_times
from ...core.support import Array
from ..output.lookups import ChosenEpochs
from .common import TABLE_FLAGS
from .files import Input

MAX_EPOCHS = 10_000_000

_OPTIONS = (
    click.option(
        "--at",
        "epoch_at",
        metavar="EPOCH",
        multiple=True,
        help="An epoch: -115kyr (from J2000), 21ka (before 1950), 11700b2k, J2000, 2024-06-21. "
        "Repeatable.",
    ),
    click.option("--from", "epoch_start", metavar="EPOCH", help="The first epoch of a range."),
    click.option("--to", "epoch_end", metavar="EPOCH", help="The last epoch of the range."),
    click.option(
        "--step", "epoch_step", metavar="TIME", help="The spacing of the range, such as 1kyr."
    ),
    click.option(
        "--epochs",
        "epoch_file",
        type=Input(exists=True),
        help="A table with a column of epochs, such as an age model; - is stdin.",
    ),
    click.option(
        "--epoch-column",
        "epoch_column",
        metavar="NAME_OR_NUMBER",
        help="The column of --epochs that holds them, counted from 1.",
    ),
    click.option(
        "--age/--no-age",
        "epoch_age",
        default=None,
        help="Whether the numbers of --epochs are positive in the past. Default: as their unit is.",
    ),
    *(click.option(*names, f"epoch_{key}", **more) for key, (names, more) in TABLE_FLAGS.items()),
    click.option(
        "--time-unit",
        "epoch_unit",
        metavar="UNIT",
        help="The unit of bare numbers: yr, kyr, Myr, Gyr (from J2000); BP, ka, Ma, Ga (ages); "
        "b2k; CE.",
    ),
)


@dataclass(frozen=True)
class EpochOptions:
    """The epoch options as typed. The object is false if they name no epoch."""

    at: tuple[str, ...] = ()
    start: str | None = None
    end: str | None = None
    step: str | None = None
    file: Path | None = None
    column: str | None = None
    age: bool | None = None
    decimal: str | None = None
    day_first: bool | None = None
    sheet: str | None = None
    table: int | None = None
    unit: str | None = None

    @property
    def has_range(self) -> bool:
        return (self.start, self.end, self.step) != (None, None, None)

    @property
    def typed(self) -> list[str]:
        """The epochs on the command line: those of ``--at``, or the ends of the range."""
        return [text for text in (*self.at, self.start, self.end) if text]

    def __bool__(self) -> bool:
        return bool(self.at or self.has_range or self.file)


skip_outside_option = click.option(
    "--skip-outside",
    is_flag=True,
    help="Leave the rows empty whose epochs are out of range, in place of refusing them all.",
)


def epoch_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, which the command receives together as ``epochs``, an ``EpochOptions``."""

    @functools.wraps(command)
    def gathered(*arguments: Any, **options: Any) -> Any:
        typed = {field.name: options.pop(f"epoch_{field.name}") for field in fields(EpochOptions)}
        return command(*arguments, epochs=EpochOptions(**typed), **options)

    for option in reversed(_OPTIONS):
        gathered = option(gathered)
    return gathered


def chosen_epochs(options: EpochOptions, time_unit: str) -> ChosenEpochs:
    """Return the epochs that the options name, for an entry with that ``time_unit``."""
    if bool(options.at) + options.has_range + bool(options.file) != 1:
        raise NaffdriftError(
            "Choose the epochs in one way: --at EPOCH (repeatable), "
            "--from EPOCH --to EPOCH --step TIME, or --epochs FILE."
        )
    if (options.column or options.age is not None) and not options.file:
        flag = "--epoch-column" if options.column else "--age" if options.age else "--no-age"
        raise NaffdriftError(f"{flag} needs a file. Add --epochs FILE, or leave it out.")
    if time_unit != "yr" and options.unit is not None:
        try:
            parse_time("1", options.unit, time_unit)
        except NaffdriftError as error:
            raise NaffdriftError(f"{error} Leave out --time-unit.") from None
    parse = functools.partial(parse_time, given_unit=options.unit, time_unit=time_unit)
    if options.file is None:
        t = np.array([*map(parse, options.at)]) if options.at else _range(options, time_unit)
        return ChosenEpochs(t, np.ones(len(t), bool))
    from ...plugins import read_epochs

    table = read_epochs(
        options.file,
        column=options.column,
        time_unit=options.unit,
        age=options.age,
        decimal=options.decimal,
        day_first=options.day_first,
        sheet=options.sheet,
        table=options.table,
        entry_unit=time_unit,
    )
    return ChosenEpochs(table.t, ~np.isnan(table.t), table)


def chosen_times(options: EpochOptions, time_unit: str) -> Array:
    return chosen_epochs(options, time_unit).t


def parse_time(text: str, given_unit: str | None, time_unit: str) -> float:
    """Parse one time, for an entry with that ``time_unit``. ``given_unit`` is ``--time-unit``."""
    return float(typed_times(text, time_unit, given_unit))


def even_range(start: float, end: float, step: float, most: int) -> Array:
    """Return values from start toward end, which is included if a whole step lands on it."""
    if not 0 < abs(step) < math.inf:
        raise NaffdriftError("The step of a range must be finite and not zero.")
    if step < 0 and start < end:
        raise NaffdriftError("The step is negative but the range ascends. Drop the minus sign.")
    steps = abs((end - start) / step) * (1 + 1e-12) + 1e-9
    if not steps < most:
        raise NaffdriftError(
            f"That range has {steps + 1:.3g} values; the limit is {most:,}. Use a longer step."
        )
    values = start + math.copysign(step, end - start) * np.arange(int(steps) + 1)
    if abs(values[-1] - end) <= 1e-5 * abs(step):
        values[-1] = end
    return values


def _range(epochs: EpochOptions, time_unit: str) -> Array:
    if epochs.start is None or epochs.end is None or epochs.step is None:
        example = "800ka --to 0ka --step 1kyr" if time_unit == "yr" else "0 --to 100 --step 0.5"
        raise NaffdriftError(f"A range needs --from, --to and --step, as in --from {example}.")
    start, end = (parse_time(text, epochs.unit, time_unit) for text in (epochs.start, epochs.end))
    step = as_length(epochs.step, time_unit, "step", epochs.unit)
    return even_range(start, end, step, MAX_EPOCHS)
