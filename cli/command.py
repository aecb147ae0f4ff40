"""What every command goes through: its files are guarded, and its errors become messages."""

from __future__ import annotations

import signal
import sys
import threading
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from ..core import NaffdriftError, NaffdriftWarning
from .options.common import BAND_MARK
from .options.files import guarded_files
from .output.messages import in_flags

# An alias may set these, and the command line then overrides it.
_OVERRIDABLE = ("output_format", "catalog_url")


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with self._reported():
            *_, given = self.make_parser(ctx).parse_args(list(args))
            _refuse_repeats(given)
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with self._reported(), _ending_cleanly(), guarded_files(ctx):
            return super().invoke(ctx)

    @contextmanager
    def _reported(self) -> Iterator[None]:
        with warnings.catch_warnings():
            warnings.simplefilter("default", NaffdriftWarning)
            warnings.showwarning = self._show_warning
            try:
                yield
            except NaffdriftError as error:
                raise click.ClickException(in_flags(error, self)) from error
            except MemoryError as error:
                raise click.ClickException("Out of memory. Ask for less at a time.") from error
            except BrokenPipeError:
                raise
            except OSError as error:
                where = f": {error.filename}" if error.filename else ""
                raise click.ClickException(f"{error.strerror or error}{where}") from error

    def _show_warning(self, message: Warning | str, *details: Any, **more: Any) -> None:
        click.echo(f"Warning: {in_flags(message, self)}", err=True)


def _refuse_repeats(given: list[click.Parameter]) -> None:
    """Refuse an option that takes one value and was given several: click would keep the last."""
    for option, count in Counter(given).items():
        takes_one = isinstance(option, click.Option) and not (option.multiple or option.is_flag)
        if takes_one and count > 1 and option.name not in _OVERRIDABLE:
            raise NaffdriftError(
                f"{option.opts[0]} was given {count} times, and takes one value. Run the command "
                "once for each."
            )


@contextmanager
def _ending_cleanly() -> Iterator[None]:
    """Make SIGTERM and SIGHUP unwind the stack like Ctrl-C, to remove drafts and stop workers."""
    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    numbers = (getattr(signal, name) for name in names if hasattr(signal, name))
    # A signal that is ignored, as under nohup, stays ignored.
    fatal = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, lambda received, frame: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)


class CommandWithBand(Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Accept ``--band LOW HIGH`` as well as ``--band LOW,HIGH``."""
        for place, word in enumerate(args[:-2]):
            if (
                word == "--band"
                and not BAND_MARK.search(args[place + 1])
                and args[place + 2][:2] != "--"
            ):
                args = [
                    *args[: place + 1],
                    ",".join(args[place + 1 : place + 3]),
                    *args[place + 3 :],
                ]
                break
        return super().parse_args(ctx, args)
