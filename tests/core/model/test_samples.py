import numpy as np
import pytest

from naffdrift.core import (
    NaffdriftError,
    NaffdriftWarning,
    Recipe,
    Samples,
    fit,
    fit_samples,
    naff,
    sliding_frequency,
    varying_frequency,
)

T = np.arange(200.0)
Z = np.exp(0.3j * T)


def spoilt(values, value):
    return np.where(T == 57, value, values)


BAD = {
    "too few": (T[:3], Z[:3], "Too few samples: 3"),
    "empty": ([], [], "Too few samples: 0"),
    "infinite": (T, spoilt(Z, np.inf), "infinite.*position 57"),
    "NaN time": (spoilt(T, np.nan), Z, "NaN.*times.*position 57"),
    "all NaN": (T, np.nan * Z, "Too few samples: 0, besides 200"),
    "infinite time": (spoilt(T, np.inf), Z, "times.*position 57"),
    "zeros": (T, 0 * Z, "all zeros"),
    "one time": (0 * T, Z, "uneven or zero"),
    "lengths": (T, Z[1:], "200 times but 199 values"),
    "matrix": (T, np.ones((200, 2)), "one-dimensional"),
    "text": (T, ["a"] * 200, "must hold numbers"),
    "swapped": (Z, T, "times are complex"),
}
ANALYSES = [fit, naff, varying_frequency, lambda t, z: sliding_frequency(t, z, window=50)]


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize(("t", "z", "cause"), BAD.values(), ids=BAD)
def test_bad_samples_are_refused_by_their_cause(analysis, t, z, cause):
    with pytest.raises(NaffdriftError, match=cause):
        analysis(t, z)


def test_rounded_times_are_put_back_on_their_grid():
    t = (0.1 * T + 50).astype(np.float32)
    assert np.ptp(np.diff(Samples(t, {"z": Z}).t)) < 1e-13


def test_samples_do_not_share_the_callers_arrays():
    z = Z.copy()
    samples = Samples(T, {"z": z})
    z[:] = 0
    assert np.array_equal(samples.signal(), Z)
    with pytest.raises(ValueError, match="read-only"):
        samples.signal()[0] = 0


def test_the_checksum_follows_the_values():
    sums = [Samples(T, {"z": z}).source.checksum for z in (Z, Z.copy(), spoilt(Z, 1))]
    assert sums[0] == sums[1] != sums[2]


@pytest.mark.parametrize("size", [1e300, 1e-300])
def test_a_signal_of_any_size_within_the_limits_is_analysed(size):
    t = np.arange(256.0)
    z = size * np.exp(0.7j * t)
    assert abs(naff(t, z, terms=1).amplitudes[0]) == pytest.approx(size, rel=1e-9, abs=0)
    assert fit(t, z, terms=1)(3.5) / size == pytest.approx(np.exp(2.45j))
    with pytest.raises(NaffdriftError, match="another unit"):
        naff(t, z * (1e5 if size > 1 else 1e-5))


@pytest.mark.parametrize("z", [spoilt(Z, np.nan), np.ma.masked_where(T == 57, Z)])
def test_nan_and_masked_values_are_gaps_and_are_counted(z):
    with pytest.warns(NaffdriftWarning, match="gaps: 1 of 200, the first at position 57"):
        samples = Samples(T, {"z": z})
    assert samples.t.tolist() == np.delete(T, 57).tolist()
    assert not samples.is_even


def test_a_gap_in_one_signal_takes_nothing_from_another():
    with pytest.warns(NaffdriftWarning, match="'a' are gaps"):
        samples = Samples(T, {"a": spoilt(Z, np.nan), "b": Z})
    assert (samples.step, np.isnan(samples.signal("a")).sum()) == (1, 1)
    assert len(fit_samples(samples, [Recipe(variable="b", terms=1)])["b"]) == 1


@pytest.mark.parametrize(
    ("t", "cause"),
    [(spoilt(T, 57.3), "uneven.*t = 5[67]"), (T + (T > 56), "uneven.*it is 2 after t = 56")],
)
def test_what_needs_even_samples_refuses_others(t, cause):
    for needs_even in (lambda: Samples(t, {"z": Z}).step, lambda: varying_frequency(t, Z)):
        with pytest.raises(NaffdriftError, match=cause):
            needs_even()


def test_times_out_of_order_are_sorted_with_their_values():
    order = np.random.default_rng(0).permutation(200)
    with pytest.warns(NaffdriftWarning, match="not in order"):
        samples = Samples(T[order], {"z": Z[order]}, sigma={"z": 1 + T[order]})
    assert (samples.signal() == Z).all()
    assert (samples.sigma["z"] == 1 + T).all()
