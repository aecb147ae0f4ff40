"""Hands a file to CERN's library ``turn_by_turn``, which must be told its layout."""

from __future__ import annotations

import re
import struct
import tempfile
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

from ...core import NaffdriftError, import_extra
from ..tables.array_table import MAX_VALUES
from ..tables.file_reading import damage_reported, first_bytes, first_text, read_bytes, read_text

Launches: TypeAlias = dict[int, dict[str, float]]
"""The x and y at which each particle starts."""

_PURPOSE = "Reading turn-by-turn data"
_HEADER_BYTES = 1 << 16
# These names in an SDDS header tell the machines' layouts apart. The first that is found counts.
_SDDS_LAYOUTS = {"MonNames": "sps", "acqStampMilli": "psb", "bpmNames": "lhc"}
_SEGMENT = re.compile(r"^#segment\s+\d+\s+(\d+)\s+(\d+)\s+\S+\s+(\S+)[ \t]*$", re.MULTILINE)
_MAD_NG_KEYS = ["id", "turn", "name"]
_DAMAGE = (ValueError, LookupError, TypeError, AssertionError, StopIteration, struct.error)


def layout_of(path: Path) -> str | None:
    """Return the library's name for the file's format, or None if the file is not turn-by-turn."""
    head = first_text(path, _HEADER_BYTES).lstrip()
    if head.startswith("#SDDSASCIIFORMAT"):
        return "ascii"
    if not head.startswith("SDDS"):
        return _tracking_layout(head)
    names = set(re.findall(r"name=(\w+)", head))
    layout = next((layout for name, layout in _SDDS_LAYOUTS.items() if name in names), None)
    if layout is None and re.search(r"mode=\"?binary", head):
        raise NaffdriftError(
            f"{path.name} is an SDDS file, but not of the monitors of the LHC, the SPS or the PS "
            "Booster. Save its columns as text, as sdds2plaindata does."
        )
    return layout


def _tracking_layout(head: str) -> str | None:
    """Return the format of a TFS tracking table, or None if it is a plain table.

    A table whose turns do not repeat holds one particle at one place, and so is plain.
    """
    table = re.search(r"^\*(.*)\n\$.*\n", head, re.MULTILINE)
    columns = table[1].lower().split() if table else []
    if table is None or not {"turn", "x", "y"} <= {*columns}:
        return None
    rows = [line.split() for line in head[table.end() :].splitlines() if line[:1] != "#"]
    turns = [row[columns.index("turn")] for row in rows if len(row) == len(columns)]
    if len({*turns}) == len(turns):
        return None
    if "#segment" in head:
        return "ptc"
    return "madng" if {*_MAD_NG_KEYS} <= {*table[1].split()} else None


