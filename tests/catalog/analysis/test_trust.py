import warnings

import pytest

from naffdrift import Catalog, Earth, Planet
from naffdrift.catalog.analysis.trust import TIDAL_LIMITS_YR

CATALOG = Catalog(":memory:")


def test_the_tidal_limits_are_where_a_tenth_more_tides_part():
    parted = Earth().with_spin(1.0).compare(Earth().with_spin(1.1))
    ages = dict(zip(parted["quantity"], parted["part_myr_ago"], strict=True))
    assert round(ages["obliquity_deg"]) * 1e6 == TIDAL_LIMITS_YR["obliquity"]
    assert round(ages["climatic_precession"]) * 1e6 == TIDAL_LIMITS_YR["precession"]


@pytest.mark.parametrize(
    ("lookup", "limit", "holds"),
    [
        (lambda: Earth().insolation("3.9Ma"), None, ""),
        (lambda: Earth().insolation("25Ma"), "-4 Myr", "eccentricity still hold"),
        (lambda: Earth().elements("+5Myr"), "+4 Myr", "eccentricity still hold"),
        (lambda: Earth().insolation(["5Ma", "45Ma"]), "-32 Myr", "half a cycle at 100 Ma"),
        (lambda: Earth().z3("25Ma"), None, ""),
        (lambda: Earth("la2010a").elements("25Ma"), None, ""),
        (lambda: Earth("berger1978").insolation("5Ma"), "-200000 yr", "periods still hold"),
        (lambda: Planet("mars-la2004").insolation("5Ma"), "-2.7 Myr", "periods still hold"),
        (lambda: Earth().with_fixed(perihelion_of_date=0).insolation("5Ma"), None, ""),
        (lambda: Earth().with_fixed(perihelion_of_date=0).insolation("7Ma"), "-6 Myr", "hold"),
        (lambda: Earth().with_fixed(None, 23, 0).insolation("25Ma"), None, ""),
        (lambda: CATALOG.cycle("la2004/z3", "g2-g5", "90Ma"), None, ""),
        (lambda: CATALOG.cycle("la2004/z3", "g4-g3", "40Ma"), "-32 Myr", "405 kyr"),
        (lambda: CATALOG.cycle("la2004/obliquity", "s4-s3", "25Ma"), None, ""),
        (lambda: CATALOG.cycle("la2004/obliquity", "p+s3", "25Ma"), "-6 Myr", "periods"),
        (lambda: CATALOG.cycle("berger1978/z3", "g2-g5", "5Ma"), "-200000 yr", "periods"),
    ],
)
def test_each_quantity_warns_from_its_own_age(lookup, limit, holds):
    with warnings.catch_warnings(record=True, action="always") as caught:
        lookup()
    assert len(caught) == bool(limit)
    for message in (str(warning.message) for warning in caught):
        assert f"trusted only as far as {limit}" in message
        assert holds in message
        assert "\n" not in message


def test_the_commands_warn_likewise(cli):
    assert "as far as -4 Myr" in cli("insolation --at 25Ma").stderr
    assert "as far as -4 Myr" in cli("eval la2004-short/climatic_precession --at 25Ma").stderr
    assert "as far as -32 Myr" in cli("eval la2004-short/eccentricity --at 60Ma").stderr
    assert not cli("eval la2004-short/eccentricity --select g2-g5 --select 0 --at 60Ma").stderr
