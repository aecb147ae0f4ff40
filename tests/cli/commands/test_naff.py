import json

import numpy as np
import pytest

N = np.arange(1024)


def tone(cycles, phase=0.0):
    return np.exp(1j * (2 * np.pi * cycles * N + phase))


def save(values, t=N):
    columns = [t, values.real, values.imag] if np.iscomplexobj(values) else [t, values]
    np.savetxt("signal.txt", np.column_stack(columns))


def lines(cli, arguments):
    return json.loads(cli(f"naff {arguments} --format json").stdout)


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        (tone(0.123).real, [(0.123, 1)]),
        (tone(-0.2), [(-0.2, 1)]),
        (tone(0.4999), [(0.4999, 1)]),
        (tone(0.0005).real, [(0.0005, 1)]),
        (tone(0.100) + 0.5 * tone(0.101), [(0.100, 1), (0.101, 0.5)]),
        (tone(0.100).real + 0.5 * tone(0.101).real, [(0.100, 1), (0.101, 0.5)]),
        (1e-20 * tone(0.3), [(0.3, 1e-20)]),
        (2e9 + np.round(1e7 * tone(0.27123).real), [(0, 2e9), (0.27123, 1e7)]),
    ],
    ids=["cosine", "sign", "Nyquist", "slow", "close", "close and real", "tiny", "integers"],
)
def test_three_terms_asked_give_just_the_lines_that_are_there(cli, signal, expected):
    save(signal)
    found = lines(cli, "signal.txt --cycles --terms 3")
    frequencies, amplitudes = zip(*expected, strict=True)
    assert [line["frequency"] for line in found] == pytest.approx(frequencies, abs=1e-9)
    assert [line["amplitude"] for line in found] == pytest.approx(amplitudes, rel=1e-6, abs=0)


def test_csv_columns_are_in_the_unit_of_the_times_with_the_phase_at_zero(cli):
    t = 100 + 0.5 * N
    save(3 * np.cos(0.8 * t + np.radians(40)), t)
    header, row = cli("naff signal.txt --format csv").stdout.splitlines()
    assert header == "frequency,period,amplitude,phase_deg"
    assert [float(cell) for cell in row.split(",")] == pytest.approx([0.8, 2 * np.pi / 0.8, 3, 40])


@pytest.mark.parametrize(
    ("span", "cycles"),
    [
        ("--to 511", 0.1),
        ("--from 512", 0.2),
        ("--time-unit kyr --from 0.6Myr", 0.2e-3),
        ("--time-unit ka --from 0ka --to 500ka", -0.1e-3),
    ],
)
def test_a_span_of_time(cli, span, cycles):
    save(np.where(N < 512, tone(0.1), tone(0.2)))
    (line,) = lines(cli, f"signal.txt --cycles {span}")
    assert line["frequency"] == pytest.approx(cycles)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("signal.txt --from 2000", "The times run from 0 to 1023"),
        ("signal.txt --to 100", "all zeros"),
        ("signal.txt --variable x", "Unknown variable 'x'"),
        ("signal.txt --reader netcdf", "no format read by: netcdf"),
        ("signal.txt --option column", "KEY=VALUE"),
        ("missing.csv", "No such file"),
        ("pendulm", "Did you mean 'pendulum'"),
    ],
)
def test_mistakes(cli, arguments, message):
    save(np.where(N < 512, 0, tone(0.2)))
    assert message in cli(f"naff {arguments}", fails=True).stderr


def test_what_eval_writes_reads_back(cli):
    cli("eval fu-laskar/z3 --from -10Myr --to 0Myr --step 5kyr --output z3.csv")
    (line,) = lines(cli, "z3.csv --terms 1")
    assert np.degrees(line["frequency"]) * 3600 == pytest.approx(4.2575, abs=0.002)


@pytest.mark.parametrize(
    ("span", "tune"), [("--from 12500 --to 22500", 0.26999), ("--from 25000", 0.28000)]
)
def test_the_lhc_beam(cli, shared_data, span, tune):
    file = shared_data / "lhc_doros_oscillations.npz"
    (line,) = lines(cli, f"{file} --variable 1L1_B2_x --cycles --terms 1 {span}")
    assert line["frequency"] == pytest.approx(tune, abs=5e-6)


def test_zeebes_solution_unedited(cli, shared_data):
    file = shared_data / "ZB17e.dat"
    assert "2 'ecc', 3 'inc'" in cli(f"naff {file}", fails=True).stderr
    _, long_cycle = lines(cli, f"{file} --column ecc --terms 2")
    assert long_cycle["period"] == pytest.approx(405, abs=1.5)
