import json
import math
from pathlib import Path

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
        (2e9 + np.round(1e7 * tone(0.27123).real), [(0.27123, 1e7)]),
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
    (long_cycle,) = lines(cli, f"{file} --column ecc --terms 1")
    assert long_cycle["period"] == pytest.approx(405, abs=1.5)


def test_new_columns_come_only_when_asked_for(cli):
    rng = np.random.default_rng(0)
    t, sigma = np.sort(rng.uniform(0, 1000, 1000)), rng.choice([0.01, 10], 1000)
    z = np.exp(-t / 500) * np.cos(0.4 * np.pi * t) + t + sigma * rng.normal(size=1000)
    np.savetxt("a.csv", np.c_[t, z, sigma], delimiter=",", header="t,z,dz", comments="")
    plain = "a.csv --sigma dz --detrend 1 --cycles --terms 1"
    assert [*lines(cli, plain)[0]] == ["frequency", "period", "amplitude", "phase_deg"]
    for band in ("0.1,0.3", "0.1 0.3", "0.1:0.3"):
        (line,) = lines(cli, f"{plain} --band {band} --damped --errors --identify q=0.1")
        assert line["frequency"] == pytest.approx(0.2, abs=3 * line["frequency_error"])
        assert line["decay_rate"] == pytest.approx(0.002, abs=3 * line["decay_rate_error"])
        assert (line["name"], line["note"], line["amplitude_error"] < 0.01) == ("2q", "", True)
    assert f"up to a frequency of {2**15 / np.ptp(t):.4g}" in cli(f"naff {plain}").stdout


def test_the_mean_is_in_the_caption_or_a_row_that_is_asked_for(cli):
    save(tone(0.123).real - 5)
    assert "; mean -5 ± " in cli("naff signal.txt").stdout
    assert len(lines(cli, "signal.txt")) == 1
    mean, _ = lines(cli, "signal.txt --mean --errors --identify a=0.123 --cycles")
    assert [mean[key] for key in ("frequency", "name", "note")] == [0, "0", "mean"]
    assert (mean["amplitude"], mean["phase_deg"]) == pytest.approx((5, 180))


def test_red_noise_has_no_significant_line(cli, shared_data):
    table = cli(f"naff {shared_data}/records/Example-Rednoise0.7-2000.txt").stdout.splitlines()
    assert [row.endswith("may be noise") for row in table[2:]] == [True] * 10


@pytest.mark.parametrize("with_nan", [False, True])
def test_a_year_of_tides_with_ten_hours_missing(cli, shared_data, with_nan):
    record = np.loadtxt(shared_data / "records/can1998.dtf")
    is_bad = record[:, 6] == 2
    rows = slice(None) if with_nan else ~is_bad
    save(np.where(is_bad, np.nan, record[:, 5])[rows], record[rows, 0] / 3600)
    found = lines(cli, "signal.txt")[:3]
    assert [line["period"] for line in found] == pytest.approx([12.4204, 11.9998, 25.818], abs=1e-3)
    assert [line["amplitude"] for line in found] == pytest.approx([0.384, 0.240, 0.0907], rel=0.01)


def test_the_whole_of_lr04_and_its_figure(cli, shared_data):
    found = lines(
        cli,
        f"{shared_data}/records/LR04.csv --column 2 --detrend 1 --terms 25 --errors --plot a.svg",
    )
    periods = np.array([line["period"] for line in found]) / 1000
    assert periods[:2] == pytest.approx([41.0, 95], rel=0.01)
    assert np.abs(periods - 23.7).min() < 0.05
    assert found[0]["false_alarm"] < 1e-6
    assert f"{periods[0]:.5g} kyr" in Path("a.svg").read_text("utf-8")


def all_columns(cli, arguments):
    result = cli(f"naff {arguments} --all-columns --format json")
    rows = json.loads(result.stdout)
    return [(row["column"], round(row["frequency"], 6)) for row in rows], rows, result.stderr


