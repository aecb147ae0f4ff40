import gzip
import warnings

import numpy as np
import pytest

from naffdrift.core import NaffdriftError, NaffdriftWarning, read_file
from naffdrift.plugins.tables import file_reading as files

T = 0.25 * np.arange(40)
Z = np.round(1500 * np.exp(0.7j * T), 5)


def rows(sep=",", columns=(T, Z.real, Z.imag), spell=repr):
    return "".join(sep.join(spell(float(v)) for v in row) + "\n" for row in np.transpose(columns))


def with_comma(value):
    return repr(value).replace(".", ",")


CSV = "t,re,im\n" + rows()
SAVED_AS = {
    "comma": CSV,
    "comma and space": "t, re, im\n" + rows(", "),
    "tab": "t\tre\tim\n" + rows("\t"),
    "semicolon": "t;re;im\n" + rows(";"),
    "spaces": "  t  re  im\n" + rows(" ", spell="{:14.5f}".format),
    "tabs and spaces": rows(" \t"),
    "bars": "|t|re|im|\n|---|---|---|\n" + "".join(f"|{r}|\n" for r in rows("|").split()),
    "decimal commas": "t;re;im\n" + rows(";", spell=with_comma),
    "decimal commas between spaces": rows(" ", spell=with_comma),
    "quoted decimal commas": rows(spell=lambda v: f'"{with_comma(v)}"'),
    "digit groups": rows("\t", spell="{:,.5f}".format),
    "German digit groups": rows(";", spell="{:,.5f}".format).translate({44: 46, 46: 44}),
    "Fortran": rows(" ", spell=lambda v: f"{v:.16E}".replace("E", "D")),
    "typographic minus": CSV.replace("-", "−"),
    "BOM": CSV.encode("utf-8-sig"),
    "UTF-16": CSV.encode("utf-16"),
    "UTF-16 without a mark": CSV.encode("utf-16-be"),
    "CRLF": CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "gzip": gzip.compress(CSV.encode()),
    "comments": "# run 7, dt = 0.25\n% by hand\n" + CSV.replace("\n2.0,", "\n# a pause\n2.0,"),
    "commented header": "# t re im\n" + rows(" "),
    "commented header between spaces": "# t re im\n" + rows(),
    "comment that is no header": "# dt = 0.25\n" + rows(" "),
    "remarks after rows": rows(" ").replace("\n", "  # ok\n"),
    "title": "Orbit 12, second try\n\n" + CSV,
    "padded title": "Orbit 12,,\n,,\n" + CSV,
    "title without header": "My first orbit\n" + rows(),
    "row of units": "t,re,im\n(),(),()\n" + rows(),
    "empty rows": CSV.replace("\n", "\n\n,,\n"),
    "trailing delimiter": CSV.replace("\n", ",\n"),
    "declared delimiter": "sep=;\n" + rows(";"),
    "repeated header": CSV.replace("\n2.0,", "\nt,re,im\n2.0,"),
    "no header": rows(),
    "descending": rows(columns=(T[::-1], Z.real[::-1], Z.imag[::-1])),
    "age": "age,k,h\n" + rows(columns=(0.0 - T + 0, Z.real, Z.imag)),
    "h before k": "t,h,k\n" + rows(columns=(T, Z.imag, Z.real)),
    "q and p": "Time,q3,p3\n" + rows(),
    "time last": "x,y,time\n" + rows(columns=(Z.real, Z.imag, T)),
    "Re(z)": "t,Re(z),Im(z)\n" + rows(),
    "row numbers": ",t,re,im\n" + rows(columns=(np.arange(40), T, Z.real, Z.imag)),
    "a column of remarks": "t,re,im,note\n" + rows().replace("\n", ',"fine, so far"\n'),
    "complex cells": "t,z\n" + "".join(f"{t},{z}\n" for t, z in zip(T, Z, strict=True)),
}


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "orbit.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, **options).samples

    return run


@pytest.mark.parametrize("way", SAVED_AS)
def test_the_same_samples_come_back_however_they_were_saved(read, way):
    with warnings.catch_warnings(action="error"):
        samples = read(SAVED_AS[way], **({"age": True} if way == "age" else {}))
    np.testing.assert_array_equal(samples.t, T)
    np.testing.assert_array_equal(samples.signal("z"), Z)
    assert samples.time_unit == ""


WIDE = "t,Mod (au),arg,other\n" + rows(columns=(T, abs(Z), np.angle(Z, deg=True), Z.imag))


