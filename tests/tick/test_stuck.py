import math

import numpy as np
import pytest

from rhpsc.tick.checks import ChannelCheck
from rhpsc.tick.stuck import StuckPto

OMEGA, TICK, FRICTION = 5.0, 0.002, 10.0


def frozen_from(forces, learned=0.0, speed=math.inf):
    """The first tick at which a reading that never changes is a fault."""
    pto = StuckPto(FRICTION, 0.004, OMEGA, TICK)
    verdicts = [pto.is_frozen(0.03, force, learned, speed) for force in forces]
    assert pto.is_stuck
    assert not pto.is_frozen(0.031, forces[-1], learned, speed), "motion clears it"
    assert not pto.is_stuck
    return verdicts.index(True) if any(verdicts) else None


def test_friction_explains_a_range_of_force_about_any_steady_one():
    swing = np.sin(np.linspace(0, 20, 1000))
    assert frozen_from(70 + 19 * swing) is None
    assert frozen_from(70 + 21 * swing)
    assert frozen_from(70 + 21 * swing, learned=12.0) is None


def test_the_force_is_given_time_to_act():
    assert frozen_from([0.0] * 10 + [50.0] * 100) == pytest.approx(10 + 0.5 / OMEGA / TICK, abs=1)


def test_a_plan_may_hold_the_body_still_with_any_force():
    forces = np.linspace(-90, 90, 500)
    assert frozen_from(forces, speed=0.001) is None
    assert frozen_from(forces, speed=0.01)


def faults_of_a_stop(stopping_ticks, step=2e-5, noise=0.0):
    """From 0.3 m/s. The filter, which lags, knows nothing of the stop."""
    check = ChannelCheck("x", 1.0, 0.004, OMEGA, TICK, 0.025)
    slowing = np.linspace(0.3, 0, stopping_ticks + 1)
    speeds = np.concatenate([np.full(300, 0.3), (slowing[1:] + slowing[:-1]) / 2])
    positions = TICK * np.cumsum(speeds)
    positions += np.random.default_rng(stopping_ticks).normal(0, noise, len(positions))
    readings = step * np.round(positions / step)
    faults = {check.position_fault(x, x, 0.3, 0.0) for x in readings.tolist()}
    last = float(readings[-1])
    return faults | {check.position_fault(last, last + 0.005, 0.3, 0.0) for _ in range(20)}


@pytest.mark.parametrize("ticks", [3, 10, 50])
@pytest.mark.parametrize("step", [1e-7, 2e-5, 1e-4])
def test_a_hand_or_friction_slows_the_body_first_and_a_freeze_does_not(ticks, step):
    assert faults_of_a_stop(ticks, step) == {""}
    assert faults_of_a_stop(0, step) != {""}


def test_a_noisy_reading_that_repeats_is_frozen_however_it_came_to():
    assert faults_of_a_stop(10, step=1e-6, noise=1e-4) != {""}
