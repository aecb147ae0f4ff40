"""The shipped solution, and the tables used directly, against IMCCE's own numbers."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from naffdrift.evaluator import Between, Earth
from support.insolation_oracle import daily
from support.la2004_tables import FOLDER, FUTURE, PAST, la2004_rows, read_rows

INSOLATION_BOUNDS = 0.05, 0.3
pytestmark = pytest.mark.filterwarnings("ignore:.*is trusted only")


@pytest.fixture(scope="module")
def earths():
    return {"shipped": Earth(), "table": Earth("la2004-table")}


def assert_within(error, rms, worst):
    assert np.sqrt(np.mean(error**2)) <= rms
    assert np.abs(error).max() <= worst


@pytest.mark.parametrize("shift", [0, 0.5], ids=["at rows", "between rows"])
def test_the_whole_table(earths, shift):
    kyr, e, obliquity, perihelion = la2004_rows().T
    assert len(kyr) == 72_001
    t = kyr[:-1] + shift if shift else kyr
    z, obliquity = CubicSpline(kyr, e * np.exp(1j * perihelion))(t), CubicSpline(kyr, obliquity)(t)
    elements = earths["shipped"].elements(t, convention="pmip", time_unit="kyr")
    assert_within(elements["eccentricity"] - abs(z), 3e-5, 2e-4)
    assert_within(elements["obliquity_deg"].value - np.degrees(obliquity), 0.003, 0.02)
    expected = 1365 * daily((abs(z), obliquity, np.angle(z)), 65, 90)
    insolation = earths["shipped"].insolation(t, 65, 90, 1365, time_unit="kyr")
    assert_within(insolation.value - expected, *INSOLATION_BOUNDS)


@pytest.mark.parametrize(
    ("file", "options"),
    {
        "imcce_la04_lat0.txt": {"lat": 0, "solar_longitude": 0},
        "imcce_la04_mean.txt": {"lat": Between(-90, 90), "season": "annual"},
        "imcce_laskar_300_0_100yr.dat": {"lat": 65, "mean_longitude": Between(90, 120)},
    }.items(),
)
def test_the_outputs_of_imcce(earths, shared_data, file, options):
    rows = np.loadtxt((shared_data / file).read_text().replace(",", " ").splitlines())
    kyr, expected = rows.T
    errors = {
        name: earth.insolation(kyr, solar_constant=1368, time_unit="kyr", **options).value
        - expected
        for name, earth in earths.items()
    }
    assert_within(errors["shipped"], *INSOLATION_BOUNDS)
    assert_within(errors["table"], *INSOLATION_BOUNDS)
    assert np.abs(errors["table"][(kyr % 1 == 0) & (kyr >= -51_000)]).max() <= 1e-3


@pytest.mark.parametrize(("solution", "tolerance"), [("table", 0.005), ("shipped", 0.15)])
@pytest.mark.parametrize(
    ("epoch", "lat", "expected"),
    [
        ("J2000", 65, 479.34),  # 511.60 with the perihelion flipped
        ("-115kyr", 65, 441.35),
        ("+115kyr", 65, 523.86),
        ("-127kyr", 65, 550.45),
        ("J2000", 90, 525.72),
        ("-6.5kyr", 30, 497.06),  # between two rows where the angle wraps
    ],
)
def test_june_solstice(earths, solution, tolerance, epoch, lat, expected):
    value = earths[solution].insolation(epoch, lat=lat, solar_longitude=90, solar_constant=1365)
    assert value.to_value("W/m2") == pytest.approx(expected, abs=tolerance)


def test_the_pole_is_dark_in_december(earths):
    assert earths["shipped"].insolation("J2000", lat=90, solar_longitude=270).value == 0


@pytest.mark.parametrize(
    ("path", "interval"),
    [
        (PAST.with_name("INSOLN.LA2004.BTL.100.ASC"), (-101e6, 21e6)),
        (FOLDER / "Laskar1993" / "INSOLP.LA93_11.BTL.ASC", (-20e6, 10e6)),
    ],
)
def test_other_tables_give_their_very_digits(path, interval):
    earth, rows = Earth(str(path)), read_rows(path)[1::97]
    assert earth.provenance()["obliquity"]["interval_yr"] == interval
    elements = earth.elements(rows[:, 0], time_unit="kyr")
    np.testing.assert_allclose(elements["eccentricity"], rows[:, 1], rtol=1e-13)
    np.testing.assert_allclose(elements["obliquity_deg"].to_value("rad"), rows[:, 2], rtol=1e-13)
    turned = elements["perihelion_of_date_deg"].to_value("rad") - rows[:, 3]
    np.testing.assert_allclose(np.exp(1j * turned), 1, atol=1e-12)


def test_a_table_under_any_name(tmp_path):
    path = tmp_path / "my table.txt"
    path.write_text("\n".join(FUTURE.read_text().splitlines()[:200]))
    assert Earth(path).insolation("115kyr", 65, 90, 1365).value == pytest.approx(523.86, abs=0.005)


def test_the_printed_terms_of_the_paper():
    earth = Earth("fu-laskar")
    assert earth.z3("J2000") == pytest.approx(-0.00245469 + 0.01376317j, abs=1e-8)
    assert earth.zeta3("J2000") == pytest.approx(-0.00151567 + 0.00100682j, abs=1e-8)


def test_the_older_table(earths):
    kyr, e, obliquity, perihelion = read_rows(PAST.with_name("INSOLN.LA2004.BTL.100.ASC"))[
        51_000:
    ].T
    assert (kyr[0], kyr[-1]) == (-51_000, -101_000)
    expected = 1365 * daily((e, obliquity, perihelion), 65, 90)
    assert_within(
        earths["shipped"].insolation(kyr, 65, 90, 1365, time_unit="kyr").value - expected,
        *INSOLATION_BOUNDS,
    )
    joint = earths["shipped"].insolation([-51e6 - 1e-3, -51e6], time_unit="yr").value
    assert joint[0] == pytest.approx(joint[1], abs=1e-4)
    by_name = Earth("la2004-table").elements([-60_000, -1], time_unit="kyr")["eccentricity"]
    assert by_name.tolist() == pytest.approx([e[9000], la2004_rows()[50_999, 1]], rel=1e-13)
