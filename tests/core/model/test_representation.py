import dataclasses
import pickle
import tracemalloc
from itertools import pairwise

import astropy.units as u
import numpy as np
import pytest

from naffdrift.core import Accuracy, Drift, NaffdriftError, OutOfRangeError, Piece, Representation
from naffdrift.core.model.combinations import format_combination, index_of
from naffdrift.core.support.phasors import unit_phasors
from support.oracles import plain_values

NAMES = ("g4", "s3", "s4")


def random_representation(seed, terms=40, pieces=1, rate=1.0, real=False, **fields):
    rng = np.random.default_rng(seed)
    edges = np.linspace(-300, 700, pieces + 1)
    made = []
    for interval in pairwise(edges):
        degree, top = rng.integers(0, 30, 2)
        wobble = rng.normal(size=(3, degree)) * 0.02 / (1 + np.arange(degree))
        series = rate * np.column_stack([rng.uniform(-1, 1, 3), wobble])
        made.append(
            Piece(
                [Drift(name, interval, c) for name, c in zip(NAMES, series, strict=True)],
                rng.integers(-3, 4, (terms, 3)),
                rng.integers(0, top + 1, terms),
                0.7 ** np.arange(terms) * np.exp(7j * rng.random(terms)),
                np.zeros(terms),
                "terms",
            )
        )
    return Representation(made, Accuracy(0, 0, 0, 0), real, **fields)


@pytest.mark.parametrize("seed", range(24))
def test_values_are_the_plain_sum(seed):
    """Few terms or fast lines are summed directly, and the rest go through the table."""
    terms, pieces = [3, 40, 40][seed % 3], [1, 2, 3, 11][seed % 4]
    rep = random_representation(seed, terms, pieces, 10.0 ** (seed % 7 - 4), real=seed % 5 == 0)
    edges = [piece.interval[0] for piece in rep.pieces] + [700]
    t = np.concatenate([np.random.default_rng(seed).uniform(-300, 700, 2000), edges, [-299.99]])
    np.testing.assert_allclose(rep(t), plain_values(rep, t), rtol=0, atol=2e-10)


def test_a_value_does_not_depend_on_what_else_was_asked():
    t = np.random.default_rng(0).uniform(-300, 700, 20_000)
    one_by_one = [random_representation(1, pieces=2)(time) for time in t[:3]]
    assert random_representation(1, pieces=2)(t)[:3].tolist() == one_by_one


@pytest.mark.parametrize("terms", [3, 40])
@pytest.mark.parametrize("shape", [(), (0,), (5,), (2, 3, 4)])
def test_the_result_has_the_shape_of_the_times(terms, shape):
    assert random_representation(0, terms)(np.zeros(shape, int)).shape == shape


def test_memory_does_not_grow_as_terms_times_epochs():
    rep, t = random_representation(2, terms=60, rate=300.0), np.linspace(-300, 700, 400_000)
    tracemalloc.start()
    rep(t)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * 16 * len(t)


def test_times_outside_are_refused_with_the_interval_and_a_mask():
    with pytest.raises(
        OutOfRangeError, match=r"2 times, the first 701 s,.*-300 s to 700 s"
    ) as error:
        random_representation(0, time_unit="s")([0, 701, np.nan])
    copy = pickle.loads(pickle.dumps(error.value))
    assert (copy.interval, copy.outside.tolist()) == ((-300, 700), [False, True, True])


def test_a_quantity_is_converted_and_never_stripped():
    rep = random_representation(0, time_unit="yr")
    assert rep(0.5 * u.kyr) == rep(500)
    for wrong in (5 * u.m, "5", 1j):
        with pytest.raises(NaffdriftError, match="real numbers in yr"):
            rep(wrong)


def test_it_is_immutable_and_travels_whole():
    rep = random_representation(3)
    rep(0.0)
    with pytest.raises(dataclasses.FrozenInstanceError):
        rep.real = True
    with pytest.raises(ValueError, match="read-only"):
        rep.pieces[0].amplitudes[0] = 0
    copy = pickle.loads(pickle.dumps(rep))
    assert copy == rep != random_representation(4)
    assert copy(1.5) == rep(1.5)


def test_terms_are_found_by_name_in_any_order():
    piece = dataclasses.replace(
        random_representation(0, 2).pieces[0], indices=[[1, 1, -1], [-2, 0, 0]]
    )
    rep = Representation([piece], Accuracy(0, 0, 0, 0))
    assert [term.name for term in rep.terms] == ["g4+s3-s4", "-2g4"]
    assert rep.find_terms(" -s4 + s3+g4") == rep.terms[:1]
    assert rep.find_terms("g4") == ()
    assert rep.terms[1].period == pytest.approx(np.pi / abs(piece.drifts[0].mean))
    with pytest.raises(NaffdriftError, match=r"Unknown fundamental 'g9'.*g4, s3, s4"):
        rep.find_terms("g9")


def test_names_of_combinations_read_back():
    for index in [(0, 0, 0), *np.random.default_rng(0).integers(-12, 13, (100, 3)).tolist()]:
        assert index_of(format_combination(index, NAMES), NAMES) == tuple(index)


@pytest.mark.parametrize("text", ["", "g4 s3", "g4+", "1.5g4", "g4--s3", "2"])
def test_what_is_not_a_combination(text):
    with pytest.raises(NaffdriftError, match="not a combination"):
        index_of(text, NAMES)


@pytest.mark.parametrize("size", [1.0, 1e3, 1e7])
def test_phasors_are_off_by_no_more_than_the_rounding_of_the_phase(size):
    phase = np.random.default_rng(0).uniform(-size, size, (3, 7000))
    assert np.abs(unit_phasors(phase) - np.exp(1j * phase)).max() < 3e-16 * (size + 3)
