"""Age models against cores of known ages, against noise, and against published records."""

import pickle

import numpy as np
import pytest
from astropy import units as u
from scipy.ndimage import gaussian_filter1d

from naffdrift import Earth, age_model
from naffdrift.core import KnownLine, NaffdriftError, NaffdriftWarning, PluginError, register_plugin
from naffdrift.evaluator import milankovitch_cycles
from naffdrift.evaluator.cycles import milankovitch_lines
from support.cores import RECORDS, misses, noise_core, plain_core, published, small_model, standard
from support.installing import offering, own_registry  # noqa: F401

CORE = plain_core(1, 0.4, 300)
pytestmark = pytest.mark.filterwarnings("ignore::naffdrift.core.NaffdriftWarning")


def fitted(depth=CORE.depth, proxy=CORE.proxy, **options):
    return age_model(depth, proxy, **{"age": CORE.rough_age, "rates": (1, 4), **options})


def date(row, error=5, miss=0):
    return CORE.depth[row], f"{CORE.age_ka[row] + miss}ka", f"{error}kyr"


def test_a_core_is_dated_with_nothing_chosen_but_its_rough_age():
    core, stages = plain_core(0), set()
    model = age_model(
        core.depth, core.proxy, age=core.rough_age, progress=lambda s, *_: stages.add(s)
    )
    rms, *scores = misses(core, model)
    assert rms < 4
    assert np.abs(scores).max() < 4
    assert model.false_alarm < 1e-10
    table = model.ages()
    assert table.colnames[:4] == ["depth_m", "age_ka", "age_error_ka", "rate_cm_per_kyr"]
    rate_misses = table["rate_cm_per_kyr"].value - 100 * np.gradient(core.depth, core.age_ka)
    assert np.mean(np.abs(rate_misses) < 2 * table["rate_error_cm_per_kyr"].value) > 0.85
    assert sum(model.band_variances.values()) == pytest.approx(0.5, abs=0.1)
    assert len(stages) == 4
    assert model.warnings == ()


def test_floating_ages_are_centred_on_the_rough_age_and_never_in_the_future():
    _, model = small_model()
    assert model.is_floating
    assert model.ages().meta["floating"]
    assert np.mean(model.ages(CORE.depth[[0, -1]])["age_ka"]) == pytest.approx(
        1000 * float(CORE.rough_age[:-2])
    )
    assert fitted(age="0.1Ma").ages([0])["age_ka"][0] == pytest.approx(0, abs=1e-6)


def test_the_ensemble_has_the_stated_errors_and_goes_to_earth():
    _, model = small_model()
    depths = CORE.depth[::30]
    draws, table = model.draw(depths), model.ages(depths)
    assert draws.shape == (1000, 10)
    assert (np.diff(draws) > 0).all()
    assert np.sqrt(np.mean((draws - table["age_ka"].data) ** 2, axis=0)) == pytest.approx(
        table["age_error_ka"].data, rel=1e-3
    )
    assert model.duration(depths[7], depths[2]) == pytest.approx(
        ((d := draws[:, 7] - draws[:, 2]).mean(), d.std()), rel=0.02
    )
    assert Earth().insolation(model.draw(depths, 1500), time_unit="ka").shape == (1500, 10)


def test_the_same_seed_gives_the_same_model_in_any_order_of_the_rows():
    _, model = small_model()
    order = np.random.default_rng(0).permutation(300)
    assert (
        fitted(CORE.depth[order], CORE.proxy[order]) == model == pickle.loads(pickle.dumps(model))
    )
    assert fitted(seed=1) != model


def test_heights_in_feet_give_the_ages_of_the_depths():
    feet = ((20 - CORE.depth) * u.m).to(u.imperial.ft)
    model = fitted(feet, heights=True, rates=(10, 40) * u.m / u.Myr)
    table = model.ages(feet)
    assert table["height_m"].value == pytest.approx(20 - CORE.depth)
    assert np.std(table["age_ka"] - CORE.age_ka) < 3
    assert model.duration("1000cm", 15)[0] == pytest.approx(np.ptp(CORE.age_ka[[100, 200]]), abs=6)


