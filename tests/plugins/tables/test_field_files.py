"""Tables in the layouts of this field, and what must never be misread in silence."""

import bz2
import datetime
import lzma
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from astropy_iers_data import IERS_B_FILE

from naffdrift import Catalog, read_epochs
from naffdrift.core import NaffdriftError, NaffdriftWarning, load_problem, read_file
from naffdrift.plugins.tables.text import lines
from naffdrift.plugins.tables.text.reading import read_table
from support.csv_output import number_columns, text_columns

AGES = [-550, -21_350]
TEN = "".join(f"{n},{n % 3}\n" for n in range(10))


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "table.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


QUIET_LAYOUTS = {
    "an empty comment": "#\n# age_ka d18O\n0.5 3.2\n21.3 4.1\n",
    "samples numbered with #": "sample,age_ka\n#1,0.5\n#2,21.3\n",
    "PANGAEA": "/* DATA DESCRIPTION:\nSize:\t4\n1\t2\n*/\nDepth [m]\tAge dated [ka]\tAge [ka BP]\n"
    "1\t0.9\t0.5\n2\t18\t21.3\n",
    "NOAA's new template": "# Earliest_Year: 21300\n## age\tage,,,calendar years before present,N\n"
    "# Missing_Values: -999\ndepth\tage\n1\t500\n2\t21300\n",
    "NOAA's old one": "Core 7, 1998, leg 108\nLatitude: 20.75\nLongitude: -18.5\n\n"
    "See Smith, 2000, Nature\n400 samples were taken\nin 2 years.\n\n"
    "DATA:\nColumn 2: Age (years before 1950)\n\n"
    " Bag     Age      dD\n   1     500\n   2   21300  -390.9\n",
    "prose that starts with Age": "Age control is from\nall the 31 dates\n\nDATA:\n\n"
    "age_ka\tx\n0.5\t1\n21.3\t2\n",
    "TFS": '@ TITLE %05s "TWISS"\n@ Q1 %le 62.31\n* NAME KIND AGE_KA\n$ %s %s %le\n'
    ' "BPM 1" "MONITOR" 0.5\n "BPM 2" "MONITOR" 21.3\n',
    "rows that are mostly words": "id rock colour age_ka\nA mud grey 0.5\nB clay red 21.3\n",
    "dashes for units": "id,depth,age_ka\n,-,-\nA,1,0.5\nB,2,21.3\n",
    "bzip2": bz2.compress(b"age_ka\n0.5\n21.3\n"),
    "xz": lzma.compress(b"age_ka\n0.5\n21.3\n"),
    "years of the common era": "Depth\tAge [a AD/CE]\n1\t1450\n2\t-19350\n",
}


@pytest.mark.parametrize("layout", QUIET_LAYOUTS)
def test_a_layout_reads_with_no_flag_and_no_warning(file, layout):
    with warnings.catch_warnings(action="error"):
        assert read_epochs(file(QUIET_LAYOUTS[layout])).t.tolist() == AGES


@pytest.mark.parametrize(
    "text",
    [
        "depth\tmin\tmax\tmedian\tmean\n1\t400\t600\t500\t510\n2\t21000\t21600\t21300\t21310\n",
        "depth\tmin95%\tmax95%\tbest\tacc.rate\n1\t400\t600\t500\t9\n2\t21000\t21600\t21300\t9\n",
        "Undatable run on 2020-01-02 10:11:12. nsim=100000 bootpc=30 xfactor=0.1 combine=Yes\r\n"
        "Depth\tMedian age\tMean age\t95.4%\t68.2%\t68.2%\t95.4%\r\n"
        "1.000000\t500\t510\t4\t4\t6\t6\r\n2.000000\t21300\t21310\t2\t2\t3\t3",
    ],
    ids=["Bacon", "clam", "Undatable"],
)
def test_an_age_model_gives_its_best_age_and_says_which_unit_it_took(file, text):
    with pytest.warns(NaffdriftWarning, match=r"(?i)'(median|best).*cal yr BP"):
        assert read_epochs(file(text)).t.tolist() == AGES
    with pytest.raises(NaffdriftError, match="time_unit="):
        read_epochs(file(text.replace("21300", "-300")))


@pytest.mark.parametrize(
    "note",
    [
        "# Missing Value: -999",
        "# Missing_Values: -999.00",
        "Missing data are denoted by -99.9 or -999.",
        "(note: -999 = missing)",
        "% _FillValue = -999",
    ],
)
def test_a_declared_missing_value_is_missing(file, note):
    with pytest.warns(NaffdriftWarning, match=r"line 13: .*'-999\.0'.* declares"):
        assert read_file(file(f"{note}\nt,x\n{TEN}10,-999.0\n")).samples.interval == (0, 9)
    with pytest.warns(NaffdriftWarning, match="no epoch.*line 4"):
        assert np.isnan(read_epochs(file(f"{note}\nd,age_ka\n1,2\n2,-999\n")).t[1])


