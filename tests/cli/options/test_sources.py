import numpy as np
import pytest

from naffdrift import Catalog
from naffdrift.cli.options.sources import parse_options
from naffdrift.core import NaffdriftError, Recipe, Step, fit_samples, load_problem
from naffdrift.core.hooks.sources import _without_folders, load_source


@pytest.mark.parametrize(
    ("pairs", "options"),
    [
        (["a=1", "b=.5", "c=true", "d=[1, 2]"], {"a": 1, "b": 0.5, "c": True, "d": [1, 2]}),
        (["time-unit=kyr", "decimal=,", "x='7'"], {"time_unit": "kyr", "decimal": ",", "x": "7"}),
        (["r.r1=2(g4-g3)", "r.r2=g1-g5"], {"r": {"r1": "2(g4-g3)", "r2": "g1-g5"}}),
        (["day=2024-06-21"], {"day": "2024-06-21"}),
    ],
)
def test_options_are_toml_or_text(pairs, options):
    assert parse_options(pairs) == options


def test_flags_override_the_recipe_of_a_system():
    recipe = Recipe(system=Step("forced-pendulum", {"samples": 64, "action": 1.0}))
    problem, step = load_source("forced-pendulum", None, {"action": 2.0}, recipe)
    assert step == Step("forced-pendulum", {"samples": 64, "action": 2.0})
    assert (len(problem.samples.t), problem.samples.signal()[0]) == (64, 2)


def test_the_recorded_step_reads_the_file_again(tmp_path):
    file = str(tmp_path / "wide.txt")
    np.savetxt(file, np.arange(40).reshape(10, 4))
    _, step = load_source(file, None, {"column": 3})
    assert step == Step("text", {"column": 3})
    problem, _ = load_source(file, None, {}, Recipe(reader=step))
    assert problem.samples.signal()[0] == 2


def test_no_folder_is_recorded(tmp_path):
    (tmp_path / "masses.txt").touch()
    options = {"folder": str(tmp_path), "table": str(tmp_path / "masses.txt"), "decimal": "."}
    assert _without_folders(options) == {"table": "masses.txt", "decimal": "."}


def test_python_repeats_a_stored_fit_from_its_recipe_alone(cli):
    cli("fit forced-pendulum --option samples=512 --option action=1.7 --terms 4 --name first")
    first = Catalog().get("first")
    problem = load_problem(recipe=first.recipe)
    assert fit_samples(problem.samples, problem.recipes)["z"] == first
    with pytest.raises(NaffdriftError, match="no recipe names a system"):
        load_problem(recipe=Recipe())
