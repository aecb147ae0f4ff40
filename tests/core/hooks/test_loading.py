import numpy as np
import pytest

from naffdrift.core import (
    NaffdriftError,
    NaffdriftWarning,
    Problem,
    Recipe,
    Samples,
    read_file,
    register_plugin,
    run_system,
)
from support.installing import offering, own_registry  # noqa: F401

SAMPLES = Samples(np.arange(8), {"x": np.ones(8)})


@pytest.fixture
def table(tmp_path):
    file = tmp_path / "table.csv"
    file.write_text("t,y\n" + "".join(f"{t},{t * t}\n" for t in range(8)))
    return file


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "must return Samples or a Problem, not NoneType"),
        (Problem(np.ones(8)), "must make its Problem of Samples"),
        (Problem(SAMPLES, Recipe()), "a list of Recipes"),
        (Problem(SAMPLES, [], "x"), "a list of variables' names"),
        (Problem(SAMPLES, [Recipe(variable="y")]), "Unknown variable 'y'"),
        (Problem(SAMPLES, [], ["y"]), "Unknown variable 'y'"),
        (Problem(SAMPLES, [Recipe(), Recipe(variable="x")]), "at most one recipe"),
    ],
)
def test_a_wrong_result_names_its_system(result, message):
    register_plugin(offering("system", wrong=lambda: result), "mine")
    with pytest.raises(NaffdriftError, match=rf"system 'wrong' \(from mine\).*{message}"):
        run_system("wrong")


def test_another_reader_is_asked_before_the_general_ones(table):
    register_plugin(offering("reader", mine=lambda path: SAMPLES))
    samples = read_file(table).samples
    assert (list(samples.signals), samples.source.name) == (["x"], "table.csv")


def test_a_reader_that_crashes_keeps_no_file_from_the_rest(table):
    register_plugin(offering("reader", crashing=lambda path: 1 / 0), "mine")
    with pytest.warns(NaffdriftWarning, match=r"'crashing' \(from mine\) failed: ZeroDivision"):
        assert read_file(table).samples.signal()[3] == 9


def numbered(path, *, column: int = 0):
    return SAMPLES


@pytest.mark.parametrize(
    ("reader", "reason"),
    [
        (lambda path, *, key: SAMPLES, "needs the option 'key'"),
        (numbered, "Option 'column' of reader 'picky' .* must be int"),
    ],
)
def test_a_reader_that_cannot_take_the_options_is_passed_over(table, reader, reason):
    register_plugin(offering("reader", picky=reader))
    assert read_file(table, column="y").samples.signal()[3] == 9
    table.write_text("Not a table")
    with pytest.raises(NaffdriftError, match=reason):
        read_file(table, column="y")


def test_a_reader_that_refuses_its_own_file_has_the_last_word(table):
    def strict(path):
        raise NaffdriftError("Line 2 is wrong.")

    register_plugin(offering("reader", strict=strict), "mine")
    with pytest.raises(NaffdriftError, match=r"'strict' \(from mine\): Line 2 is wrong"):
        read_file(table)


def test_an_option_that_the_chosen_reader_lacks_is_refused(table):
    with pytest.raises(NaffdriftError, match=r"reader 'text'.*Did you mean 'column'"):
        read_file(table, colum="y")