def read_bunches(path: Path, layout: str) -> tuple[dict[Any, Any], Launches]:
    """Return each bunch's or particle's frames X and Y, with a row for each monitor.

    For PTC's table, the particles' launches come too.
    """
    library = import_extra("turn_by_turn", "turn-by-turn", _PURPOSE)
    errors = import_extra("turn_by_turn.errors", "turn-by-turn", _PURPOSE)
    with (
        tempfile.TemporaryDirectory() as folder,
        damage_reported(path, *_DAMAGE, errors.PTCFormatError),
    ):
        # The library reads neither a packed file nor other encodings, so it gets a clean copy.
        copy = Path(folder, "copy")
        if layout not in _SDDS_LAYOUTS.values():
            text = read_text(path)
            copy.write_text(_with_a_monitor(path, text) if layout == "ptc" else text, "utf-8")
        elif first_bytes(path, 4) == b"SDDS":
            # The library loads it whole, and a value has four bytes or more.
            _check_size(path, path.stat().st_size // 4)
            copy = path
        else:
            copy.write_bytes(read_bytes(path))
        if layout == "madng":
            table, particles = _completed(path, copy)
            matrices = library.convert_to_tbt(table, layout).matrices
            return dict(zip(particles, matrices, strict=True)), {}
        data = library.read_tbt(copy, layout)
        bunches = dict(zip(data.bunch_ids, data.matrices, strict=True))
        if layout != "ptc":
            return bunches, {}
        launches = _launches(text)
        if {segment[3] for segment in _SEGMENT.finditer(text)} == {"start", "end"}:
            # The ring ends where it starts, so the launch is the first sample there.
            for number, bunch in bunches.items():
                bunch.X.insert(0, -1, launches[number]["x"])
                bunch.Y.insert(0, -1, launches[number]["y"])
        return bunches, launches


def _launches(text: str) -> Launches:
    """Return the segment "start" of a PTC table, which the library skips."""
    head, start, *_ = text.split("#segment", 2)
    columns = re.findall(r"(?m)^\*(.*)", head)[0].lower().split()
    lines = filter(None, map(str.split, start.splitlines()[1:]))
    rows = (dict(zip(columns, map(float, cells), strict=True)) for cells in lines)
    return {int(row["number"]): {"x": row["x"], "y": row["y"]} for row in rows}


def _with_a_monitor(path: Path, text: str) -> str:
    """Return the text of a PTC table, with the ring's end renamed if it is the only monitor.

    The library would otherwise skip it.
    """
    segments = list(_SEGMENT.finditer(text))
    column = re.findall(r"(?m)^\*(.*)", text)[0].lower().split().index("turn")
    first_rows = re.findall(r"(?m)^#segment.*\n([^#\n]*\d.*)", text)
    _check_turns(path, sorted({int(float(row.split()[column])) for row in first_rows}))
    monitors = {segment[3] for segment in segments} - {"start", "end"}
    _check_size(path, 2 * int(segments[0][1]) * int(segments[0][2]) * max(1, len(monitors)))
    if monitors or len(segments) < 3:
        return text
    # The library takes the monitors' names from the segments before the first one called "end".
    second_turn = segments[2].start()
    parts = (
        re.sub(r"(?m) end[ \t]*$", " END", s) for s in (text[:second_turn], text[second_turn:])
    )
    return "#segment 0 0 0 0 end\n".join(parts)


def _completed(path: Path, copy: Path) -> tuple[Any, list[int]]:
    """Return MAD-NG's table with a row for each particle, turn and monitor, and the particles.

    The library refuses a table from which lost particles are missing. It also needs two monitors,
    so one without a name is added.
    """
    table = import_extra("tfs", "turn-by-turn", _PURPOSE).read(copy)[[*_MAD_NG_KEYS, "x", "y"]]
    table.headers = {}
    passages = table.groupby(_MAD_NG_KEYS).cumcount() + 1
    table["name"] += (":" + passages.astype(str)).where(passages > 1, "")
    particles, turns = (sorted(table[key].unique().astype(int).tolist()) for key in ("id", "turn"))
    _check_turns(path, turns)
    levels = [particles, turns, [*table["name"].unique(), ""]]
    _check_size(path, 2 * len(particles) * len(turns) * len(levels[2]))
    table = table.astype({"id": int, "turn": int}).set_index(_MAD_NG_KEYS)
    table = table.reindex(table.index.from_product(levels, names=_MAD_NG_KEYS)).reset_index()
    for key in ("id", "turn"):
        table[key] = table[key].rank(method="dense").astype(int)
    return table, particles


def _check_turns(path: Path, turns: Sequence[int]) -> None:
    for before, turn in pairwise(turns):
        if turn != before + 1:
            raise NaffdriftError(
                f"{path.name} skips turns, as from {before} to {turn}. That would alias the "
                "tunes. Save every turn; in MAD-X and PTC, that is ffile=1."
            )


def _check_size(path: Path, values: int) -> None:
    if values > MAX_VALUES:
        raise NaffdriftError(
            f"{path.name} holds up to {values:,} values, and the limit is {MAX_VALUES:,}. Save "
            "fewer bunches, particles or monitors."
        )
