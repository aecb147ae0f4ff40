"""Dates against closed forms, on made-up counts of the cycles."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_array

from naffdrift.core.ages.anchoring import Dates, anchored, trusted
from naffdrift.core.ages.ensemble import MEMBERS, Counts

TIMES = np.arange(11) * 100.0


def counts(scale_error=0.0, recount_share=0.0):
    """1,000 kyr with an error of scale, and perhaps a recount of 40 kyr before knot 5."""
    rng = np.random.default_rng(0)
    scales = rng.normal(size=(MEMBERS, 1))
    scales = (scales - scales.mean()) / scales.std()
    is_taken = rng.random((20 * MEMBERS, 1)) < recount_share
    recounts, best = csr_array(40.0 * np.eye(11)[[5]]), SimpleNamespace(shifts=np.zeros(1))
    return Counts(
        0.0, best, TIMES, is_taken, recounts, np.zeros((1, 1)), scale_error * scales * TIMES, scales
    )


def ages(own, rows, sections=None):
    knots, values, errors = np.transpose(rows)
    sections = np.zeros(len(rows), int) if sections is None else np.array(sections)
    dates = Dates(knots.astype(int), values, errors, sections)
    dates, misses = trusted([own], dates, np.random.default_rng(2))
    histories, offsets = anchored([own], dates, sections.max() + 1, np.random.default_rng(1))
    return histories.times + offsets[:, :1], offsets, misses


def test_dates_are_averaged_by_their_weights():
    found, _, misses = ages(counts(), [(0, 3e9 + 10, 10), (10, 3e9 + 980, 20)])
    assert (found[:, 0].mean() - 3e9, found[:, 0].std()) == pytest.approx((4, 80**0.5), abs=1)
    assert not misses


def test_dates_and_cycles_share_a_duration_by_their_errors():
    durations = np.ptp(ages(counts(0.02), [(0, 5000, 10), (10, 6030, 10)])[0], axis=1)
    assert durations.mean() == pytest.approx(1000 + 30 * 400 / 600, abs=1.2)
    assert durations.std() == pytest.approx((400 * 200 / 600) ** 0.5, rel=0.1)


def test_dates_choose_between_two_counts():
    found, _, misses = ages(counts(recount_share=0.05), [(0, 5000, 3), (10, 6040, 3)])
    assert np.ptp(found, axis=1) == pytest.approx(1040)
    assert not misses


def test_a_date_that_the_others_outvote_is_named_and_moves_nothing():
    found, _, misses = ages(counts(), [(0, 5000, 5), (4, 5400, 5), (7, 5900, 1), (10, 6000, 5)])
    assert misses == pytest.approx({2: 200}, abs=1)
    assert found[:, 0].mean() == pytest.approx(5000, abs=0.6)


def test_two_dates_that_disagree_are_both_named_and_both_covered():
    found, _, misses = ages(counts(), [(0, 5000, 5), (10, 6200, 10)])
    assert misses == pytest.approx({0: -200, 1: 200}, abs=1)
    assert abs(found[:, 0].mean() - 5100) < 20
    assert found[:, 0].std() > 100


def test_a_hiatus_is_what_the_dates_leave_over_and_is_never_negative():
    lacking = np.diff(ages(counts(), [(0, 5000, 30), (10, 6300, 40)], [0, 1])[1])
    assert (lacking.mean(), lacking.std()) == pytest.approx((300, 50), abs=6)
    lacking = np.diff(ages(counts(), [(0, 5000, 30), (10, 6000, 40)], [0, 1])[1])
    assert lacking.min() >= 0
    assert lacking.mean() == pytest.approx(50 * (2 / np.pi) ** 0.5, abs=4)
    _, offsets, misses = ages(counts(), [(0, 5000, 3), (10, 5800, 4)], [0, 1])
    assert np.diff(offsets).min() >= 0
    assert np.diff(offsets).std() > 50
    assert misses.keys() == {0, 1}


def test_two_hiatuses_between_dates_share_the_missing_time():
    lacking = np.diff(ages(counts(), [(0, 5000, 1), (10, 6300, 1)], [0, 2])[1])
    assert lacking.sum(axis=1) == pytest.approx(300, abs=8)
    assert lacking.std(axis=0) == pytest.approx(300 / 12**0.5, rel=0.1)
