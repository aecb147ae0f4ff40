from pathlib import Path

import numpy as np
import pytest

from naffdrift.catalog import Catalog
from support.csv_output import number_columns
from support.representations import make_piece, make_representation

TONE = "eval tone --catalog mine.db"


def store_tone(**fields):
    piece = make_piece((-10, 10), {"f": [2.0]}, [("f", 3.0)])
    Catalog("mine.db").add("tone", make_representation(piece, **fields))


@pytest.mark.parametrize(("real", "time_unit"), [(False, ""), (True, "kyr")])
@pytest.mark.parametrize("epochs", ["--from -1 --to 1 --step 0.5", "--epochs times.txt"])
def test_an_entry_with_its_own_time_takes_bare_numbers(cli, real, time_unit, epochs):
    store_tone(real=real, time_unit=time_unit)
    t = np.linspace(-1, 1, 5)
    Path("times.txt").write_text("\n".join(map(str, t)))
    columns = number_columns(cli, f"{TONE} {epochs}")
    assert list(columns)[-3:] == ["t", "re", "im"]
    expected = [t, 3 * np.cos(2 * t), 3 * np.sin(2 * t) * (not real)]
    np.testing.assert_allclose(list(columns.values())[-3:], expected, atol=1e-9)


def test_an_astronomical_entry_takes_epochs_and_prints_every_digit(cli):
    columns = number_columns(cli, "eval fu-laskar/z3 --at 21ka")
    assert columns["t"] == -21_050
    assert columns["re"] + 1j * columns["im"] == Catalog().get("fu-laskar/z3")(columns["t"])


@pytest.mark.parametrize(
    ("line", "message"),
    {
        f"{TONE} --at 1ka": "bare number",
        f"{TONE} --at 1 --time-unit ka": "Leave out --time-unit",
        f"{TONE} --at 0 --at 11": "tone, -10 to 10",
        f"{TONE} --at 1 --output values.nc": ".csv",
        "eval tones --catalog mine.db --at 1": "Did you mean 'tone'",
        "eval fu-laskar/z3 --at 1": "--time-unit",
    }.items(),
)
def test_refusals(cli, line, message):
    store_tone()
    assert message in cli(line, fails=True).stderr