def test_gaps_replicates_codes_and_wild_values_do_no_harm():
    rng = np.random.default_rng(0)
    rows = np.sort([*range(140), *range(150, 300), *rng.integers(0, 140, 60)])
    proxy = np.exp(CORE.proxy[rows] / 2) + 0.05 * rng.normal(size=len(rows))
    proxy[[9, 90, 200, 201]], proxy[30], proxy[60] = [400, -70, 55, 90], -999, np.nan
    with pytest.warns(NaffdriftWarning, match="Wild values were left out: [4-7] of"):
        model = fitted(CORE.depth[rows], np.ma.masked_invalid(proxy))
    assert misses(CORE, model)[0] < 4


def test_a_record_with_no_noise_is_no_smoothed_noise():
    clean = plain_core(0, 0, 300)
    assert misses(clean, fitted(*clean[:2], age=clean.rough_age))[0] < 2


@pytest.mark.parametrize("kind", ["red", "smoothed", "growing"])
def test_noise_gets_no_ages(kind):
    noise = np.random.default_rng(0).normal(size=400)
    noise = {
        "red": np.cumsum(noise),
        "smoothed": gaussian_filter1d(noise, 2.5),
        "growing": noise * np.geomspace(1, 20, 400),
    }[kind]
    with pytest.warns(NaffdriftWarning, match="too weak to give ages"):
        model = fitted(np.arange(400) * 0.05, noise, dates=[(1, "9Ma", "1kyr")])
    assert model.false_alarm > 0.05
    assert not model.is_significant
    assert "no ages" in repr(model)
    assert np.isnan([*model.ages([3])[0]][1:3]).all()
    assert np.isnan(model.duration(1, 2)).all()
    assert np.isnan(model.draw([1, 2], 3)).all()
    assert not model.estimates["p"].is_measured


def test_a_rate_at_the_edge_is_said_to_be_so():
    with pytest.warns(NaffdriftWarning, match="at or beyond the edge"):
        fitted(rates=(2, 5))


def test_a_top_in_the_future_is_said_to_be_so():
    with pytest.warns(NaffdriftWarning, match="in the future"):
        fitted(age=None, dates=[(7, "100ka", "5kyr")])


def test_dates_anchor_the_ages_and_a_wrong_one_is_named():
    with pytest.warns(NaffdriftWarning, match=r"contradict the date at 7\.5 m.*older"):
        model = fitted(
            CORE.depth[20:],
            CORE.proxy[20:],
            age=None,
            dates=[date(10), date(100), date(150, miss=90), date(290)],
        )
    table = model.ages(CORE.depth[10:])
    assert model.contradicted_m == (7.5,)
    assert not model.is_floating
    assert (np.abs(table["age_ka"] - CORE.age_ka[10:]) < 3 * table["age_error_ka"]).all()
    assert np.median(table["age_error_ka"]) < 5


def test_dates_measure_a_hiatus_and_without_them_its_length_is_unknown():
    core = plain_core(1, 0.4, 500)
    rows, depths = np.r_[:200, 290:500], np.arange(410) * 0.05
    ages, true = core.age_ka[rows], core.age_ka[290] - core.age_ka[200]
    dates = [(depths[n], f"{ages[n]}ka", "8kyr") for n in (20, 390)]
    model = fitted(depths, core.proxy[rows], hiatuses=[9.97], dates=dates)
    assert model.hiatuses[9.97] == pytest.approx((true, 12), abs=8)
    assert np.abs(model.ages(depths)["age_ka"] - ages).max() < 15
    with pytest.warns(NaffdriftWarning, match="No dates measure the hiatus at 9.97 m"):
        model = fitted(depths, core.proxy[rows], hiatuses=9.97)
    assert np.isinf(model.ages([5, 15])["age_error_ka"]).tolist() == [True, False]
    assert np.isnan(model.draw([5, 15], 1)).tolist() == [[True, False]]
    assert model.duration(5, 15) == (pytest.approx(ages[300] - ages[100] - true, abs=12), np.inf)
    kyr, error = model.duration(11, 19)
    assert abs(kyr - ages[380] + ages[220]) < 3 * error < 60


