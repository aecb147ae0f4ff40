"""The keys and types of the exchange file, and an error that says where a file lacks them."""

from __future__ import annotations

import re
import sys
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from ...core import NaffdriftError

_Number = Annotated[float, Meta(ge=-sys.float_info.max, le=sys.float_info.max)]
_Whole = Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
_Triples = list[tuple[_Number, _Number, _Number]]
# msgspec's words, and those of the manual.
_WORDS = {
    r"Object missing required field `(.*)`": r"the key '\1' is missing",
    r"Object contains unknown field `(.*)`": r"the key '\1' is unknown",
    r"got `float`": "got a decimal number",
    r"`float[^`]*`( [<>]= \S+)?": "a finite number",
    r"`int[^`]*`( [<>]= \S+)?": "a whole number",
    r"`str[^`]*`": "text",
    r"`bool`": "true or false",
    r"`array[^`]*`": "a list",
    r"`object`": "an object",
    r"`null`": "null",
}


class _Object(Struct, forbid_unknown_fields=True):
    pass


class _Provenance(_Object):
    author: str
    tags: list[str]
    note: str
    created: str
    software: str


class _Source(_Object):
    name: str
    checksum: str
    description: str
    citation: str


class _Accuracy(_Object):
    rms: _Number
    largest: _Number
    relative_rms: _Number
    samples: _Whole
    profile: _Triples
    held_out_rms: _Number | None = None


class _Fundamental(_Object):
    name: str
    coefficients: list[_Number]
    status: str | None = None
    diffusion: _Number | None = None
    width: _Number | None = None
    width_error: _Number | None = None
    errors: list[tuple[_Number, _Number]] | None = None
    correlations: list[tuple[str, _Number]] | None = None
    samples: _Triples | None = None


class _Piece(_Object):
    interval: tuple[_Number, _Number]
    stop: str
    fundamentals: list[_Fundamental]
    terms: list[tuple[list[_Whole], _Whole, _Number, _Number, _Number]]
    coincidental: list[_Whole] | None = None


class _Array(_Object):
    shape: list[_Whole]
    base64: str


class _AgeModel(_Object):
    checksum: str
    false_alarm: _Number
    heights: bool
    contradicted_m: list[_Number]
    band_variances: list[tuple[str, _Number]]
    estimates: list[tuple[str, _Number, _Number, _Number, _Number, str]]
    lines: list[tuple[_Number, str, str, _Number, list[tuple[str, _Number]]]]
    depth_m: _Array
    dates: _Array
    curves: _Array
    knots: _Array
    deviations: _Array
    is_tied: _Array


class _Document(_Object):
    format: str
    version: int
    name: str
    variable: str
    unit: str
    time_unit: str
    real: bool
    provenance: _Provenance
    source: _Source
    warnings: list[str]
    accuracy: _Accuracy
    pieces: list[_Piece]
    checksum: str | None = None
    cite: list[str] | None = None
    recipe: str | None = None
    age_model: _AgeModel | None = None


def check_shape(document: dict[str, Any]) -> None:
    try:
        msgspec.convert(document, _Document)
    except (msgspec.ValidationError, UnicodeEncodeError) as error:
        fault, _, place = str(error).partition(" - at `$.")
        for theirs, ours in _WORDS.items():
            fault = re.sub(theirs, ours, fault)
        where = f"in {place.rstrip('`')}" if place else "at its top level"
        raise NaffdriftError(f"{where}: {fault[0].lower()}{fault[1:200]}.") from None
