from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from naffdrift.catalog.analysis.truncation import truncate
from naffdrift.core import NaffdriftError, fit
from support.oracles import rms
from support.representations import make_piece, make_representation, random_representation


def dense(rep):
    return np.linspace(*rep.interval, 20_001)


def test_orthogonal_terms_keep_their_amplitudes_and_lose_a_known_error():
    terms = [("3f", 0.03), ("f", 1j), ("4f", 0.04), ("-2f", 0.5)]
    rep = make_representation(make_piece((0, 50), {"f": [2 * np.pi]}, terms), rms=0.12)
    short = truncate(rep, 2)
    assert [term.name for term in short.terms] == ["f", "-2f"]
    assert short.pieces[0].amplitudes == pytest.approx([1j, 0.5])
    assert short.pieces[0].residuals == pytest.approx([np.hypot(0.5, 0.05), 0.05])
    assert short.accuracy.rms == pytest.approx(0.13)
    assert short.accuracy.largest == pytest.approx(0.36 + 0.07, rel=1e-4)
    assert "not measured on the samples" in short.warnings[-1]


@pytest.mark.parametrize("seed", range(4))
def test_close_lines_against_a_search_of_every_subset(seed):
    rng = np.random.default_rng(seed)
    terms = [(f"f+{k}s", 0.6**k * np.exp(6j * rng.random()), k % 2) for k in range(6)]
    piece = make_piece((0, 100), {"f": [1, 0.02], "s": [0.04]}, terms)
    rep = make_representation(piece, rms=0.0, real=bool(seed % 2))
    t = dense(rep)[::5]

    def parts(values):
        return np.concatenate([values.real, values.imag])

    columns = [
        [parts(replace(rep, pieces=[replace(piece, amplitudes=a * row)])(t)) for a in (1, 1j)]
        for row in np.eye(6)
    ]
    least = min(
        np.linalg.lstsq(np.vstack(subset).T, parts(rep(t)))[1][0]
        for subset in combinations(columns, 3)
    )
    short = truncate(rep, 3)
    assert rms(short(t) - rep(t)) <= 1.001 * np.sqrt(least / len(t))
    assert short.accuracy.rms == pytest.approx(rms(short(t) - rep(t)), rel=3e-3)


@pytest.mark.parametrize("seed", range(4))
def test_split_entries_improve_with_each_term_and_state_their_error(seed):
    rep = random_representation(seed, pieces=3)
    t, errors = dense(rep), []
    for count in (3, 10, 25, 35):
        short = truncate(rep, count)
        gap = np.abs(short(t) - rep(t))
        errors.append(rms(gap))
        assert len(short) <= count
        assert short.accuracy.rms == pytest.approx(np.hypot(rep.accuracy.rms, rms(gap)), rel=3e-3)
        assert short.accuracy.largest >= rep.accuracy.largest + 0.999 * gap.max() - 1e-9
    assert errors == sorted(errors, reverse=True)


def test_terms_go_to_the_piece_that_needs_them():
    pieces = [
        make_piece(span, {"f": [3.0]}, [(f"{k}f", size / k) for k in range(1, 6)])
        for span, size in (((0, 50), 1e-3), ((50, 100), 1))
    ]
    short = truncate(make_representation(*pieces), 6)
    assert [len(piece.terms) for piece in short.pieces] == [1, 5]


@pytest.mark.parametrize("size", [1e-200, 1, 1e200])
def test_repeated_and_constant_terms_of_any_size(size):
    terms = [("f", size), ("f", size), ("g", size), ("0", size * (1 + 1j)), ("-f", size)]
    rep = make_representation(make_piece((0, 50), {"f": [1], "g": [1]}, terms), real=True)
    short, t = truncate(rep, 4), dense(rep)
    assert short(t) / size == pytest.approx(4 * np.cos(t - 25) + 1, abs=1e-8)
    assert np.abs(short.pieces[0].amplitudes).max() < 4.001 * size


def test_the_new_error_is_the_error_on_the_samples():
    t = np.linspace(0, 600, 4001)
    z = 1 / (1.6 - np.exp(1j * (t + 1e-5 * t**2)))
    short = truncate(fit(t, z, terms=9), 6)
    inside = (t >= short.interval[0]) & (t <= short.interval[1])
    error = np.abs(short(t[inside]) - z[inside])
    assert short.accuracy.rms == pytest.approx(rms(error), rel=0.01)
    assert short.accuracy.relative_rms == pytest.approx(rms(error) / rms(z[inside]), rel=0.01)
    assert error.max() <= short.accuracy.largest


def test_counts_out_of_range():
    rep = random_representation(0, pieces=3)
    assert truncate(rep, 10**20) is rep
    for count, message in [(0, "at least 1"), (2.5, "whole number"), (2, "at least 3 terms")]:
        with pytest.raises(NaffdriftError, match=message):
            truncate(rep, count)
    with pytest.raises(NaffdriftError, match="at most 4,000"):
        truncate(random_representation(0, terms=5000, pieces=1), 4500)
