import math

import numpy as np
import pytest

from rhpsc.core.vectors import as_array, as_list, zeros
from rhpsc.design.channels import design_channels
from rhpsc.tick.checks import ChannelCheck, SensorChecks
from rhpsc.tick.kalman import Reading
from tests.ticks import parameters_of, sample_of

NONE = math.nan  # as the expected value


def channel():
    return ChannelCheck("x", max_position=10.0, max_jump=0.1, omega=2.0, tick=0.01)


@pytest.mark.parametrize(
    ("position", "expected", "fault"),
    [
        (-10.0, -9.95, ""),
        (-10.01, -10.01, "x: position out of range"),
        (math.inf, 0.0, "x: position not finite"),
        (math.nan, 0.0, "x: position not finite"),
        (1.0, 1.11, "x: position jumped"),
        (1.0, 0.89, "x: position jumped"),
        (5.0, NONE, ""),
    ],
)
def test_one_position(position, expected, fault):
    assert channel().position_fault(position, expected, 0.0, 0.0) == fault


def test_an_honest_speed_is_no_jump_however_far_behind_the_filter_is():
    """That is up to 0.12 a tick, from a reading that was good."""
    check = channel()
    faults = [check.position_fault(x, 0.0, 0.0, 0.0) for x in (0.0, 0.11, 0.22, 0.35, 0.36)]
    assert faults == ["", "", "", "x: position jumped", "x: position jumped"]


def test_with_no_prediction_a_jump_is_from_the_last_reading():
    check = channel()
    faults = [check.position_fault(x, NONE, NONE, 0.0) for x in (0.0, 0.11, 0.24, 0.25)]
    assert faults == ["", "", "x: position jumped", ""]


@pytest.mark.parametrize(
    ("velocity", "expected", "fault"),
    [
        (-60.0, NONE, ""),
        (-60.1, -60.1, "x: velocity out of range"),
        (math.nan, 0.0, "x: velocity not finite"),
        (0.0, 3.9, ""),
        (0.0, 4.1, "x: velocity jumped"),
    ],
)
def test_one_velocity(velocity, expected, fault):
    assert channel().velocity_fault(velocity, expected) == fault


@pytest.mark.parametrize(
    ("speed", "acceleration", "repeats"),
    [(0.3, 0.0, 5), (-0.3, 0.0, 5), (0.0, 4.0, 9), (0.3, -4.0, None), (0.08, 0.0, None)],
)
def test_a_reading_is_frozen_once_the_body_must_have_moved(speed, acceleration, repeats):
    """That is 8 steps of 1 mm and 5% of `max_jump`: 13 mm, within 0.15 s."""
    check = channel()
    for position in (0.0, 0.001, 0.004):
        assert not check.position_fault(position, position, 0.0, 0.0)
    faults = [check.position_fault(0.004, 0.004, speed, acceleration)]
    faults += [check.position_fault(0.004, 0.004, 0.0, 0.0) for _ in range(49)]
    healthy = repeats - 1 if repeats else 50
    assert faults == [""] * healthy + ["x: position frozen"] * (50 - healthy)
    assert not check.position_fault(0.005, 0.005, 0.0, 0.0)


def test_each_channel_has_its_own_wiring_and_its_own_fault():
    parameters = parameters_of("barge", pto={"sign": [1, -1], "zero": [0.1, 0.2]})
    names = list(parameters.model.ptos)
    checks = SensorChecks(design_channels(parameters, names), 6.0, 0.002, np.full(2, NONE))
    reading, expected = Reading(2), Reading(2)
    checks.read(sample_of(0, 0.0, [0.4, 0.4], [1.0, 2.0]), out=reading)
    assert as_list(reading.motion) == pytest.approx([0.3, -0.2, 1.0, -2.0])

    def fault(has_velocity, error):
        as_array(expected.motion)[:] = np.add(as_array(reading.motion), error)
        return checks.fault(reading, has_velocity, expected, zeros(2))

    assert fault(True, 0.0) == ""
    assert fault(True, [1, 0, 0, 0]) == f"{names[0]}: position jumped"
    assert fault(True, [0, 0, 0, 99]) == f"{names[1]}: velocity jumped"
    assert fault(False, [0, 0, 0, 99]) == ""


@pytest.mark.parametrize(
    ("velocities", "fault"),
    [((0.002, 0.0019, 0.0018), ""), ((0.0, 0.0, 0.0), "frozen"), ((0.002,) * 3, "frozen")],
)
def test_a_live_velocity_sensor_can_vouch_for_a_slow_stop(velocities, fault):
    check = ChannelCheck("x", 10.0, 0.1, omega=2.0, tick=0.01, sticking_speed=0.2)
    for position in (0.0, 1e-5, *(0.001 * np.arange(1, 9))):
        check.note_velocity(0.002 + 1e-4 * (velocities[0] != velocities[1]))
        check.position_fault(position, position, 0.1, 0.0)
    for velocity in velocities:
        check.note_velocity(velocity)
        found = check.position_fault(0.008, 0.008, 0.3, 0.0)
    assert found.removeprefix("x: position ") == fault
