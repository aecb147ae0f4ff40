"""The table of a piece's fundamentals, with how far each can be believed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...core import Drift, Fundamental, Piece
from ...core.model import (
    ARCSEC_PER_RADIAN,
    Listing,
    mean_rates,
    median_error,
    rate_columns,
    swing_of,
    with_error,
)


def fundamental_table(piece: Piece, time_unit: str) -> Listing:
    """Return rows for people. The error is the median over time, in the unit of the frequency."""
    scale = ARCSEC_PER_RADIAN if time_unit == "yr" else 1.0
    rows = [
        [
            drift.name,
            *mean_rates(drift, time_unit),
            _two_digits(scale * median_error(drift, known)),
            _status(drift, known, scale, is_used=bool(column.any())),
            known.diffusion and _two_digits(known.diffusion * scale**2),
            len(drift.coefficients) - 1,
        ]
        for drift, known, column in zip(
            piece.drifts, piece.fundamentals, piece.indices.T, strict=True
        )
    ]
    diffusion = "diffusion_arcsec2_per_yr3" if time_unit == "yr" else "diffusion"
    return ["fundamental", *rate_columns(time_unit), "error", "status", diffusion, "M"], list(rows)


def broad_line_footnote(pieces: Iterable[Piece]) -> str:
    """Return the lines that explain a broad line below the table, if it has one."""
    return (
        "A broad line does not keep its phase. Its frequency is its centre, and its half-width at "
        "half\nmaximum is in the same unit.\n"
    ) * any(known.status == "broad" for piece in pieces for known in piece.fundamentals)


def without_empty_columns(columns: list[str], rows: list[Any]) -> Listing:
    shown = [n for n in range(len(columns)) if any(row[n] not in (None, "") for row in rows)]
    return [columns[n] for n in shown], [[row[n] for n in shown] for row in rows]


def _two_digits(value: float) -> float | None:
    return None if np.isnan(value) else float(f"{value:.2g}")


def _status(drift: Drift, known: Fundamental, scale: float, is_used: bool) -> str:
    if known.status == "drifting":
        swing, error = swing_of(drift, known)
        return f"drifts by {scale * swing:.3g} ± {scale * error:.2g}"
    if known.width is not None:
        width_error = known.width_error and scale * known.width_error
        return f"broad, half-width {with_error(scale * known.width, width_error, 3)}"
    return "in no term" if known.status == "unknown" and not is_used else known.status
