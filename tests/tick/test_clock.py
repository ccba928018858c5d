import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhpsc.tick.clock import CLOCK_JUMPED, OUT_OF_ORDER, PlantClock

TICK, BRIDGE = 0.01, 0.2


def ticks_of(stamps, clock=None):
    clock = clock or PlantClock(TICK, BRIDGE)
    return [clock.advance(seq, time) for seq, time in stamps]


def test_it_counts_ticks_by_seq_while_the_stamps_agree_and_otherwise_by_the_time():
    stamps = [(0, 5.0), (1, 5.004), (2, 5.018), (5, 5.05), (6, 5.066), (106, 6.06), (107, 6.11)]
    assert ticks_of(stamps) == [1, 1, 1, 3, 1, 100, 5]


@given(st.lists(st.sampled_from([-1, -0.4, 0, 0.7, 1]), min_size=2, max_size=40))
def test_stamps_that_jitter_by_a_tick_lose_no_sample_and_the_time_stays_smooth(jitter):
    clock, times = PlantClock(TICK, BRIDGE), []
    for seq, error in enumerate(jitter):
        assert clock.advance(seq, (seq + error) * TICK) == 1
        assert clock.wrong_period == 0
        times.append(clock.time / TICK)
    assert np.diff(times) == pytest.approx(1, abs=0.101)
    assert times == pytest.approx(range(len(times)), abs=1.001)


def test_it_follows_a_clock_that_runs_fast_and_not_one_that_has_stopped():
    clock = PlantClock(TICK, BRIDGE)
    assert set(ticks_of([(k, 1.01 * k * TICK) for k in range(1001)], clock)) == {1}
    assert clock.time == pytest.approx(10.1, abs=0.2 * TICK)
    assert set(ticks_of([(k, 10.1) for k in range(1001, 1099)], clock)[2:]) == {OUT_OF_ORDER}


def test_seq_may_wrap_at_32_bits():
    last = 2**32 - 1
    stamps = [(last - 1, 0.0), (last, 0.01), (0, 0.02), (last, 0.01), (3, 0.05)]
    assert ticks_of(stamps) == [1, 1, 1, OUT_OF_ORDER, 3]


@pytest.mark.parametrize(
    "stray", [(1, 0.02), (0, 0.02), (2, -0.01), (2, math.nan), (2, math.inf), (2, 0.3)]
)
def test_a_stray_sample_moves_nothing(stray):
    clock = PlantClock(TICK, BRIDGE)
    assert ticks_of([(0, 0.0), (1, 0.01), stray], clock) == [1, 1, OUT_OF_ORDER]
    assert clock.time == 0.01
    assert clock.advance(2, 0.02) == 1


@pytest.mark.parametrize("first", [math.nan, -math.inf, 1e12])
def test_a_run_cannot_start_at_a_time_that_has_no_ticks(first):
    assert ticks_of([(0, first), (1, 0.01)]) == [OUT_OF_ORDER, 1]


def test_a_new_clock_is_believed_at_its_fifth_sample_in_a_row():
    clock = PlantClock(TICK, BRIDGE)
    earlier = [(k, -50 + k * TICK) for k in range(1, 7)]
    assert ticks_of([(0, 0.0), *earlier], clock) == [1, *[OUT_OF_ORDER] * 4, CLOCK_JUMPED, 1]
    assert clock.time == pytest.approx(-49.94)


def test_strays_that_disagree_or_are_interleaved_are_never_believed():
    assert CLOCK_JUMPED not in ticks_of([(0, 0.0)] + [(k, -1.0 * k) for k in range(1, 20)])
    interleaved = [stamp for k in range(20) for stamp in ((k, k * TICK), (k, k * TICK - 50))]
    assert CLOCK_JUMPED not in ticks_of(interleaved)


@pytest.mark.parametrize(
    ("period", "wrong"), [(0.6, True), (0.75, False), (1.4, False), (1.5, True)]
)
def test_a_period_that_is_not_the_tick_shows_after_ten_samples(period, wrong):
    clock = PlantClock(TICK, BRIDGE)
    ticks_of([(k, k * period * TICK) for k in range(10)], clock)
    assert clock.wrong_period == 0
    clock.advance(10, 10 * period * TICK)
    assert clock.wrong_period == pytest.approx(wrong * period * TICK)
    clock.advance(11, (10 * period + 1) * TICK)
    assert clock.wrong_period == 0


@pytest.mark.parametrize(("counted", "elapsed"), [(3, 3), (3, 1)])
def test_lost_samples_or_a_counter_that_leaps_are_no_wrong_period(counted, elapsed):
    clock = PlantClock(TICK, BRIDGE)
    ticks_of([(counted * k, elapsed * k * TICK) for k in range(20)], clock)
    assert clock.wrong_period == 0
