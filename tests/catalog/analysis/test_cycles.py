import astropy.units as u
import numpy as np
import pytest
from scipy.integrate import quad

from naffdrift.catalog import Catalog
from naffdrift.catalog.analysis.cycles import follow_cycle
from naffdrift.core import NaffdriftError, NaffdriftWarning, OutOfRangeError
from support.representations import make_piece, make_representation

# a - b is 3 + t up to t = 2, then 4 - (t - 2) / 2, then 1; c is not in the middle piece.
SPLIT = make_representation(
    make_piece((-2, 2), {"a": [4, 2], "b": [1], "c": [1]}, [("a", 1)]),
    make_piece((2, 6), {"b": [-1, 1], "a": [2]}, [("a", 1)]),
    make_piece((6, 7), {"a": [1], "b": [0, 0, 0], "c": [1]}, [("a", 1)]),
)


def frequency(t):
    return 3 + t if t < 2 else 4 - (t - 2) / 2 if t < 6 else 1


@pytest.mark.parametrize("origin", [None, -2, 2, 6.5])
def test_the_phase_is_the_integral_of_the_frequency_across_pieces(origin):
    t = np.array([[7, -2, 2 - 1e-9], [2, 4.5, 6]])
    with pytest.warns(NaffdriftWarning, match=r"From 6 to 7 this entry holds -b \+ a constant"):
        cycle = follow_cycle(SPLIT, "-b + a", t, origin)
    integrals = [quad(frequency, origin or 0, end, points=[2, 6])[0] for end in t.flat]
    assert cycle.phase == pytest.approx(np.reshape(integrals, t.shape), abs=1e-12)
    assert cycle.frequency == pytest.approx(np.vectorize(frequency, [float])(t))
    assert cycle.period == pytest.approx(2 * np.pi / cycle.frequency)


def test_the_origin_of_an_entry_without_zero_is_its_nearest_end():
    rep = make_representation(make_piece((-9, -4), {"a": [2]}, [("a", 1)]))
    cycle = follow_cycle(rep, "a", -5)
    assert (cycle.origin, cycle.phase) == (-4, pytest.approx(-2))
    assert follow_cycle(rep, "a-a", -5).period == np.inf


def test_a_fundamental_is_followed_only_where_the_pieces_have_it():
    assert follow_cycle(SPLIT, "c", 7, origin=6).phase == pytest.approx(1)
    with pytest.raises(NaffdriftError, match="from 2 to 6, which has no c"):
        follow_cycle(SPLIT, "c", 7)
    with pytest.raises(NaffdriftError, match=r"Unknown fundamental 'd'.*a, b, c"):
        follow_cycle(SPLIT, "a-d", 1)
    with pytest.raises(OutOfRangeError, match="-2 to 7"):
        follow_cycle(SPLIT, "a", 8)


@pytest.mark.parametrize(
    ("combination", "kyr", "tolerance"),
    [("g2-g5", 405, 3), ("g4-g3", 2400, 200), ("s4-s3", 1200, 100)],
)
@pytest.mark.parametrize("name", ["fu-laskar/z3", "la2004/z3"])
def test_the_cycles_of_cyclostratigraphy(name, combination, kyr, tolerance):
    cycle = Catalog().cycle(name, combination, -30 * u.Myr)
    assert 30_000 / (-cycle.phase / (2 * np.pi)) == pytest.approx(kyr, abs=tolerance)