@pytest.mark.parametrize("note", ["# Number of missing values: 2", "# missing data: 2%"])
def test_a_count_of_missing_values_is_no_code(file, note):
    assert read_file(file(f"{note}\nt,x\n{TEN}")).samples.signal()[2] == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"t,x\n#-2,5\n# -1,5\n{TEN}", "2 lines that look like data.*line 2"),
        (f"47 19 78\n\nt,x\n{TEN}", "1 line that looks like data.*line 1"),
        ("t,x\n" + TEN.replace("5,", "Hiatus\n5,"), "no number is on line 7"),
        (f"t,x\n{TEN}\nSource: us\n", "from line 13 on"),
    ],
)
def test_a_skipped_line_is_counted(file, text, message):
    with pytest.warns(NaffdriftWarning, match=message):
        assert read_file(file(text)).samples.interval == (0, 9)


@pytest.mark.parametrize(
    "text",
    [
        "id,age_ka,note\nA,,lost\nB,0.5,\nC,,lost\nD,21.3,\nE,,lost\n",
        "d\tage_ka\tx\n\t\tTop\n1\t0.5\t3\nHiatus\t\t\n2\t21.3\t4\n3\tNaN\tNaN\n",
    ],
)
def test_rows_without_numbers_stay_rows(file, text):
    with pytest.warns(NaffdriftWarning, match="line 2 and 2 more"):
        np.testing.assert_array_equal(
            read_epochs(file(text)).t, [np.nan, AGES[0], np.nan, AGES[1], np.nan]
        )


def test_a_gap_in_aligned_columns_is_an_empty_cell(file):
    table = read_table(file("  n     a     b\n  1   2.5  10.0\n  2        11.0\n  3   3.5\n"))
    assert list(table.rows()) == [("1", "2.5", "10.0"), ("2", "", "11.0"), ("3", "3.5", "")]
    with pytest.raises(NaffdriftError, match="line 3: 3 values where the table has 2"):
        read_epochs(file("   age_ka    x\n      1.5    2\n7     2.5    3\n      3.5    4\n"))
    with pytest.raises(NaffdriftError, match="line 4: 2 values where the table has 3"):
        read_epochs(file("n age_ka x\n1 2 3\n4 5 6\n7 8\n"))


@pytest.mark.parametrize(
    "text",
    [
        "Core A\ndepth,age_Ma\n1,2\n2,3\n\nCore B\ndepth,age_ka\n1,0.5\n2,21.3\n",
        "depth,age_Ma\n1,2\n2,3\ndepth,age_ka\n1,0.5\n2,21.3\n",
        "# age_Ma x\n1 2\n2 3\n# age_ka x\n0.5 1\n21.3 2\n",
        "a;b;c\n1;2;3\n4;5;6\n\nSome words\non what\nfollows.\n\nd  age_ka\n1  0.5\n2  21.3\n",
    ],
)
def test_several_tables_are_listed_to_choose_from(cli, file, text):
    message = cli(f"orbit --epochs {file(text)}", fails=True).stderr
    assert all(part in message for part in ("2 tables", "--table 1", "\n  2: lines", "age_ka"))
    assert number_columns(cli, f"orbit --epochs {file(text)} --table 2")["t_yr"].tolist() == AGES


def test_headings_that_leave_no_doubt_are_believed_over_flags(cli, file):
    path = file("Year\n1774\n2009\n")
    assert "with CE for" in cli(f"orbit --epochs {path}", fails=True).stderr
    path = file(f"Age [yr BP],x\n{TEN}")
    for line in ("orbit --time-unit yr --epochs", "naff --time-unit ka", "naff --no-age"):
        assert "contradicts" in cli(f"{line} {path}", fails=True).stderr
    cli(f"orbit --time-unit 'cal a BP' --epochs {path}")
    with pytest.warns(NaffdriftWarning, match="against their heading"):
        read_file(file(f"time (days),x\n{TEN}"), time_unit="yr")


def test_only_the_span_is_judged(cli, file):
    rows = [f"{age},{np.cos(age)}" for age in (*range(40), 45, 47)]
    path = file("\n".join(["Age (ka),x", "-0.01,NaN", *rows, "50,1,2,3", "n.d.,2"]))
    found = number_columns(cli, f"naff {path} --from 39ka --to 0ka --terms 1")
    assert found["frequency"] == pytest.approx([1e-3])
    assert "NaN" not in cli(f"naff {path} --from 47ka --to 0ka").stderr
    assert "line 45" in cli(f"naff {path} --to 39ka", fails=True).stderr
    cli(f"fit {path} --from 39.5ka --to 0ka --terms 1 --name part")
    rep = Catalog().get("part")
    assert rep.interval == load_problem(path, recipe=rep.recipe).samples.interval == (-39_050, -50)


