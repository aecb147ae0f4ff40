"""Representations built directly, without a fit."""

import dataclasses
import struct
from itertools import pairwise

import numpy as np

from naffdrift.core import (
    Accuracy,
    Drift,
    FrequencySamples,
    Fundamental,
    Piece,
    Recipe,
    Representation,
    Source,
    Step,
)
from naffdrift.core.model.combinations import index_of

ODD_TEXT = "=1+'a' \"é\" 100% a/b\\c _$&#{}~^ ; DROP TABLE entries; --"
ODD_NUMBERS = [-0.0, 0.0, 5e-324, -2.2250738585072009e-308, 1 + 2**-52, 2.0**63, -3.0, 1e300]


def make_piece(interval, frequencies, terms):
    """From {name: Chebyshev coefficients} and [(combination, amplitude[, degree])]."""
    return Piece(
        drifts=[Drift(name, interval, series) for name, series in frequencies.items()],
        indices=np.array([index_of(term[0], list(frequencies)) for term in terms]),
        degrees=np.array([term[2] if len(term) > 2 else 0 for term in terms]),
        amplitudes=[term[1] for term in terms],
        residuals=np.zeros(len(terms)),
        stop="terms",
    )


def make_representation(*pieces, rms=1e-3, **fields):
    return Representation(pieces, Accuracy(rms, 3 * rms, rms, 1000), **fields)


def random_representation(seed, terms=12, pieces=2, **fields):
    """Every field filled in; each piece has fundamentals of its own, in an order of its own."""
    rng = np.random.default_rng(seed)
    edges = np.cumsum(rng.uniform(50, 100, pieces + 1)) - 150
    return Representation(
        **{
            "pieces": [_random_piece(rng, interval, terms) for interval in pairwise(edges)],
            "accuracy": Accuracy(*rng.random(3), 1000, rng.random(), rng.random((4, 3))),
            "real": bool(seed % 2),
            "unit": "m",
            "time_unit": "s",
            "source": Source("orbit.csv", "ab" * 32, "A made-up orbit", "Nobody 2000"),
            "recipe": Recipe(
                terms=terms,
                window={"g1": 0.1},
                basis=Step("box", {"a": [1, 2.5]}),
                broad={"g2": 0.1},
            ),
            "warnings": ["second", "first", "second"],
            **fields,
        }
    )


def _random_piece(rng, interval, terms):
    names = rng.permutation(["g1", "g2", "g10", "G1", "s_3"])[: rng.integers(2, 5)].tolist()
    drifts = [
        Drift(name, interval, [rng.normal(), *0.02 * rng.normal(size=rng.integers(0, 5))])
        for name in names
    ]
    piece = Piece(
        drifts=drifts,
        indices=rng.integers(-2, 3, (terms, len(names))),
        degrees=rng.integers(0, 3, terms),
        amplitudes=rng.normal(size=terms) + 1j * rng.normal(size=terms),
        residuals=rng.random(terms),
        stop="tolerance",
        frequency_samples=[FrequencySamples(name, *rng.normal(size=(3, 5))) for name in names[::2]],
    )
    errors = zip(np.linspace(*interval, 3), [0.02, 0.01, 0.03], strict=True)
    first = Fundamental(names[0], "drifting", 1e-7, [*errors], {names[-1]: -0.25})
    known = [
        first,
        *(Fundamental(name, "steady", errors=[(interval[0], 0.01)]) for name in names[1:]),
    ]
    if len(names) > 2:
        known[1] = dataclasses.replace(
            known[1], status="broad", width=abs(drifts[1].mean) / 7, width_error=1 / 300
        )
    return dataclasses.replace(piece, fundamentals=known, coincidences=piece.indices[::5])


def broad_representation(scale=1.0, **fields):
    """A steady line f, and a broad line b of 151 terms. `scale` multiplies all frequencies."""
    rng = np.random.default_rng(0)
    envelope = 0.1 * (rng.normal(size=151) + 1j * rng.normal(size=151))
    terms = [("f", 0.01), *(("b", a, degree) for degree, a in enumerate(envelope))]
    piece = make_piece((0, 1000 / scale), {"f": [0.3 * scale], "b": [0.8 * scale]}, terms)
    widths = {"width": 0.008 * scale, "width_error": 0.003 * scale}
    known = [
        Fundamental("f", "steady", errors=[(0, 1e-5 * scale)]),
        Fundamental("b", "broad", errors=[(0, 0.002 * scale)], **widths),
    ]
    return make_representation(dataclasses.replace(piece, fundamentals=known), **fields)


def awkward_representation():
    """The numbers and the text that a database or a JSON library is most likely to alter."""
    text = f"{ODD_TEXT} \0 \udce9 ␛0041 ␛ \r\n\t 🪐 "
    count = len(ODD_NUMBERS)
    piece = Piece(
        drifts=[Drift("f", (-0.0, 1.0), ODD_NUMBERS[:5]), Drift("null", (-0.0, 1.0), [-0.0])],
        indices=np.array([[0, 0], [1000, -1000], *[[1, 0]] * (count - 2)]),
        degrees=np.arange(count),
        amplitudes=list(map(complex, ODD_NUMBERS, np.roll(ODD_NUMBERS, 1))),
        residuals=ODD_NUMBERS,
        stop="exhausted",
        frequency_samples=[FrequencySamples("null", *[ODD_NUMBERS] * 3)],
        fundamentals=[
            Fundamental("f", "descriptive", 0.0, [(-0.0, 5e-324), (1, 1e300)], {"null": -1.0}),
            Fundamental("null", "broad", width=5e-324, width_error=-0.0),
        ],
        coincidences=[],
    )
    return Representation(
        [piece],
        Accuracy(5e-324, 2.0, -0.0, 2**40, 0.0, [ODD_NUMBERS[:3]]),
        variable=text,
        unit="007",
        time_unit="1e3",
        source=Source(text, "", text, text),
        recipe=Recipe(variable=text, system=Step("x", {"zero": -0.0})),
        warnings=[text, ""],
    )


def bits(value):
    """A form that, unlike ==, tells -0.0 from 0.0 and 2 from 2.0."""
    if isinstance(value, Recipe):
        return value.to_toml()
    if dataclasses.is_dataclass(value):
        return [bits(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return [bits(item) for item in value]
    return struct.pack("d", value) if isinstance(value, float) else value
