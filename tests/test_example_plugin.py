"""The example's own tests may use only core. This one sets it beside a shipped solution."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from naffdrift import Earth, naff

EXAMPLE = Path(__file__).parents[1] / "examples/standard_map/naffdrift_standard_map.py"


def test_the_metronome_is_the_strongest_cycle_of_la2004():
    ours = runpy.run_path(str(EXAMPLE))["metronome"]().variables["eccentricity"]
    t = np.arange(-30e6, 0, 5e3)
    cycle, true = naff(t, ours(t), 1), naff(t, abs(Earth().z3(t, time_unit="yr")), 1)
    assert abs(cycle.amplitudes) == pytest.approx(abs(true.amplitudes), abs=1e-3)
    assert np.corrcoef(cycle(t), true(t))[0, 1] > 0.95