def test_a_span_of_rows_without_times_keeps_their_count(file):
    path = file("NaN\n" + "1\n" * 20)
    assert read_file(path, start=1, time_step=0.5).samples.interval == (1, 10)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%SZ,",
        "%Y-%m-%d %H:%M ",
        "%Y/%m/%d %H:%M\t",
        "%Y-%m-%d %I:%M %p ",
        "%d.%m.%Y %H:%M;",
        "%m/%d/%Y %H:%M,",
        "%Y-%b-%d %H:%M ",
        "%d %B %Y %H:%M,",
        "%b %d, %Y %H:%M;",
    ],
)
def test_dates_serve_as_times(file, form):
    times = [datetime.datetime(2000, 1, 12, 12) + datetime.timedelta(hours=n) for n in range(48)]
    rows = [f"{time:{form}}{n % 5}.5\n" for n, time in enumerate(times)]
    path = file(f"when{form[-1]}level\n" + "".join(rows))
    in_years, in_hours = (read_file(path, **unit).samples for unit in ({}, {"time_unit": "h"}))
    assert (in_years.time_unit, in_hours.time_unit) == ("yr", "h")
    assert in_hours.interval == pytest.approx((264, 311))
    assert in_years.t == pytest.approx(in_hours.t / 8766)
    assert read_epochs(path).t == pytest.approx(in_years.t)
    with pytest.warns(NaffdriftWarning, match="line 4: there is a gap from 2000-01-12T14:00 to"):
        with_gap = read_file(file("".join(rows[:3] + rows[4:]))).samples
    assert with_gap.t == pytest.approx(np.delete(in_years.t, 3), rel=1e-12)
    with pytest.raises(NaffdriftError, match="line 4: the time 2000-01-12T14:00 is repeated"):
        read_file(file("".join([*rows[:3], rows[2], *rows[4:]])))


def test_months_are_even_and_a_doubtful_date_is_asked_about(file):
    path = file("date,x\n" + "".join(f"01/{month:02}/2001,{month}\n" for month in range(1, 13)))
    with pytest.raises(NaffdriftError, match=r"line 2: '01/01/2001'.*day_first=True"):
        read_file(path)
    assert read_file(path, day_first=True).samples.step == pytest.approx(1 / 12, rel=0.01)
    assert read_file(path, day_first=False).samples.step == pytest.approx(1 / 365.25)


def test_a_workbook(cli):
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    book.active.append(["Collected in", 1998])
    rows = [["Core 7"], [], ["depth", "Age (ka)", 'a "note"'], [1, 0.5], [2.25, 21.3, "two\nlines"]]
    for row in rows:
        (book["Ages"] if "Ages" in book else book.create_sheet("Ages")).append(row)
    book.save("core.xlsx")
    found = text_columns(cli, "orbit --epochs core.xlsx")
    assert (found["depth"], found['a "note"']) == (["1", "2.25"], ["", "two lines"])
    assert list(map(float, found["t_yr"])) == AGES

    tides = book.create_sheet("Tides")
    for n in range(40):
        tides.append([datetime.datetime(2020, 1, 1) + datetime.timedelta(hours=n), np.cos(n / 2)])
    book.save("core.xlsx")
    assert "'Ages', 'Tides'. Choose one, as in --sheet Ages" in cli("naff core.xlsx", True).stderr
    for sheet in ("tides", "3"):
        lines = number_columns(cli, f"naff core.xlsx --sheet {sheet} --time-unit h --terms 1")
        assert lines["frequency"] == pytest.approx([0.5])
    assert "Did you mean 'Tides'" in cli("naff core.xlsx --sheet Tide", fails=True).stderr
    Path("core.xlsx").write_bytes(Path("core.xlsx").read_bytes()[:-200])
    assert "damaged" in cli("naff core.xlsx", fails=True).stderr


def test_too_many_lines_are_refused(file, monkeypatch):
    monkeypatch.setattr(lines, "MAX_LINES", 13)
    assert len(read_table(file(f"# one\n# two\nt,x\n{TEN}"))) == 10
    with pytest.raises(NaffdriftError, match="or 13 lines, the limits"):
        read_table(file(f"# one\n# two\nt,x\n{TEN}10,1"))


def test_thousands_of_equal_headings_are_told_apart(cli, file):
    path = file("age_ka" + ",x" * 3000 + "\n1" + ",2" * 3000 + "\n")
    assert list(text_columns(cli, f"orbit --epochs {path}"))[2999:3001] == ["x_2999", "x_3000"]


