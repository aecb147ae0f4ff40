import numpy as np
import pytest
from numpy.polynomial import chebyshev

from naffdrift.core import Drift, Samples
from naffdrift.core.automatic.drifts.crossings import uncrossed
from naffdrift.core.model.drift import drift_of_phase, with_degree
from naffdrift.core.refine.joint_model import JointModel
from naffdrift.core.refine.variable_projection import VariableProjection
from naffdrift.core.search.basis import Selection, Target

T = np.arange(4000.0)
SPAN = (0, 3999)
LINES = (Drift("a", SPAN, (0.5, 0.01, 0.001)), Drift("b", SPAN, (0.503, -0.008)))
CROSSING = int(np.abs(LINES[0].frequency(T) - LINES[1].frequency(T)).argmin())
# In phase where they cross, so that nothing there tells one line from the other.
PHASES = np.array([line.phase(T) - line.phase(CROSSING) for line in LINES])


def model_of(drifts):
    z = np.exp(1j * PHASES).sum(axis=0)
    target = Target.of(Samples(T, {"z": z}), "z", SPAN, None)
    return JointModel(
        (target,), tuple(drifts), (Selection(np.eye(2, dtype=int), np.zeros(2, int)),)
    )


def test_tracks_that_bounce_off_each_other_are_led_across():
    turned = np.where(T < CROSSING, PHASES, PHASES[::-1])
    series = chebyshev.chebfit(np.linspace(-1, 1, len(T)), turned.T, 20).T
    bounced = model_of(map(drift_of_phase, "ab", [SPAN] * 2, series))
    mended = VariableProjection(uncrossed(bounced)).descend()
    for found, line in zip(mended.drifts, LINES, strict=True):
        assert found.frequency(T) == pytest.approx(line.frequency(T), abs=1e-9)


def test_tracks_that_are_right_are_left_alone():
    model = model_of(with_degree(line, 12) for line in LINES)
    assert uncrossed(model) is model
