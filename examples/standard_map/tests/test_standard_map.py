import math
from pathlib import Path

import naffdrift_standard_map as plugin
import numpy as np
import pytest

from naffdrift.core import (
    Drift,
    NaffdriftError,
    Recipe,
    Step,
    check_filter,
    check_generator,
    check_plugin,
    check_sampler,
    check_solution,
    check_system,
    fit,
    fit_samples,
    naff,
    run_system,
)

FUNDAMENTALS = [Drift("nu", (0, 100), (1.0, 0.01)), Drift("turn", (0, 100), (math.tau,))]


def test_hooks_and_names():
    check_plugin(plugin)


def test_the_system_follows_the_map():
    z = check_system(plugin.standard_map, kick=0.5, angle=0.8).samples.signal()
    momentum = -0.5 * math.sin(0.8)
    assert z[:2] == pytest.approx([0.8, complex(0.8 + momentum, -momentum)])


def test_an_orbit_outside_the_island_is_refused():
    with pytest.raises(NaffdriftError, match="leaves the island"):
        run_system("standard-map", kick=3.0, final_kick=3.0, angle=3.0)


def test_a_small_orbit_turns_as_the_linear_map_does():
    samples = plugin.standard_map(kick=0.5, final_kick=0.6, angle=1e-4).samples
    (nu,) = check_sampler(plugin.rotation_number, samples, window=512)
    kick = np.interp(nu.t, samples.interval, (0.5, 0.6))
    assert nu.values == pytest.approx(np.arccos(1 - kick / 2), abs=2e-5)


def test_harmonics_are_folded_below_half_a_turn():
    candidates = check_generator(plugin.folded_harmonics, FUNDAMENTALS, max_index=4)
    assert candidates.indices.tolist() == [[-4, 1], *([k, 0] for k in range(-3, 4)), [4, -1]]


def test_only_odd_harmonics_are_kept():
    kept = check_filter(plugin.odd_harmonics, FUNDAMENTALS)
    assert set(kept[:, 0]) == {-3, -1, 1, 3}


def test_the_recipe_reaches_its_tolerance():
    recipe = Recipe.from_toml((Path(__file__).parents[1] / "recipe.toml").read_text("utf-8"))
    samples = run_system("standard-map", **recipe.system.options).samples
    rep = fit_samples(samples, [recipe])["z"]
    t = np.arange(200, 3801)
    assert np.abs(rep(t) - samples.signal()[t]).max() < 1e-5
    assert rep.terms[0].name == "nu"


def test_the_metronome_beats_at_g2_less_g5():
    eccentricity = check_solution(plugin.metronome).variables["eccentricity"]
    t = np.arange(-30e6, 0, 5e3)
    frequency = naff(t, eccentricity(t), 1).frequencies[0]
    assert math.degrees(frequency) * 3600 == pytest.approx(7.453 - 4.257, abs=0.005)


@pytest.mark.parametrize("used", ["", "samplers", "basis", "filters", "samplers basis filters"])
@pytest.mark.filterwarnings("ignore::naffdrift.core.NaffdriftWarning")
def test_each_function_steers_an_automatic_fit(used):
    steps = {
        "samplers": [Step("rotation-number", {"window": 128, "windows": 21})],
        "basis": Step("folded-harmonics", {"max_index": 2}),
        "filters": [Step("odd-harmonics")],
    }
    recipe = Recipe(terms=30, discover=True, **{key: steps[key] for key in used.split()})
    z = plugin.standard_map(iterations=2048).samples.signal()
    rep = fit(np.arange(2048), z + 0.01 * z**2, recipe=recipe)
    names = {term.name.replace("nu1", "nu") for term in rep.terms}
    assert rep.interval == (0, 2047)
    assert names >= {"nu", "-nu"}
    assert (len(rep.pieces[0].frequency_samples[0].t) == 21) == ("samplers" in used)
    assert ("3nu" in names) == ("basis" not in used)
    assert ("2nu" in names) == ("filters" not in used)