@pytest.mark.parametrize("p", [77.0, 95.0])
def test_the_precession_rate_of_deep_time_is_recovered(p):
    rng, depth = np.random.default_rng(0), np.arange(500) * 0.01
    t = 180 * depth + 15 * np.sin(depth)
    rates = np.array([3.2, 13.63, 10.42, 13.02, p + 4.257, p + 7.46, p + 17.88, p + 17.27])
    signal = np.cos(np.outer(t, rates) * 2 * np.pi / 1296 + rng.uniform(0, 7, 8)) @ [
        1,
        0.7,
        0.6,
        0.5,
        1,
        0.9,
        0.7,
        0.5,
    ]
    model = age_model(
        depth, standard(signal) + 0.5 * rng.normal(size=500), age="1.4Ga", rates=(0.3, 1)
    )
    rate, day = model.estimates["p"], model.estimates["day"]
    assert abs(rate.value - p) < 3 * rate.error < 4.5
    assert rate.is_measured
    # Farhat et al. (2022) give these days at those rates.
    assert day.value == pytest.approx({77: 19.6, 95: 17.9}[p], abs=0.3)
    assert "Farhat" in model.source.citation


@pytest.mark.parametrize("age", [5e3, 250e3])
def test_the_lines_are_those_of_milankovitch_cycles(age):
    table = {row["combination"]: row for row in milankovitch_cycles(age, time_unit="ka")}
    for line in milankovitch_lines(age):
        assert line.period_kyr == pytest.approx(table[line.name]["period_kyr"].value)
    error = np.hypot.reduce([*line.errors.values()]) * line.period_kyr
    assert error == pytest.approx(table[line.name]["period_error_kyr"].value, rel=0.2)


def solar(age_ka):
    """Three solar cycles."""
    return [KnownLine(f"{years}yr", band="sun") for years in (88, 208, 350)]


