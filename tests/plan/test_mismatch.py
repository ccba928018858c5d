"""The fit of a missing spring, on series that were made with one."""

import numpy as np
import pytest
from scipy.signal import lfilter

from rhpsc.plan.mismatch import missing_stiffness


@pytest.mark.parametrize("spring", [0.0, 0.15, -0.1])
def test_the_spring_that_hides_in_the_force_is_found(spring):
    random = np.random.default_rng(6)
    waves = lfilter([0.05], [1, -1.85, 0.93], random.normal(size=2400))
    own_motion = lfilter([0.3], [1, -1.2, 0.5], random.normal(size=2400))
    position = np.roll(waves, 3) + own_motion
    force = waves - spring * position
    found = missing_stiffness(force, position, np.gradient(position))
    assert found == pytest.approx(spring, abs=0.03)


@pytest.mark.parametrize("spring, mass", [(0.0, 0.2), (-0.4, -0.4), (0.2, 0.1)])
def test_a_missing_mass_counts_as_the_spring_that_it_equals_in_this_motion(spring, mass):
    random = np.random.default_rng(6)
    waves = lfilter([0.05], [1, -1.85, 0.93], random.normal(size=2400))
    own_motion = lfilter([0.3], [1, -1.2, 0.5], random.normal(size=2400))
    position = np.roll(waves, 3) + own_motion
    step = 0.35
    velocity = np.gradient(position, step)
    hidden = spring * position + mass * np.gradient(velocity, step)
    equal_spring = np.polyfit(position, hidden, 1)[0]
    assert abs(equal_spring - spring) > 0.06
    found = missing_stiffness(waves - hidden, position, velocity)
    assert found == pytest.approx(equal_spring, abs=0.03)


def test_too_little_tracking_gives_no_spring():
    position = np.sin(0.3 * np.arange(1000))
    force = np.where(np.arange(1000) < 900, np.nan, -position)
    assert missing_stiffness(force, position, np.gradient(position)) == 0
