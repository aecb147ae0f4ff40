import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from naffdrift.core import NaffdriftError, NaffdriftWarning, naff, naff_many
from naffdrift.core.batch import blocks
from support.henon import track

T = np.arange(300.0)
ORBITS = track(np.linspace(0.02, 0.4, 24), np.linspace(0.3, 0.01, 24), len(T))[0]
ERRORS = [
    "frequency_errors",
    "amplitude_errors",
    "phase_errors",
    "decay_rate_errors",
    "false_alarm",
]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_SAMPLES", 5 * len(T))


def assert_agrees(many, row, lines, names=(), **tolerance):
    assert many.counts[row] == len(lines)
    for name in ("frequencies", "amplitudes", "decay_rates", *names):
        values = getattr(many, name)[row]
        np.testing.assert_allclose(values[: len(lines)], getattr(lines, name), **tolerance)
        assert np.isnan(values[len(lines) :]).all()
    assert many.steady[row, : len(lines)].tolist() == lines.steady.tolist()


@pytest.mark.filterwarnings("ignore:.*mimic a trend")
@pytest.mark.parametrize("seed", range(12))
def test_each_signal_gets_exactly_what_naff_gives_it(seed):
    rng = np.random.default_rng(seed)
    count, terms, order = int(rng.integers(8, 700)), int(rng.integers(1, 25)), seed % 3
    t = rng.uniform(-50, 50) + rng.uniform(0.1, 3) * np.arange(count)
    z = track(rng.uniform(0, 0.3, 30), rng.uniform(0, 0.3, 30), count)[0]
    z[:10] *= np.exp(-rng.uniform(0, 8, (10, 1)) * np.linspace(0, 1, count))
    z[5:15] += 1e-3 * rng.normal(size=(10, count))
    z = rng.permutation(z.real if seed % 2 else z) * 10 ** rng.uniform(-30, 30, (30, 1))
    many = naff_many(t, z, terms, window_order=order)
    for row, signal in enumerate(z):
        assert_agrees(many, row, naff(t, signal, terms, window_order=order), rtol=0)


@pytest.mark.parametrize(
    ("t", "options"),
    [
        (T, {"band": (0.5, 2.5)}),
        (T[::-1], {}),
        (T, {"detrend": 1}),
        (T, {"damped": True}),
        (T, {"sigma": 1 + T}),
        (T + 0.3 * np.sin(T), {}),
    ],
    ids=["band", "backward", "detrend", "damped", "sigma", "uneven"],
)
def test_options_and_errors_agree_too(t, options):
    z = ORBITS[:3].real + 1e-3 * np.random.default_rng(0).normal(size=(3, len(T)))
    many = naff_many(t, z, 3, workers=1, **options)
    for row, signal in enumerate(z):
        lines = naff(t, signal, 3, **options)
        assert_agrees(many, row, lines, ERRORS, rtol=1e-9)
        assert many[row] == lines


def test_each_signal_may_have_its_own_standard_errors():
    sigma = np.random.default_rng(0).uniform(1, 5, (2, len(T)))
    many = naff_many(T, ORBITS[:2], 2, sigma=sigma)
    assert_agrees(many, 1, naff(T, ORBITS[1], 2, sigma=sigma[1]), rtol=1e-12)


@pytest.mark.filterwarnings("ignore:.*gaps")
def test_each_signal_may_have_its_own_gaps():
    rng = np.random.default_rng(0)
    z = np.where(
        rng.random((6, len(T))) < [[0], [0.02], [0.02], [0.05], [0.3], [0.6]], np.nan, ORBITS[:6]
    )
    z[2, :30] = np.nan
    many = naff_many(T, z, 3, workers=1)
    assert many.samples.tolist() == (~np.isnan(z)).sum(axis=1).tolist()
    for row, signal in enumerate(z):
        assert_agrees(many, row, naff(T, signal, 3), rtol=1e-6)


@pytest.mark.parametrize("code", [-999, 9999.9, -32768, 1e20])
def test_a_code_for_missing_values_is_a_gap_in_a_batch_and_in_a_bare_array(code):
    z = np.cos(np.outer([0.5, 0.6], T))
    z[1, [7, 90, 91, 200]] = code
    with pytest.warns(NaffdriftWarning, match="gaps|position 1: A code such as") as caught:
        many = naff_many(T, z, 1)
    assert "A code such as" in str(caught[0].message)
    with pytest.warns(NaffdriftWarning, match="missing value"):
        alone = naff(T, z[1], 1)
    assert [*many.frequencies[:, 0], *alone.frequencies] == pytest.approx([0.5, 0.6, 0.6])


@pytest.mark.parametrize("options", [{}, {"detrend": 0}])
def test_lost_particles_do_not_stop_the_rest(options):
    z = ORBITS[:8].copy()
    z[0], z[1], z[2, 5:], z[3, 100], z[4, 120:] = 0, np.nan, np.nan, np.inf, np.nan
    z[5, 250:] = complex(0, np.nan)
    with warnings.catch_warnings(action="error"):
        many = naff_many(T, z, 3, workers=1, **options)
    assert many.samples.tolist() == [0, 0, 0, 0, 120, 250, 300, 300]
    assert np.isnan(many.frequencies[:4]).all()
    assert np.isnan(many.false_alarm[:4]).all()
    assert len(many[0]) == 0
    for row, count in list(enumerate(many.samples))[4:]:
        assert_agrees(many, row, naff(T[:count], z[row, :count], 3, **options), rtol=1e-12)


