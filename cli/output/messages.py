"""Errors and warnings in the words of the command line.

In the library, a message names a keyword in backticks, as `time_unit=` or `time_unit='ka'`. Here
that becomes the running command's flag, --time-unit ka, or else --option time_unit=ka.
"""

from __future__ import annotations

import ast
import re
import shlex

import click

_KEYWORD = re.compile(r"`([a-z_][a-z0-9_]*)=([^`\n]{0,500})`")
# Where a keyword's flag is not just its name with hyphens.
_OTHER_FLAGS = {
    "column": "--epoch-column",
    "dates": "--date",
    "end": "--to",
    "filters": "--filter",
    "fundamentals": "--fundamental",
    "hiatuses": "--hiatus",
    "planes": "--plane",
    "start": "--from",
    "url": "--catalog",
    "variables": "--variable",
}
_CALLS = {
    "`column='*'`": "`naffdrift naff --all-columns`",
    "`export_formulas`": "`naffdrift export`",
    "`milankovitch_cycles`": "`naffdrift cycles`",
    "`with_spin`": "--tidal-dissipation 1",
    "`Catalog.export`": "`naffdrift catalog export NAME FILE.json`",
    "`Catalog.get`": "`naffdrift eval`",
    "`Catalog.migrate`": "`naffdrift catalog migrate`",
    "`epochs=range(801), time_unit='ka'`": "--from 800ka --to 0ka --step 1kyr",
    "`lat=range(-90, 91, 2), day=range(1, 366, 2)`": "--lat -90:90:2 --day 1:365:2",
}


def in_flags(message: object, command: click.Command) -> str:
    flags = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}

    def as_flag(keyword: re.Match[str]) -> str:
        name, value = keyword[1], _value(keyword[2])
        own = f"--{'no-' * (value is False)}{name.replace('_', '-')}"
        flag = next((flag for flag in (own, _OTHER_FLAGS.get(name)) if flag in flags), None)
        typed = shlex.quote(str(value)) if keyword[2] else ""
        if flag:
            return flag if isinstance(value, bool) else f"{flag} {typed}".rstrip()
        return f"--option {name}={typed or '…'}" if "--option" in flags else keyword[0]

    text = str(message)
    for call, words in _CALLS.items():
        text = text.replace(call, words)
    return _KEYWORD.sub(as_flag, text)


def _value(text: str) -> object:
    try:
        return ast.literal_eval(text)
    except (ValueError, TypeError, SyntaxError):
        return text
