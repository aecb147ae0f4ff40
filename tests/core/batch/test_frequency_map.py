import json
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from naffdrift.core import (
    NaffdriftError,
    NaffdriftWarning,
    Orbits,
    Samples,
    map_orbits,
    register_plugin,
    run_system,
)
from naffdrift.core.batch.frequency_map import map_frequencies
from support.installing import offering, own_registry  # noqa: F401

T = np.arange(201.0)


@pytest.fixture
def runs():
    """Installs the system "chirp", and lists the speeds at which it was run."""
    speeds = []

    def chirp(*, speed: float = 1.0, rate: float = 0.0, others: tuple[float, ...] = (0.0, 0.0)):
        speeds.append(speed)
        if speed < 0:
            raise NaffdriftError("The orbit escapes.")
        z = np.exp(1j * ((speed + others[1]) * T + rate * T**2 / 2)) + 0.5 * np.exp(-2j * T)
        return Samples(T, {"z": z})

    register_plugin(offering("system", chirp=chirp))
    return speeds


def chirp_map(axes, **arguments):
    with ThreadPoolExecutor(1) as executor:
        return map_frequencies("chirp", axes, executor=executor, **arguments)


def test_frequency_and_diffusion_of_a_chirp(runs):
    speed, rate = np.array([0.5, 1.0, 1.5]), np.array([0, 1e-4])
    result = chirp_map({"speed": speed, "rate": rate})
    assert dict(result.axes) == {"speed": (0.5, 1.0, 1.5), "rate": (0, 1e-4)}
    np.testing.assert_allclose(result.frequency, speed[:, None] + 49.5 * rate, atol=1e-5)
    np.testing.assert_allclose(result.diffusion, [101 * rate] * 3, atol=1e-5)


def test_an_item_of_a_list_and_a_band(runs):
    result = chirp_map({"others.2": [0.1, 0.2]}, options={"speed": 2})
    np.testing.assert_allclose(result.frequency, [2.1, 2.2], atol=1e-5)
    np.testing.assert_allclose(chirp_map({"speed": [1]}, band=(-3, 0)).frequency, -2, atol=1e-4)


def test_a_point_that_fails_is_nan(runs):
    with pytest.warns(NaffdriftWarning, match="1 of 2 points.*speed = -1: .*The orbit escapes"):
        result = chirp_map({"speed": [-1, 1]})
    assert np.isnan(result.frequency).tolist() == np.isnan(result.diffusion).tolist() == [1, 0]


def test_a_checkpoint_cut_at_any_byte_resumes_to_the_same_map(runs, tmp_path):
    file, axes = tmp_path / "points", {"speed": [0.5, 1, 1.5]}
    whole = chirp_map(axes, checkpoint=file)
    data, steps = file.read_bytes(), []

    def note_step(stage, done, total):
        steps.append(done)

    for cut in range(0, len(data), 13):
        file.write_bytes(data[:cut])
        resumed = chirp_map(axes, checkpoint=file, progress=note_step)
        chirp_map(axes, checkpoint=file, progress=note_step)
        saved = sum(line in data[:cut] for line in data.splitlines()[2::2])
        assert steps == [*range(saved, 4), 3]
        steps.clear()
        np.testing.assert_array_equal(resumed.frequency, whole.frequency)
        np.testing.assert_array_equal(resumed.diffusion, whole.diffusion)


def test_a_finer_grid_runs_its_new_points_and_two_old_ones_as_a_check(runs, tmp_path):
    chirp_map({"speed": [1, 2, 2.5, 3]}, checkpoint=tmp_path / "points")
    runs.clear()
    chirp_map({"speed": [1.0, 1.5, 2.0, 2.5, 3.0]}, checkpoint=tmp_path / "points")
    assert sorted(runs) == [1, 1.5, 3]


def test_another_file_is_never_taken_for_the_checkpoint(runs, tmp_path):
    chirp_map({"speed": [1]}, checkpoint=tmp_path / "points")
    (tmp_path / "thesis").write_text("Chapter 1")
    for name, message in (("points", "differs in its options"), ("thesis", "not the checkpoint")):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(NaffdriftError, match=message):
            chirp_map({"speed": [1]}, options={"rate": 1e-4}, checkpoint=tmp_path / name)
        assert (tmp_path / name).read_bytes() == before


def test_a_checkpoint_of_format_1_opens(runs, tmp_path):
    (tmp_path / "points").write_text(
        '{"format": 1, "kind": "naffdrift map checkpoint", "settings": {"axes": ["speed"], "band": '
        'null, "options": {}, "system": "chirp", "variable": null, "window_order": 1}}\n'
        "[[3.0], NaN, NaN]\n[[1.0], 7.0, 0.25]\n[[2.0], 7.0, 0.2"
    )
    result = chirp_map({"speed": [1]}, checkpoint=tmp_path / "points")
    assert (result.frequency[0], result.diffusion[0], runs) == (7, 0.25, [])
    wider = chirp_map({"speed": [1, 2]}, checkpoint=tmp_path / "points")
    again = chirp_map({"speed": [1, 2]}, checkpoint=tmp_path / "points")
    assert again.frequency.tolist() == wider.frequency.tolist() == [7, pytest.approx(2, abs=0.1)]
    assert json.loads((tmp_path / "points").read_text().splitlines()[0])["format"] == 2


@pytest.mark.parametrize(
    ("axes", "arguments", "message"),
    [
        ({}, {}, "at least one option"),
        ({"speed": []}, {}, "a value for each"),
        ({"speed": 1.0}, {}, "needs a list of values"),
        ({"sped": [1]}, {}, "Did you mean 'speed'"),
        ({"speed": [1, "fast"]}, {}, "must be float"),
        ({"others.3": [1]}, {}, "choose others.1 to others.2"),
        ({"speed.1": [1]}, {}, "must be float"),
        ({"speed": range(2000), "rate": range(2000)}, {}, "the limit"),
        ({"speed": [-1, -2]}, {}, "No point of the map has a frequency.*escapes"),
        ({"speed": [1]}, {"variable": "x"}, "Unknown variable 'x'"),
        ({"speed": [1]}, {"band": (2, 1)}, "ascending"),
    ],
)
def test_refusals(runs, axes, arguments, message):
    with pytest.raises(NaffdriftError, match=message):
        chirp_map(axes, **arguments)


def test_a_system_and_a_file_of_its_orbit_give_one_value():
    samples = run_system("forced-pendulum", action=1.4).samples
    with ThreadPoolExecutor(1) as executor:
        of_system = map_frequencies("forced-pendulum", {"action": [1.4]}, executor=executor)
    of_file = map_orbits(Orbits(samples.t, {"z": [samples.signals["z"]]}))
    assert of_system.frequency == of_file.frequencies["z"]
    assert of_system.diffusion == of_file.diffusion


@pytest.mark.filterwarnings("ignore:.*doubtful")
def test_a_resumed_map_keeps_to_the_family_of_a_whole_one(tmp_path):
    def pair(*, size: float = 1.0):
        return Samples(T, {"z": np.exp(1j * T) + size * np.exp(2j * T)})

    register_plugin(offering("system", pair=pair))
    with ThreadPoolExecutor(1) as executor:
        mapped = partial(map_frequencies, "pair", executor=executor, checkpoint=tmp_path / "points")
        assert mapped({"size": [1.5]}).frequency == pytest.approx([2])
        whole = mapped({"size": [0.2, 0.9, 1.5]})
    assert whole.frequency == pytest.approx([1, 1, 1])
    assert whole.doubtful.tolist() == [False, False, True]