def test_gaps_and_masks_are_named_once_and_a_trend_is_fitted():
    z = np.ma.array(np.cos(np.outer([0.5, 0.6, 0.7, 0.8], T)))
    z[2:] += T / 10
    z[1, 40:60] = z[2, 70:80] = np.ma.masked
    with pytest.warns(NaffdriftWarning) as caught:
        many = naff_many(T, z, 5)
    (gaps,) = (str(warning.message) for warning in caught)
    assert gaps.startswith("In 2 of 4 signals, the first at position 1: NaN or masked")
    assert many.frequencies[:, 0] == pytest.approx([0.5, 0.6, 0.7, 0.8], abs=1e-12)
    assert many.samples.tolist() == [300, 280, 290, 300]
    assert many[3].trend == pytest.approx((0, 0.1), abs=1e-9)


def test_an_alias_is_warned_of():
    rng = np.random.default_rng(0)
    t = np.arange(100) + rng.normal(0, 0.01, 100)
    with pytest.warns(NaffdriftWarning, match="has an alias"):
        naff_many(t, [np.cos(t) + rng.normal(size=100)], 1)


@pytest.mark.parametrize("shape", [(24,), (2, 12), (12, 2), (2, 3, 4), (1, 24, 1)])
def test_the_signals_axes_come_first(shape, small_blocks):
    steps = []
    many = naff_many(T, ORBITS.reshape(*shape, -1), 2, progress=lambda *step: steps.append(step))
    assert many.frequencies.shape == (*shape, 2)
    assert np.array_equal(many.frequencies.reshape(24, 2), naff_many(T, ORBITS, 2).frequencies)
    assert many[(-1,) * len(shape)] == naff(T, ORBITS[-1], 2)
    assert len(steps) > 4
    assert steps[-1] == ("lines", 24, 24)


def test_one_signal_and_none():
    assert naff_many(T, ORBITS[0], 2).frequencies.shape == (2,)
    assert naff_many(T, ORBITS[:0], 2).frequencies.shape == (0, 2)
    assert len(list(naff_many(T, ORBITS[:3], 2))) == 3


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_any_executor_gives_the_same(pool, small_blocks):
    with pool(2) as executor:
        many = naff_many(T, ORBITS, 4, executor=executor)
    assert many == naff_many(T, ORBITS, 4, workers=1) == naff_many(T, ORBITS, 4, workers=2)
    assert many.frequency_errors[7] == pytest.approx(naff(T, ORBITS[7], 4).frequency_errors)


def test_arrays_of_other_libraries(small_blocks):
    dask, xarray = pytest.importorskip("dask.array"), pytest.importorskip("xarray")
    expected = naff_many(T, ORBITS, 2)
    for z in (dask.from_array(ORBITS, (7, 100)), xarray.DataArray(ORBITS), ORBITS.tolist()):
        assert naff_many(T, z, 2) == expected
    assert naff_many(T, np.asfortranarray(ORBITS), 2) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's count of resident memory")
@pytest.mark.parametrize("view", ["z", "z.reshape(512, -1).T"])
def test_a_memory_map_is_never_resident_as_a_whole(tmp_path, view):
    z = np.lib.format.open_memmap(tmp_path / "z.npy", "w+", float, (1 << 16, 512))
    z[:] = np.cos(np.arange(512.0)) + np.cos(np.arange(1 << 16))[:, None]
    del z
    script = f"""
import re, numpy as np, naffdrift
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
z = np.load("z.npy", mmap_mode="r")
naffdrift.naff_many(np.arange(512), z[:1000], 1, workers=2)
before = peak()
many = naffdrift.naff_many(np.arange(512), {view}, 1, workers=2)
print(many.counts.sum(), (peak() - before) * 1024 / z.nbytes)
"""
    output = subprocess.check_output([sys.executable, "-W", "ignore", "-c", script], cwd=tmp_path)
    lines, share = map(float, output.split())
    assert lines == 1 << 16
    assert share < 0.4


def test_changes_to_a_private_map_are_not_lost(tmp_path):
    np.save(tmp_path / "z.npy", ORBITS)
    z = np.load(tmp_path / "z.npy", mmap_mode="c")
    z *= 2
    naff_many(T, z, 1)
    assert np.array_equal(z, 2 * ORBITS)


def test_errors_are_never_those_of_other_signals():
    z = ORBITS[:2].copy()
    many = naff_many(T, z, 2, workers=1)
    copy = pickle.loads(pickle.dumps(many))
    assert copy == many
    z[1] *= 1.001
    for lines, cause in ((many, "have changed"), (copy, "does not keep")):
        with pytest.raises(NaffdriftError, match=cause):
            lines.frequency_errors  # noqa: B018
        with pytest.raises(NaffdriftError, match=cause):
            lines[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"z": ORBITS.T}, r"last axis.*\.T"),
        ({"z": [[1, 2], [1]]}, "equally long"),
        ({"z": ORBITS.astype(str)}, "must hold numbers"),
        ({"t": 1.0}, "one row"),
        ({"t": T[:4], "z": ORBITS[:, :4]}, "Too few"),
        ({"terms": 0}, "terms"),
        ({"window_order": 99}, "window order"),
        ({"band": (7, 8)}, "holds no frequency"),
        ({"detrend": True}, "degree"),
        ({"sigma": [1, 2]}, "shape of `sigma=`"),
        ({"sigma": -1, "workers": 1}, "not positive"),
        ({"workers": 0}, "at least 1"),
        ({"executor": 4}, "submit"),
        ({"workers": 2, "executor": ThreadPoolExecutor()}, "of its own"),
    ],
)
def test_what_is_wrong_for_every_signal_is_refused(arguments, cause):
    with pytest.raises(NaffdriftError, match=cause):
        naff_many(**{"t": T, "z": ORBITS} | arguments)
