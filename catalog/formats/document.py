"""A record as the plain lists and dicts of the exchange format (docs/formats.md), and back."""

from __future__ import annotations

import hashlib
from dataclasses import asdict
from typing import Any

import numpy as np

from ...core import (
    Accuracy,
    Drift,
    FrequencySamples,
    Fundamental,
    NaffdriftError,
    Piece,
    Recipe,
    Representation,
    Source,
)
from ..record import Provenance, Record
from .age_document import from_age_document, to_age_document

FORMAT = "naffdrift-representation"
VERSION = 3
METHOD_CITATION = "Fu & Laskar 2019, A&A 628, A84"


def citations(source_citation: str) -> list[str]:
    """Return the works that a user of an entry should cite: its source, and the method."""
    return list(dict.fromkeys(filter(None, [source_citation, METHOD_CITATION])))


def to_document(record: Record) -> dict[str, Any]:
    rep = record.representation
    return {
        "format": FORMAT,
        "version": VERSION,
        "checksum": checksum(rep),
        "name": record.name,
        "variable": rep.variable,
        "unit": rep.unit,
        "time_unit": rep.time_unit,
        "real": bool(rep.real),
        "cite": citations(rep.source.citation),
        "provenance": asdict(record.provenance),
        "source": asdict(rep.source),
        "recipe": rep.recipe and rep.recipe.to_toml(),
        "warnings": rep.warnings,
        "accuracy": asdict(rep.accuracy),
        "pieces": [_piece_document(piece) for piece in rep.pieces],
        **({"age_model": to_age_document(record.age_model)} if record.age_model else {}),
    }


def _piece_document(piece: Piece) -> dict[str, Any]:
    measured = {
        samples.name: {
            "samples": np.column_stack([samples.t, samples.values, samples.errors]).tolist()
        }
        for samples in piece.frequency_samples
    }
    amplitudes = piece.amplitudes
    columns = (piece.indices, piece.degrees, amplitudes.real, amplitudes.imag, piece.residuals)
    return {
        "interval": piece.interval,
        "stop": piece.stop,
        "fundamentals": [
            {
                "name": drift.name,
                "coefficients": drift.coefficients,
                **_what_is_known(known),
                **measured.get(drift.name, {}),
            }
            for drift, known in zip(piece.drifts, piece.fundamentals, strict=True)
        ],
        "terms": list(zip(*(column.tolist() for column in columns), strict=True)),
        "coincidental": None
        if piece.coincidences is None
        else [number for number, term in enumerate(piece.terms) if term.coincidental],
    }


def _what_is_known(known: Fundamental) -> dict[str, Any]:
    facts = {
        "status": known.status,
        "diffusion": known.diffusion,
        "width": known.width,
        "width_error": known.width_error,
        "errors": known.errors,
        "correlations": tuple(known.correlations.items()),
    }
    return {key: value for key, value in facts.items() if value not in (None, ())}


def from_document(document: dict[str, Any]) -> Record:
    recipe = document.get("recipe")
    representation = Representation(
        pieces=tuple(
            _piece(piece, number, document["time_unit"])
            for number, piece in enumerate(document["pieces"])
        ),
        accuracy=Accuracy(**document["accuracy"]),
        source=Source(**document["source"]),
        recipe=None if recipe is None else Recipe.from_toml(recipe),
        **{key: document[key] for key in ("real", "variable", "unit", "time_unit", "warnings")},
    )
    ages = document.get("age_model")
    model = None if ages is None else from_age_document(ages, representation)
    return Record(document["name"], representation, Provenance(**document["provenance"]), model)


def _piece(piece: dict[str, Any], number: int, time_unit: str) -> Piece:
    fundamentals, terms = piece["fundamentals"], piece["terms"]
    if not terms:
        raise NaffdriftError(f"pieces[{number}] has no terms.")
    for row, term in enumerate(terms):
        if len(term[0]) != len(fundamentals):
            raise NaffdriftError(
                f"pieces[{number}].terms[{row}] has {len(term[0])} indices for "
                f"{len(fundamentals)} fundamentals."
            )
    marked = piece.get("coincidental")
    for row in (row for row in marked or () if not 0 <= row < len(terms)):
        raise NaffdriftError(f"pieces[{number}].coincidental lists term {row}, which it lacks.")
    indices, degrees, real, imaginary, residuals = zip(*terms, strict=True)
    return Piece(
        drifts=tuple(
            Drift(f["name"], piece["interval"], f["coefficients"], time_unit) for f in fundamentals
        ),
        indices=np.array(indices),
        degrees=np.array(degrees),
        # Not real + 1j * imaginary, which loses the sign of a zero.
        amplitudes=np.array(list(map(complex, real, imaginary))),
        residuals=np.array(residuals, float),
        stop=piece["stop"],
        frequency_samples=tuple(
            FrequencySamples(f["name"], *np.array(f["samples"], float).T)
            for f in fundamentals
            if f.get("samples")
        ),
        fundamentals=tuple(
            Fundamental(
                f["name"],
                f.get("status") or "unknown",
                f.get("diffusion"),
                f.get("errors") or (),
                dict(f.get("correlations") or ()),
                f.get("width"),
                f.get("width_error"),
            )
            for f in fundamentals
        ),
        coincidences=None if marked is None else tuple(tuple(indices[row]) for row in marked),
    )


def checksum(rep: Representation) -> str:
    """Return the SHA-256 of the numbers that determine the values and the stated error."""
    parts: list[Any] = [rep.real, rep.accuracy.rms, rep.accuracy.largest]
    for piece in rep.pieces:
        parts += [piece.interval, *(drift.coefficients for drift in piece.drifts)]
        parts += [piece.indices, piece.degrees, piece.amplitudes.real, piece.amplitudes.imag]
    # Adding zero turns -0.0 into 0.0, as some JSON tools do.
    numbers = np.concatenate([np.ravel(part) for part in parts], dtype=float) + 0.0
    return hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()