@pytest.mark.usefixtures("own_registry")
def test_a_user_or_a_plugin_gives_other_lines():
    rng, depth = np.random.default_rng(0), np.arange(400) * 0.01
    t = depth + 0.1 * np.sin(2 * depth)
    proxy = np.cos(2 * np.pi * t[:, None] / [0.088, 0.208, 0.35]).sum(axis=1) + 0.6 * rng.normal(
        size=400
    )
    register_plugin(offering("cycle", solar=solar, broken=lambda age_ka: [88]))
    model = age_model(depth, proxy, age="3ka", lines="solar", rates=(50, 200))
    assert np.std(model.ages()["age_ka"] - t) < 0.01
    assert [*model.band_variances] == ["sun"]
    assert not model.estimates
    by_periods = age_model(depth, proxy, lines=["88yr", 0.208, 350 * u.yr], rates=(50, 200))
    assert by_periods.duration(0, 3)[0] == pytest.approx(t[300], abs=0.02)
    with pytest.raises(PluginError, match=r"'broken'.*must give only KnownLine"):
        age_model(depth, proxy, age="3ka", lines="broken")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"age": None}, "rough age"),
        ({"age": 55}, "with its unit"),
        ({"age": "55Myr"}, "one age in the past"),
        ({"age": "4Ga"}, "tides are unknown"),
        ({"depth": CORE.depth[:30], "proxy": CORE.proxy[:30]}, "Too few samples: 30"),
        ({"depth": np.r_[-999, CORE.depth[1:]]}, "no sample from -999 to 0.05 m"),
        ({"depth": np.r_[20, CORE.depth[1:]]}, "no sample from 14.95 to 20 m"),
        ({"depth": CORE.depth[1:]}, "299 depths"),
        ({"depth": CORE.depth * u.s}, "no unit of length"),
        ({"proxy": CORE.proxy * 1j}, "real numbers"),
        ({"proxy": 3 + 2 * CORE.depth}, "nothing to date"),
        ({"proxy": np.zeros(300)}, "nothing to date"),
        ({"rates": (4, 1)}, "least and the greatest"),
        ({"rates": 2}, "least and the greatest"),
        ({"rates": (1e3, 2e3)}, "Check the unit of the depths"),
        ({"rates": (0.016, 0.02)}, "too far apart"),
        ({"dates": [(3, "9Ma", 20)]}, "a depth, an age and its error"),
        ({"dates": (3, "9Ma", "20kyr")}, "a depth, an age and its error"),
        ({"dates": [(3, "9Ma", "0kyr")]}, "positive error"),
        ({"dates": [(300, "9Ma", "1kyr")]}, "date at 300 m is more than a quarter"),
        ({"dates": [(3, "9Ma", "1kyr"), (9, "8.5Ma", "1kyr")]}, "heights=True"),
        ({"hiatuses": [15]}, "hiatus at 15 m is not inside"),
        ({"lines": []}, "Give 1 to 40"),
        ({"lines": [0]}, "must be positive"),
        ({"lines": "milankovich"}, "milankovitch"),
        ({"seed": -1}, "whole number"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(NaffdriftError, match=message):
        fitted(**options)


def test_a_depth_outside_the_record_is_refused():
    with pytest.raises(
        NaffdriftError, match=r"15.1 m is outside the record, which runs from 0 to 14.95 m"
    ):
        small_model()[1].ages([1, 15.1])


@pytest.mark.slow
def test_most_cores_are_dated_within_their_errors():
    """The benchmark has the rates. These limits are far enough from them to hold at any seeds."""
    cores = [plain_core(seed) for seed in range(100, 116)]
    found = np.abs([misses(core, age_model(*core[:2], age=core.rough_age)) for core in cores])
    assert np.sum(found[:, 0] < 10) >= 12
    assert np.median(found[:, 0]) < 3
    assert np.mean(found[:, 1:] < 2) > 0.8
    assert np.median(found[:, 1:]) > 0.25


@pytest.mark.slow
def test_red_noises_seldom_give_an_alarm():
    alarms = [age_model(*noise_core(seed)[1:], age="55Ma").false_alarm for seed in range(500, 527)]
    assert np.sum(np.less(alarms, 0.05)) <= 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most_rms", "most_off"),
    [("ETP", 4, 0.02), ("ODP926", 15, 0.015), ("ODP1262", 25, 0.03), ("ODP1260", 40, 0.06)],
)
def test_published_records_agree_with_their_references(shared_data, name, most_rms, most_off):
    core = published(shared_data, name)
    model = age_model(*core[:2], age=RECORDS[name][1])
    assert misses(core, model)[0] < most_rms
    assert model.duration(*core.depth[[0, -1]])[0] == pytest.approx(
        np.ptp(core.age_ka), rel=most_off
    )


@pytest.mark.slow
def test_xiamaling_has_its_published_rate_and_precession_and_guandao_is_weak(shared_data):
    """Meyers & Malinverno (2018) give 0.357 cm/kyr and 85.8 arcsec/yr."""
    core = published(shared_data, "Xiamaling")
    model = age_model(*core[:2], age="1.4Ga")
    kyr, error = model.duration(*core.depth[[0, -1]])
    assert abs(kyr - np.ptp(core.depth) / 0.00357) < min(2 * error, 0.06 * kyr)
    assert abs(model.estimates["p"].value - 85.8) < 2 * model.estimates["p"].error
    assert (
        age_model(*published(shared_data, "Guandao")[:2], age="245Ma", heights=True).false_alarm
        > 0.01
    )
