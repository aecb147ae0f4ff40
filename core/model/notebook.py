"""A representation as HTML tables, for notebooks."""

from __future__ import annotations

import cmath
import html
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from .time.intervals import describe_interval

if TYPE_CHECKING:
    from .representation import Representation

_MOST_TERMS = 12
_MOST_WARNINGS = 5
_MOST_CHARACTERS = 300


def html_summary(rep: Representation) -> str:
    """What the entry is and how good, then its strongest terms."""
    return f"<div>{_facts(rep)}{_terms(rep)}</div>"


def _facts(rep: Representation) -> str:
    accuracy = rep.accuracy
    names = dict.fromkeys(name for piece in rep.pieces for name in piece.names)
    pieces = f" in {len(rep.pieces)} pieces" if len(rep.pieces) > 1 else ""
    facts = [
        ("source", rep.source.name),
        ("unit", rep.unit),
        ("interval", describe_interval(rep.interval, rep.time_unit)),
        ("terms", f"{len(rep)}{pieces}"),
        ("fundamentals", ", ".join(names)),
        ("rms error", f"{accuracy.rms:.3g} (relative {accuracy.relative_rms:.3g})"),
        ("largest error", f"{accuracy.largest:.3g}"),
        *(("warning", warning) for warning in rep.warnings[:_MOST_WARNINGS]),
    ]
    if len(rep.warnings) > _MOST_WARNINGS:
        facts.append(("warning", f"and {len(rep.warnings) - _MOST_WARNINGS} more, in .warnings"))
    rows = (f"<tr><th>{key}</th>{_cells('td', [text])}</tr>" for key, text in facts if text)
    return _table(f"Representation of {rep.variable}{' (real)' * rep.real}", rows)


def _terms(rep: Representation) -> str:
    if rep.time_unit == "yr":
        rate, length, units = math.degrees(3600), 1e-3, ("arcsec/yr", "kyr")
    else:
        unit = rep.time_unit or "unit of time"
        rate, length, units = 1.0, 1.0, (f"rad per {unit}", unit)
    columns = ["combination", "degree", "amplitude", "phase (deg)"]
    columns += [f"frequency ({units[0]})", f"period ({units[1]})", "piece"]
    width = len(columns) - (len(rep.pieces) == 1)
    terms = [(number, term) for number, piece in enumerate(rep.pieces) for term in piece.terms]
    terms.sort(key=lambda item: -abs(item[1].amplitude))
    rows = [f"<tr>{_cells('th', columns[:width])}</tr>"]
    for number, term in terms[:_MOST_TERMS]:
        modulus, angle = cmath.polar(term.amplitude)
        cells = [term.name, str(term.degree), f"{modulus:.6g}", f"{math.degrees(angle):.3f}"]
        cells += [f"{term.frequency * rate:.8g}", f"{term.period * length:.6g}", str(number)]
        rows.append(f"<tr>{_cells('td', cells[:width])}</tr>")
    cut = f"The {_MOST_TERMS} strongest of {len(terms)} terms; all are in .terms"
    return _table(cut if len(terms) > _MOST_TERMS else "Terms, strongest first", rows)


def _table(caption: str, rows: Iterable[str]) -> str:
    # The classes keep a notebook's MathJax from typesetting a user's $…$.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}{_cells('caption', [caption])}{''.join(rows)}</table>"


def _cells(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{_escaped(text)}</{tag}>" for text in texts)


def _escaped(text: str) -> str:
    shown = "".join(c if c.isprintable() else " " for c in text[:_MOST_CHARACTERS])
    return html.escape(shown) + "…" * (len(text) > _MOST_CHARACTERS)
