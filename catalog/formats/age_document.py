"""An age model as the plain lists and dicts of the exchange format (docs/formats.md), and back."""

from __future__ import annotations

import base64
import hashlib
import json
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core import KnownLine, NaffdriftError, Representation

if TYPE_CHECKING:
    from ...core import AgeModel

_PLAIN = ("false_alarm", "heights")
_ARRAYS = {
    "depth_m": "<f8",
    "dates": "<f8",
    "curves": "<f8",
    "knots": "<f8",
    "deviations": "<f4",
    "is_tied": "|b1",
}


def to_age_document(model: AgeModel) -> dict[str, Any]:
    """Return all but the source and the warnings, which the model's formula has."""
    document = {
        **{key: getattr(model, key) for key in _PLAIN},
        "contradicted_m": list(model.contradicted_m),
        "band_variances": [*model.band_variances.items()],
        "estimates": [(name, *estimate) for name, estimate in model.estimates.items()],
        "lines": [
            (x.period_kyr, x.name, x.band, x.amplitude, [*x.errors.items()]) for x in model.lines
        ],
    }
    for key, kind in _ARRAYS.items():
        array = getattr(model, key)
        document[key] = {
            "shape": array.shape,
            "base64": base64.b64encode(array.astype(kind).tobytes()).decode(),
        }
    return document | {"checksum": _checksum(document)}


def from_age_document(document: dict[str, Any], formula: Representation) -> AgeModel:
    from ...core import AgeModel, Estimate

    try:
        if document["checksum"] != _checksum(document):
            raise NaffdriftError("its numbers are no longer those that were stored")
        arrays: dict[str, Any] = {
            key: np.frombuffer(base64.b64decode(document[key]["base64"]), kind).reshape(
                document[key]["shape"]
            )
            for key, kind in _ARRAYS.items()
        }
        return AgeModel(
            **{key: document[key] for key in (*_PLAIN, "contradicted_m")},
            **arrays,
            band_variances=dict(document["band_variances"]),
            estimates={name: Estimate(*rest) for name, *rest in document["estimates"]},
            lines=tuple(
                KnownLine(p, name, band, size, dict(errors))
                for p, name, band, size, errors in document["lines"]
            ),
            warnings=formula.warnings,
            source=formula.source,
        )
    except (LookupError, TypeError, ValueError) as error:
        raise NaffdriftError(f"its age model is damaged ({error!s:.100}).") from None


def _checksum(document: dict[str, Any]) -> str:
    """Return the SHA-256 of the arrays, as they are written."""
    arrays = [[document[key]["shape"], document[key]["base64"]] for key in _ARRAYS]
    return hashlib.sha256(json.dumps(arrays, separators=(",", ":")).encode()).hexdigest()