@pytest.mark.parametrize(
    ("options", "name", "expected"),
    [
        ({"column": "other"}, "other", Z.imag),
        ({"column": 4}, "other", Z.imag),
        ({"column": "mod"}, "Mod", abs(Z)),
        ({"column": ["2", "other"]}, "z", abs(Z) + 1j * Z.imag),
        ({"column": "Mod,arg", "polar": "deg"}, "z", Z),
    ],
)
def test_columns_are_chosen_by_name_or_number(read, options, name, expected):
    samples = read(WIDE, **options)
    np.testing.assert_allclose(samples.signal(name), expected, rtol=1e-14)


def test_rows_without_times_are_counted(read):
    assert read(rows(columns=[Z.real])).interval == (0, 39)
    np.testing.assert_array_equal(read(rows(columns=(Z.real, Z.imag)), time_step=0.25).t, T)
    np.testing.assert_array_equal(read("re,im\n" + rows(columns=(Z.real, Z.imag))).signal(), Z)


@pytest.mark.parametrize(
    ("heading", "options", "unit", "interval"),
    [
        ("time (kyr)", {}, "kyr", (0, 9.75)),
        ("time (yr)", {}, "year", (0, 9.75)),
        ("t_yr", {}, "yr", (0, 9.75)),
        ("age", {}, "", (-9.75, 0)),
        ("age_kyr", {}, "kyr", (-9.75, 0)),
        ("age", {"age": False}, "", (0, 9.75)),
        ("Age [ka]", {}, "yr", (-9800, -50)),
        ("age (cal yr BP)", {}, "yr", (-59.75, -50)),
        ("Age ka b2k", {}, "yr", (-9750, 0)),
        ("t", {"time_unit": "Myr"}, "yr", (0, 9.75e6)),
        ("t", {"time_unit": "kyr", "age": True}, "yr", (-9750, 0)),
        ("t", {"time_unit": "Ma"}, "yr", (-9750050, -50)),
        ("t", {"time_unit": "turn"}, "turn", (0, 9.75)),
    ],
)
def test_times_are_astronomical_only_when_that_is_said(read, heading, options, unit, interval):
    samples = read(f"{heading},value\n" + rows(columns=(T, T)), **options)
    assert (samples.time_unit, samples.interval) == (unit, interval)
    assert samples.signal()[0] == (9.75 if interval[0] < 0 else 0)


@pytest.mark.parametrize("seed", range(24))
def test_times_rounded_in_print_give_the_grid_and_a_gap_among_them_is_found(read, seed):
    rng = np.random.default_rng(seed)
    t = rng.choice([0, rng.uniform(-50, 50)]) + rng.uniform(0.1, 1) * np.arange(600)
    spell = ("{:.2f}", "{:.4f}", "{:g}", "{:.4e}")[seed % 4].format
    lines = rows(columns=(t, np.cos(t)), spell=spell).splitlines(keepends=True)
    printed = np.array([float(spell(time)) for time in t])
    assert np.abs(read("".join(lines)).t - t).max() <= 0.5 * np.abs(printed - t).max()
    missing = rng.integers(1, 599)
    with pytest.warns(NaffdriftWarning, match=f"line {missing + 1}: there is a gap"):
        with_gap = read("".join(lines[:missing] + lines[missing + 1 :]))
    assert np.abs(with_gap.t - np.delete(t, missing)).max() <= 0.5 * np.abs(printed - t).max()


