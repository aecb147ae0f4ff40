"""A stored recipe says which plugins made it, and keeps to their former defaults."""

import numpy as np
import pytest

from naffdrift import __version__
from naffdrift.core import (
    Drift,
    NaffdriftWarning,
    PluginError,
    Recipe,
    Samples,
    Step,
    fit,
    fit_samples,
    load_problem,
    register_plugin,
)
from support.installing import offering, own_registry  # noqa: F401

T = np.arange(200.0)
Z = np.cos(0.6 * T)


def install(default):
    def tone(samples, *, frequency: float = default, table: str = "/private/table.txt"):
        yield Drift("f", samples.interval, (frequency,))

    register_plugin(offering("sampler", tone=tone), "mine")


def stored_recipe():
    install(0.3)
    return Recipe.from_toml(
        fit(T, Z, recipe=Recipe(samplers=[Step("tone")], terms=1)).recipe.to_toml()
    )


def test_every_plugin_is_recorded_with_its_defaults_but_no_path():
    recipe = stored_recipe()
    assert recipe.to_toml().startswith("format = 3")
    mine, box = map(dict, recipe.plugins)
    assert (mine["package"], dict(mine["defaults"])) == ("mine", {"frequency": 0.3})
    assert (box["name"], box["version"], box["defaults"]["max_index"]) == ("box", __version__, 3)


def test_a_changed_default_does_not_change_the_result():
    recipe = stored_recipe()
    install(0.2)
    again = fit(T, Z, recipe=recipe)
    assert (again.terms[0].name, again.recipe) == ("2f", recipe)


def test_a_changed_default_of_a_system_does_not_change_its_samples():
    def install_system(default):
        def wave(*, rate: float = default):
            return Samples(T, {"z": np.cos(rate * T)})

        register_plugin(offering("system", wave=wave), "systems")

    install_system(0.6)
    problem = load_problem("wave")
    recipe = fit_samples(problem.samples, problem.recipes)["z"].recipe
    install_system(0.9)
    assert load_problem(recipe=recipe).samples.signal() == pytest.approx(Z)


def test_another_release_and_a_missing_plugin_are_named():
    older = Recipe.from_toml(stored_recipe().to_toml().replace('version = ""', 'version = "0.9"'))
    with pytest.warns(NaffdriftWarning, match=r"from mine 0\.9, and it now comes from mine\."):
        fit(T, Z, recipe=older)
    register_plugin(offering("sampler"), "mine")
    with pytest.raises(PluginError, match=r"The recipe had it from mine 0\.9"):
        fit(T, Z, recipe=older)
