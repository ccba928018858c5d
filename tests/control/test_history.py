import numpy as np
import pytest

from rhpsc.control.history import ROWS, History
from tests.ticks import of_dofs, sample_of

TICK = 0.05


def fed(ticks, elevation=lambda k: None, history=None):
    """The sphere's, five ticks to a row. Position is the tick's number, and the rest multiples."""
    history = history or History(1, 1.4, TICK, 0.5)
    for k in ticks:
        sample = sample_of(k, k * TICK, [0.0], elevation=elevation(k))
        closed = history.add(of_dofs(k * TICK, [k, 2 * k, 3 * k], 1), sample, k % 10 == 4)
        assert closed == (k % 5 == 4)
    return history


def test_rows_are_means_with_a_gap_while_the_filter_settles():
    past = fed(range(102)).past()
    assert (past.step, past.last_time) == pytest.approx((0.25, 97 * TICK))
    assert np.isnan(past.force[:16]).all()
    assert past.position[16:, 0].tolist() == [82, 87, 92, 97]
    assert (past.velocity[-1, 0], past.force[-1, 0]) == (2 * 97, 3 * 97)
    assert past.tracked.tolist() == [True, False] * 10


def test_it_keeps_the_latest_rows_in_order():
    past = fed(range(5 * (ROWS + 70))).past()
    np.testing.assert_array_equal(past.position[:, 0], 2 + 5 * np.arange(70, ROWS + 70))


def test_an_interruption_leaves_a_gap():
    history = fed(range(103))
    history.interrupt()
    position = fed(range(500, 590), history=history).past().position[:, 0]
    assert np.isnan(position[20:36]).all()
    assert position[[19, 36]].tolist() == [97, 582]


def test_a_probe_that_is_missing_or_absurd_is_a_gap_of_its_own():
    def elevation(k):
        return None if k % 5 == 0 else [k, 1e9 if k == 97 else 1.0]

    probes = fed(range(100), elevation).past().probes
    np.testing.assert_array_equal(probes[-2:], [[92.5, 1, np.nan], [97.5, np.nan, np.nan]])
