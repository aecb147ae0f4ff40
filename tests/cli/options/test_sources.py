import numpy as np
import pytest

from naffdrift.cli.options.sources import SourceFlags, _without_folders, load_source, parse_options
from naffdrift.core import Recipe, Step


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
    problem, step = load_source("forced-pendulum", SourceFlags(options={"action": 2.0}), recipe)
    assert step == Step("forced-pendulum", {"samples": 64, "action": 2.0})
    assert (len(problem.samples.t), problem.samples.signal()[0]) == (64, 2)


def test_the_recorded_step_reads_the_file_again(tmp_path):
    file = str(tmp_path / "wide.txt")
    np.savetxt(file, np.arange(40).reshape(10, 4))
    _, step = load_source(file, SourceFlags(options={"column": 3}))
    assert step == Step("text", {"column": 3})
    problem, _ = load_source(file, SourceFlags(), Recipe(reader=step))
    assert problem.samples.signal()[0] == 2


def test_no_folder_is_recorded(tmp_path):
    (tmp_path / "masses.txt").touch()
    options = {"folder": str(tmp_path), "table": str(tmp_path / "masses.txt"), "decimal": "."}
    assert _without_folders(options) == {"table": "masses.txt", "decimal": "."}