def test_a_short_step_is_recovered_exactly(read):
    t = 0.186058 * np.arange(4096)
    samples = read(rows(columns=(t, np.cos(t)), spell="{:.2f}".format))
    assert samples.step == pytest.approx(0.186058, rel=1e-15)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (WIDE, {}, r"columns \(line 1\) are: 1 't', 2 'Mod \(au\)', 3 'arg'.*column='Mod'"),
        ("t,ecc,inc\n" + rows(), {}, "does not say which columns"),
        ("% depth ecc inc\n" + rows(" "), {}, "does not say which columns"),
        ("time in kyr, ecc and inc, of Mars, 2004\n" + rows(" "), {}, "does not say which columns"),
        (rows(columns=(T, T, T, T)), {}, "numbered 1 to 4"),
        (WIDE, {"column": "ecc"}, "no column 'ecc'"),
        (WIDE, {"column": 0}, "no column 0"),
        (WIDE, {"column": "t"}, "is the time"),
        (WIDE, {"column": "2,3,4"}, "one column for a real signal, or two"),
        (WIDE, {"column": 2, "polar": "rad"}, "needs two columns"),
        (WIDE, {"colum": 2, "column": 2}, "Did you mean 'column'"),
        ("t,a,a\n" + rows(), {"column": "a"}, "several columns 'a'"),
        (CSV.replace("\n2.0,", "\n1.75,"), {}, "line 10: the time 1.75 is repeated"),
        ("t,x\n" + rows(columns=(T, T)) + "10.0,inf", {}, "line 42: column 'x' has 'inf'"),
        ("t,x\n" + rows(columns=(T, T)) + "10.0,1.2.3", {}, "line 42: column 'x' has '1.2.3'"),
        ("t,x,dx\n" + rows(columns=(T, T, T)), {"sigma": "dx"}, "line 2: column 'dx' has 0"),
        (CSV.replace("\n2.0,", "\n0.1,"), {}, "line 10: the time turns back"),
        (CSV.replace("\n2.0,", "\nNaN,"), {}, "line 10: column 't' has 'NaN'"),
        (CSV.replace("\n2.0,", "\n2.0,1,"), {}, "line 10: 4 values where the table has 3"),
        (rows(" ") + "10.0 3", {}, "line 41: 2 values where the table has 3"),
        ("oops,1.5\n" + rows(columns=(T, T)), {}, "line 1: column 1 has 'oops'"),
        ("".join(f"{n};1,{n:03}\n" for n in range(9)), {}, "line 1: the mark in '1,000'"),
        ("age,x\n" + rows(columns=(-T, T)), {}, "age=False"),
        ("t\n" + rows(columns=[T]), {}, "no signal beside the time"),
        ("t,x\n0,1\n1,2\n", {}, "orbit.txt: Too few samples"),
        ("t,re,im\n", {}, "no rows of numbers"),
        ("\n# nothing\n", {}, "is empty"),
        (bytes(range(256)), {}, "not text"),
        (gzip.compress(CSV.encode())[:-20], {}, "Cannot read"),
        ("1 " * 60_000, {}, "line 1: longer than"),
        (CSV, {"encoding": "klingon"}, "Unknown encoding"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(read, content, options, message):
    with pytest.raises(NaffdriftError, match=message):
        read(content, **options)


@pytest.mark.parametrize(("decimal", "second"), [(",", 1.001), (".", 1001)])
def test_the_user_settles_a_doubtful_comma(read, decimal, second):
    assert read("".join(f"{n};1,{n:03}\n" for n in range(9)), decimal=decimal).signal()[1] == second


@pytest.mark.parametrize(
    ("content", "message"),
    [(CSV + "End of data\n", "from line 42 on"), (f"Côte\n{CSV}".encode("cp1252"), "not UTF-8")],
    ids=["footer", "code page"],
)
def test_what_is_passed_over_is_said(read, content, message):
    with pytest.warns(NaffdriftWarning, match=message):
        np.testing.assert_array_equal(read(content).signal(), Z)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_past_the_limit_is_refused(read, monkeypatch, pack):
    monkeypatch.setattr(files, "MAX_TEXT_BYTES", len(CSV) - 1)
    with pytest.raises(NaffdriftError, match="the limit for a text table"):
        read(pack(CSV.encode()))


def test_uneven_times_and_empty_cells_are_used_as_they_are(read):
    with pytest.warns(NaffdriftWarning, match="line 10: the step from 1.75 to 2.1 is uneven"):
        assert read(CSV.replace("\n2.0,", "\n2.1,")).t[8] == 2.1
    with pytest.warns(NaffdriftWarning, match="line 42: column 'im' has no value.*1 of 41"):
        assert read(CSV + "10.0,3").is_even


def test_the_ages_of_a_core_may_repeat_and_turn_back(read):
    ages = np.random.default_rng(0).uniform(0, 9, 40).cumsum().round(1)
    ages[[5, 20]] = ages[[4, 18]] - [0, 0.5]
    with pytest.warns(NaffdriftWarning, match="line 7: the time .* is repeated.* in all"):
        samples = read("t,x,dx\n" + rows(columns=(ages, 2 * ages, 1 + ages)), sigma="dx")
    assert samples.t.tolist() == sorted(ages)
    assert (samples.signal("x") == 2 * samples.t).all()
    assert (samples.sigma["x"] == 1 + samples.t).all()
