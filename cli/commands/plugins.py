"""``naffdrift plugins``"""

from __future__ import annotations

import inspect
import textwrap
from pathlib import Path

import click

from ...core.hooks import KINDS, Extension, registry
from ..options.common import output_options
from ..output.tables import chosen_format, open_output, write_rows


@click.command("plugins")
@output_options
def command(output_format: str | None, output: Path | None) -> None:
    """List the systems, readers, samplers, generators and filters."""
    installed = registry()
    if chosen_format(output_format, output) == "table":
        with open_output(output) as stream:
            for kind in KINDS:
                stream.write(f"{kind.capitalize()}s\n")
                stream.writelines(map(_paragraph, installed.extensions(kind)))
                stream.write("\n")
    else:
        rows = (
            [found.kind, found.name, found.package, found.summary, _options(found)]
            for kind in KINDS
            for found in installed.extensions(kind)
        )
        write_rows(["kind", "name", "package", "summary", "options"], rows, output_format, output)
    for problem in installed.problems:
        click.echo(f"Warning: {problem}", err=True)


def _options(extension: Extension) -> str:
    return ", ".join(
        f"{name} (required)"
        if option.default is inspect.Parameter.empty
        else f"{name}={option.default!r}"
        for name, option in extension.options.items()
    )


def _paragraph(extension: Extension) -> str:
    details = [extension.summary, f"Options: {_options(extension) or 'none'}"]
    indent = " " * 6
    lines = [
        textwrap.fill(d, 100, initial_indent=indent, subsequent_indent=indent) for d in details
    ]
    return "\n".join([f"  {extension.name} ({extension.package})", *filter(None, lines), ""])
