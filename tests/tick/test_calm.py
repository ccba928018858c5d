"""The wave detector, on motions whose cause is known. A period lasts 1 s."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhpsc.core.vectors import vector
from rhpsc.tick.calm import WaveDetector

OMEGA = 2 * np.pi
STEP = 1 / 32
LEAST = 1e-3


def watched(amplitude, periods, power=1.0, in_charge=False, offset=0.0, detector=None):
    """The detector, and whether waves were evident as each period ended."""
    detector = detector or WaveDetector(OMEGA, vector([LEAST]))
    evident = []
    for time in STEP * np.arange(32 * periods):
        position = offset + amplitude(time) * np.sin(OMEGA * time)
        detector.add(STEP, vector([position]), power, in_charge)
        evident.append(detector.evident)
    return detector, evident[31::32]


def steady(time):
    return 0.1


def test_waves_are_evident_after_four_periods():
    assert watched(steady, 6)[1] == [False] * 3 + [True] * 3


@given(push=st.floats(0, 3), ratio=st.floats(0.04, 0.7), offset=st.floats(-1, 1))
def test_a_push_that_dies_away_is_never_taken_for_waves(push, ratio, offset):
    def decay(time):
        return np.exp(-ratio * OMEGA * (time - push)) if time > push else 0.0

    assert not any(watched(decay, 12, offset=offset)[1])


def test_motion_that_the_ptos_pay_for_is_no_sign_of_waves():
    detector, evident = watched(steady, 12, power=-1.0, in_charge=True)
    assert not any(evident)
    assert not detector.still


@pytest.mark.parametrize(("rms", "still"), [(0.9 * LEAST, True), (1.2 * LEAST, False)])
def test_the_least_motion_is_a_root_mean_square_about_the_mean(rms, still):
    detector, _ = watched(lambda time: np.sqrt(2) * rms, 6, offset=0.3)
    assert (detector.still, detector.evident) == (still, not still)


def test_waves_that_fade_are_first_in_doubt_then_gone_and_may_return():
    detector, _ = watched(steady, 8)
    _, evident = watched(lambda time: 0.07 * 0.7**time, 4, detector=detector)
    assert evident == [True, False, False, False]
    assert detector.present
    assert detector.faded
    watched(lambda time: 0.0, 5, detector=detector)
    assert not detector.present
    assert watched(steady, 4, detector=detector)[1] == [False, False, False, True]
    assert not detector.faded


def test_what_a_law_leaves_to_the_damper_does_not_count():
    detector, _ = watched(steady, 8)
    watched(steady, 2, power=-1.0, in_charge=True, detector=detector)
    assert watched(steady, 2, detector=detector)[1] == [False, True]
