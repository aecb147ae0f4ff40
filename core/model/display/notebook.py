"""A representation as HTML tables, for notebooks."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence

from ..time.conversion import length_unit
from .listings import Formula, leading_terms

_MOST_TERMS = 12
_MOST_CHARACTERS = 300


def html_tables(title: str, facts: Iterable[tuple[str, str]], formula: Formula) -> str:
    """Return a table of the facts that are not empty, and one of the strongest terms."""
    rows = (f"<tr><th>{key}</th>{_cells('td', [text])}</tr>" for key, text in facts if text)
    return f"<div>{_table(title, rows)}{_terms(formula)}</div>"


def _terms(formula: Formula) -> str:
    unit = length_unit(formula.time_unit) or "unit of time"
    styles = {
        "combination": ("combination", ""),
        "degree": ("degree", ""),
        "amplitude": ("amplitude", ".6g"),
        "phase_deg": ("phase (deg)", ".3f"),
        "frequency": (f"frequency (rad per {unit})", ".8g"),
        "frequency_arcsec_per_yr": ("frequency (arcsec/yr)", ".8g"),
        "period": (f"period ({unit})", ".6g"),
        "period_kyr": ("period (kyr)", ".6g"),
        "piece": ("piece", ""),
        "note": ("note", ""),
    }
    columns, terms, _ = leading_terms(formula, _MOST_TERMS)
    shown = [(columns.index(name), *style) for name, style in styles.items() if name in columns]
    rows = [_cells("th", [heading for _, heading, _ in shown])]
    for term in terms:
        texts = ["" if term[i] is None else format(term[i], form) for i, _, form in shown]
        rows.append(_cells("td", texts))
    count = sum(len(piece.amplitudes) for piece in formula.pieces)
    cut = f"The {_MOST_TERMS} strongest of {count} terms; all are in .terms"
    if "note" in columns:
        cut = f"The strongest of {count} terms, with one row for a broad line; all are in .terms"
    caption = cut if count > len(terms) else "Terms, strongest first"
    return _table(caption, (f"<tr>{row}</tr>" for row in rows))


def _table(caption: str, rows: Iterable[str]) -> str:
    # The classes keep a notebook's MathJax from typesetting a user's $…$.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}{_cells('caption', [caption])}{''.join(rows)}</table>"


def _cells(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{_escaped(text)}</{tag}>" for text in texts)


def _escaped(text: str) -> str:
    shown = "".join(c if c.isprintable() else " " for c in text[:_MOST_CHARACTERS])
    return html.escape(shown) + "…" * (len(text) > _MOST_CHARACTERS)
