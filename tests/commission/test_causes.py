"""A rig that cannot be commissioned is left at zero force, with the cause named."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from tests.commission.rigs import on_plain_rig
from tests.commission.test_procedure import RIG


def stuck_from(start):
    readings = []

    def spoil(time, reading):
        if time < start or not readings:
            readings.append(reading)
        return readings[-1]

    return spoil


def waves_from(start):
    def load(time):
        ramp = min(max(time - start, 0.0) / 3, 1.0)
        return 8 * ramp * (math.sin(4.1 * time) + 0.6 * math.sin(5.3 * time + 1))

    return load


def floating_input():
    draws = random.Random(2)
    return lambda time, reading: draws.gauss(0, 0.01)


def millimetres(time, reading):
    return 1000 * reading


CASES = {
    "motor off": ({"gain": lambda time: 0.0}, None, "motor is off"),
    "motor off, load cell": ({"gain": lambda time: 0.0, "load_cell": True}, None, "nor did the"),
    "motor trips": ({"gain": lambda time: float(time < 80)}, None, "motor is off"),
    "encoder stuck, load cell": ({"load_cell": True}, stuck_from(0), "load cell felt; the encoder"),
    "encoder sticks in the survey": ({}, stuck_from(15), "encoder is stuck"),
    "encoder sticks at full level": ({}, stuck_from(100), "encoder is stuck"),
    "encoder drops to zero": ({}, lambda time, reading: reading * (time < 70), "unplugged"),
    "encoder gives NaN": ({}, lambda time, reading: reading if time < 70 else math.nan, "plugged"),
    "encoder gives noise": ({}, floating_input(), "plugged in"),
    "pressed on a stop": ({"stops": (-1, 0.0), "load": lambda time: 10.0}, None, "end stop"),
    "held hard on a stop": ({"stops": (0.0, 1), "load": lambda time: -60.0}, None, "end stop"),
    "a stop within the stroke": ({"stops": (-1, 0.035)}, None, "end stop"),
    "waves": ({"load": waves_from(0)}, None, "stop the wavemaker"),
    "waves in the main tests": ({"load": waves_from(60)}, None, "stop the wavemaker"),
    "waves in the last test": ({"load": waves_from(170)}, None, "stop the wavemaker"),
    "millimetres": ({}, millimetres, "not millimetres"),
    "millimetres, no noise": ({"noise": 0.0}, millimetres, "floating body does; send metres"),
    "millimetres, no friction": ({"noise": 0.0, "friction": 0.0}, millimetres, "so easily"),
    "a long gap": ({}, lambda time, reading: None if 50 < time < 51 else reading, "were lost"),
}


@pytest.mark.parametrize("name", CASES)
def test_the_cause_is_named(name):
    changes, spoil, words = CASES[name]
    run = on_plain_rig(replace(RIG, **changes), spoil=spoil)
    assert run.procedure.findings is None
    assert words in run.procedure.failure
    assert not run.forces[-1].any()
    assert run.stroke < 1
    assert np.abs(run.forces).max() < RIG.force_limit


def test_a_rough_fit_is_not_called_good():
    def ripples(time):
        return waves_from(0)(time) / 7

    found = on_plain_rig(replace(RIG, load=ripples)).procedure.findings
    assert found.error > 0.07
    assert any("treat its figures as rough" in warning for warning in found.warnings)
