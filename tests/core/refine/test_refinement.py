from dataclasses import replace

import numpy as np
import pytest

from naffdrift.core import Recipe, Samples, Step, fit, fit_samples
from support.signals import drifting_signal


def guessed(signal, error, **settings):
    """The true frequencies, with their drift off by ``error`` radians of phase."""
    wrong = signal.frequencies + np.array([1, -3, 4, 0, 0]) * error / signal.span
    frequencies = {f"f{n}": series for n, series in enumerate(wrong)}
    return Recipe(samplers=[Step("known", {"frequencies": frequencies})], **settings)


@pytest.mark.parametrize("error", [0.3, 20.0])
@pytest.mark.parametrize("real", [False, True])
def test_wrong_drifts_are_put_right(error, real):
    t, signal = drifting_signal(4, samples=4000, terms=6, fundamentals=2)
    z = signal(t).real if real else signal(t)
    recipe = guessed(signal, error, terms=6)
    assert fit(t, z, recipe=recipe).accuracy.relative_rms > 0.01
    rep = fit(t, z, recipe=recipe, refine=True)
    assert rep.accuracy.relative_rms < 1e-9
    for drift, true in zip(rep.pieces[0].drifts, signal.frequencies, strict=True):
        assert drift.coefficients[:5] == pytest.approx(true, abs=1e-10)


def test_fixed_fundamentals_and_a_given_degree_stay():
    t, signal = drifting_signal(4, samples=4000, terms=6, fundamentals=2)
    recipe = guessed(signal, 0.3, terms=6, refine=True, fixed=["f1"], frequency_degree=4)
    moved, kept = fit(t, signal(t), recipe=recipe).pieces[0].drifts
    given = recipe.samplers[0].options["frequencies"]
    assert kept.coefficients == given["f1"]
    assert len(moved.coefficients) == 5
    assert moved.coefficients != pytest.approx(given["f0"], abs=1e-6)


def test_variables_that_share_fundamentals_are_refined_together():
    """Each signal alone fixes only one combination; together they fix both fundamentals."""
    t, signal = drifting_signal(7, samples=4000, terms=2, fundamentals=2)
    lines = {"sum": [[1, 1]], "difference": [[1, -1]]}
    signals = {
        k: replace(signal, indices=np.array(v), amplitudes=np.ones(1))(t) for k, v in lines.items()
    }
    recipes = [
        guessed(signal, 0.3, variable=name, terms=1, refine=True, max_index=1) for name in signals
    ]
    first, second = fit_samples(Samples(t, signals), recipes).values()
    assert first.pieces[0].drifts == second.pieces[0].drifts
    for drift, true in zip(first.pieces[0].drifts, signal.frequencies, strict=True):
        assert drift.coefficients[:5] == pytest.approx(true, abs=1e-10)


def test_a_term_chosen_greedily_is_swapped_for_better_ones():
    """The candidate midway between two close lines correlates best, and is not one of them."""
    t = np.arange(1000.0)
    spacing = 0.4 * 2 * np.pi / 1000
    z = np.exp(1j * (1 - spacing) * t) + np.exp(1j * (1 + spacing) * t - 2j * spacing * 499.5)
    known = Step("known", {"frequencies": {"g": 1.0, "r": spacing}})
    recipe = Recipe(terms=2, samplers=[known], max_index=1, fixed=["g", "r"])
    assert fit(t, z, recipe=recipe).terms[0].name == "g"
    assert {term.name for term in fit(t, z, recipe=recipe, refine=True).terms} == {"g-r", "g+r"}
