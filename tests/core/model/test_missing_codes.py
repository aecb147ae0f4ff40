"""Numbers such as −999, which stand for missing values although nothing declares them."""

import csv
import io
import re
import warnings

import numpy as np
import pytest

from naffdrift.core import NaffdriftWarning, Samples, naff, read_file

T = np.arange(400.0)
WAVE = np.cos(0.7 * T)
ROWS = [17, 140, 141, 333]


def spoilt(values, code=-999):
    values = np.array(values)
    values[ROWS] = code
    return values


def save(header, *columns):
    np.savetxt("record.csv", np.column_stack([T, *columns]), "%.10g", ",", header=header)


@pytest.mark.parametrize("precision", [np.float32, float])
@pytest.mark.parametrize(
    "code", [-999, -9999, 999.9, -99.99, 99, -999.25, -32768, -8888, 1e20, 9.97e36, -9.99e33]
)
def test_a_code_is_a_gap_and_is_named(code, precision):
    with pytest.warns(NaffdriftWarning, match=re.escape(f"{code:g} lies") + ".*4 of 400.*t = 17"):
        samples = Samples(T, {"x": spoilt(WAVE, code).astype(precision)})
    lines = naff(samples.t, samples.signal(), 1)
    assert (lines.frequencies[0], abs(lines.amplitudes[0])) == pytest.approx((0.7, 1), abs=1e-5)


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(spoilt(1500 + 1500 * WAVE, -99.9), id="never negative"),
        pytest.param(spoilt(180 + 180 * WAVE, 999), id="wind directions"),
        pytest.param(spoilt(WAVE, [-999, -9999, 999.9, 1e20]), id="four codes"),
        pytest.param(spoilt(np.rint(49.5 + 49.5 * WAVE)), id="beside a true 99"),
        pytest.param(spoilt(1e30 * (2 + WAVE)), id="a huge signal"),
        pytest.param(spoilt(1e-21 * WAVE), id="a tiny signal"),
        pytest.param(WAVE + 1j * spoilt(WAVE), id="an imaginary part"),
    ],
)
def test_only_the_codes_are_left_out(values):
    with pytest.warns(NaffdriftWarning, match="missing value") as caught:
        samples = Samples(T, {"x": values})
    assert (len(caught), samples.t.tolist()) == (1, np.delete(T, ROWS).tolist())


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(spoilt(1200 * WAVE), id="inside the range"),
        pytest.param(np.rint(999 * WAVE), id="the ends of the range"),
        pytest.param(np.clip(40000 * WAVE, -32768, 32767), id="clipped"),
        pytest.param(999 * np.sign(WAVE), id="a square wave"),
        pytest.param(999 * np.cos(np.pi / 2 * T), id="three levels"),
        pytest.param(999.0 * (T % 50 == 0), id="pulses"),
        pytest.param(999 * np.exp(-T), id="a quick decay"),
        pytest.param(1e20 * WAVE, id="a huge signal"),
        pytest.param(spoilt(WAVE, -987.6), id="outliers that are no code"),
    ],
)
def test_true_values_stay(values):
    with warnings.catch_warnings(action="error"):
        assert Samples(T, {"x": values}).signal().tolist() == values.tolist()


@pytest.mark.parametrize("spoilt_column", [0, 1])
def test_a_code_in_a_modulus_or_an_angle(tmp_path, monkeypatch, spoilt_column):
    monkeypatch.chdir(tmp_path)
    columns = [np.ones(T.size), np.degrees(0.7 * T) % 360]
    columns[spoilt_column] = spoilt(columns[spoilt_column])
    save("t,r,angle", *columns)
    with pytest.warns(NaffdriftWarning, match="-999 lies"):
        samples = read_file("record.csv", polar="deg").samples
    assert samples.signal() == pytest.approx(np.exp(0.7j * np.delete(T, ROWS)))


@pytest.mark.parametrize(
    "command",
    [
        "naff record.csv --column x --terms 1",
        "naff record.csv --all-columns --terms 1",
        "naff record.csv --column x --terms 1 --from 10 --to 350",
    ],
)
def test_the_command_finds_the_line_and_warns(cli, command):
    save("t,x,y", spoilt(WAVE), 2 * WAVE)
    result = cli(f"{command} --format csv")
    assert result.stderr.count("-999 lies") == 1
    found = [float(row["frequency"]) for row in csv.DictReader(io.StringIO(result.stdout))]
    assert found == pytest.approx([0.7] * (1 + ("--all" in command)))