def test_the_hint_for_a_wide_file_names_columns_that_could_be_signals():
    with pytest.raises(NaffdriftError, match="column='x,y'"):
        read_file(IERS_B_FILE)
    assert read_file(IERS_B_FILE, column="x,y").samples.t[0] == 37_665


@pytest.mark.parametrize(
    ("name", "flag", "rows", "first", "last"),
    [
        ("LR04.csv", "", 2115, -50, -5_320_050),
        ("cenogrid.csv", "--skip-outside", 24_321, -614, -67_101_183),
        ("spratt2016_noaa.txt", "", 799, -50, -798_050),
        ("edc3_noaa.txt", "", 5800, 0, -801_712),
        ("658_sst.txt", "", 164, -138, -23_073),
        ("etp_1kyr_36Ma.txt", "--time-unit b2k", 14_001, 0, -14_000_000),
        ("830587_data.tsv", "", 6, -148, -1832),
    ],
)
def test_real_records_go_through_unedited(cli, shared_data, name, flag, rows, first, last):
    years = text_columns(cli, f"orbit --epochs {shared_data}/records/{name} {flag}")["t_yr"]
    assert (len(years), float(years[0]), float(years[-1])) == (rows, first, last)


def test_the_even_part_of_lr04_has_the_ice_ages(cli, shared_data):
    line = f"naff {shared_data}/records/LR04.csv --column 2 --from 600ka --to 0ka"
    assert number_columns(cli, line)["period"][:2] / 1000 == pytest.approx([102.0, 41.1], abs=0.05)


def test_a_first_column_without_a_header_is_the_epochs_only_if_no_other_could_be(file):
    rows = np.arange(100)
    wiggle, reversing = np.cos(rows), rows + 2 * np.cos(rows)

    def read(first, second):
        text = "".join(f"{a} {b:.4f}\n" for a, b in zip(first, second, strict=False))
        return read_epochs(file(text), time_unit="b2k").t

    with pytest.warns(NaffdriftWarning, match="taken from column 1"):
        assert read(2 * rows, wiggle)[1] == -2
    for columns in ((2 * rows, reversing), (rows, wiggle), (2 * rows[:7], wiggle)):
        with pytest.raises(NaffdriftError, match="Which column"):
            read(*columns)


def test_a_table_of_jpl_horizons(file):
    days = [datetime.date(2000, 1, 1) + datetime.timedelta(n) for n in range(80)]
    rows = "".join(
        f"{2_451_544.5 + n:.9f}, A.D. {day:%Y-%b-%d} 00:00:00.0000, {np.cos(n):22.15E}, 1.0E+00,\n"
        for n, day in enumerate(days)
    )
    path = file(
        f"Center geodetic : 0.0, 0.0, 0.0 {{E-lon(deg),Lat(deg),Alt(km)}}\n{'*' * 70}\n"
        f"   JDTDB,   Calendar Date (TDB),   X,   Y,\n{'*' * 70}\n$$SOE\n{rows}$$EOE\n{'*' * 70}\n"
    )
    with pytest.warns(NaffdriftWarning, match="'JDTDB' was taken for the time"):
        assert read_file(path, column="X").samples.interval == (2_451_544.5, 2_451_623.5)
    by_date = read_file(path, column="X", time_column=2, time_unit="d").samples
    assert by_date.interval == pytest.approx((-0.5, 78.5))
    assert by_date.signal() == pytest.approx(np.cos(np.arange(80)))


@pytest.mark.parametrize(
    ("first", "is_sample"), [("17 2 3", False), ("10 1 2", False), ("9 2 3", True), ("8 2 3", True)]
)
@pytest.mark.filterwarnings("ignore::naffdrift.core.NaffdriftWarning")
def test_a_row_of_codes_as_in_hnbody_is_no_sample(file, first, is_sample):
    rows = "".join(f"{t:.6e} 1.000000e+00 {np.cos(t):.6e}\n" for t in range(10, 30))
    assert len(read_table(file(f"# Time Semi Ecc\n{first}\n{rows}"))) == 20 + is_sample


def test_years_bp_with_the_past_negative(cli, file):
    path = file("YearBP,x\n-21000,1\n-6000,2\n")
    assert "give --no-age" in cli(f"orbit --epochs {path}", fails=True).stderr
    found = number_columns(cli, f"orbit --epochs {path} --no-age")
    assert found["t_yr"].tolist() == [-21_050, -6050]
    assert read_epochs(file("time (kyr)\n21\n"), age=True).t.tolist() == [-21_000]
    with pytest.raises(NaffdriftError, match="contradicts"):
        read_epochs(file("YearBP\n21000\n"), age=False)