def test_all_the_columns_of_a_table(cli, tmp_path):
    lines = [
        f"{n},{math.cos(0.5 * n)},ok,{math.cos(0.7 * n) if n < 60 else ''},0,{2 + math.cos(n)}"
        for n in range(100)
    ]
    (tmp_path / "bpms.csv").write_text("\n".join(["turn,=a,remark,lost,dead,=a", *lines]))
    assert "--all-columns" in cli("naff bpms.csv", fails=True).stderr
    found, rows, warned = all_columns(cli, "bpms.csv --errors --identify f=0.7 --mean")
    assert found == [("=a", 0), ("=a", 0.5), ("lost", 0), ("lost", 0.7), ("=a_6", 0), ("=a_6", 1)]
    assert "1 of 4 signals have no line; the first is 'dead'" in warned
    (alone,) = json.loads(
        cli("naff bpms.csv --column lost --errors --identify f=0.7 --format json").stdout
    )
    assert rows[3] == pytest.approx({"column": "lost", **alone})
    assert "\n'=a," in cli("naff bpms.csv --all-columns --format csv").stdout
    assert "does not go with" in cli("naff bpms.csv --all-columns --column 2", fails=True).stderr


def test_all_the_columns_of_arrays_and_the_variables_of_a_system(cli):
    t = np.arange(100.0)
    np.save("bare.npy", np.cos(np.outer(t, [0.5, 0.7])))
    np.save("timed.npy", np.c_[2 * t, np.cos(np.outer(t, [0.5, 0.7]))])
    np.savez("mixed.npz", t=t, a=np.cos(t), b=np.exp(-2j * t), c=np.cos(3 * t))
    assert all_columns(cli, "bare.npy")[0] == [("1", 0.5), ("2", 0.7)]
    assert all_columns(cli, "timed.npy")[0] == [("2", 0.25), ("3", 0.35)]
    assert all_columns(cli, "mixed.npz")[0] == [("a", 1), ("b", -2), ("c", 3)]
    assert len(all_columns(cli, "forced-pendulum --option samples=256 --terms 1")[0]) == 1


DEPTH = np.linspace(118, 139, 400)
CORE = np.cos(5 * (DEPTH - 128) + 1) + np.random.default_rng(0).normal(0, 0.3, 400)


def first_row(table):
    _, columns, cells, *_ = table.splitlines()
    return dict(zip(columns.split(), cells.split(), strict=False))


@pytest.mark.parametrize("flags", ["", "--all-columns"])
def test_a_table_gives_the_phase_among_samples_that_are_far_from_zero(cli, flags):
    save(CORE, DEPTH)
    table = cli(f"naff signal.txt --terms 1 {flags}").stdout
    assert "phase at t = 128." in table
    row = first_row(table)
    assert float(row["phase_deg"]) == pytest.approx(math.degrees(1), abs=5)
    assert float(row["phase_error_deg"]) < 3
    (there,) = lines(cli, f"signal.txt --terms 1 --errors --phase-at 128 {flags}")
    assert there["phase_deg"] == pytest.approx(float(row["phase_deg"]))
    (at_zero,) = lines(cli, f"signal.txt --terms 1 --errors {flags}")
    assert at_zero["phase_error_deg"] > 10 * there["phase_error_deg"]


@pytest.mark.parametrize(
    ("shift", "flags", "epoch"),
    [(-120, "", "0"), (0, "--phase-at 0", "0"), (0, "--damped", "118"), (-1000, "", "-872")],
)
def test_the_caption_names_the_epoch_of_the_phases(cli, shift, flags, epoch):
    save(CORE, DEPTH + shift)
    caption = cli(f"naff signal.txt --terms 1 {flags}").stdout.splitlines()[0]
    assert f"phase at t = {epoch}" in caption.rstrip(".").split("; ")
