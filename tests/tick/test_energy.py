"""The energy monitor, on the sphere's steady motion in a regular wave, worked out in phasors."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.core.records import Estimate
from rhpsc.core.vectors import vector
from rhpsc.tick.energy import LOSES_TO_DAMPER, PUTS_ENERGY_IN, EnergyMonitor
from tests.ticks import parameters_of

TICK = 0.05
OMEGA = 1.0
WAVE = 2e5  # N


class Rig:
    """It feeds a monitor with the motion under a PTO of a given impedance."""

    def __init__(self, delay=0.0, **tables):
        tables["pto"] = tables.get("pto", {}) | {"delay": delay}
        self.parameters = parameters_of(controller={"tick": TICK, "bandwidth": 1.0}, **tables)
        self.monitor = EnergyMonitor(self.parameters)
        model = self.parameters.model
        response = np.linalg.solve(1j * OMEGA * np.eye(len(model.a)) - model.a, model.b)
        self.impedance = 1 / response[1, 0]
        self.damper = self.parameters.settings.damper_gain[0]
        self.period = 2 * np.pi / model.natural_omega
        self.delay = delay
        self.ticks = 0
        self.fallback_powers = []

    def power(self, load, wave=WAVE):
        return np.real(load) * abs(wave / (self.impedance + load)) ** 2 / 2

    def run(self, periods, load, in_charge=True, wave=WAVE, velocity=None, friction=0.0):
        """After how many periods the monitor's problem changed, or None."""
        velocity = wave / (self.impedance + load) if velocity is None else velocity
        estimate = Estimate(1, 1)
        before = self.monitor.problem
        for count in range(round(periods * self.period / TICK)):
            time = TICK * self.ticks
            self.ticks += 1
            ahead = velocity * np.exp(1j * OMEGA * (time + self.delay))
            motion = [(ahead / (1j * OMEGA)).real, ahead.real, 0.0]
            estimate.set_values(time + self.delay, motion + motion)
            force = (-load * velocity * np.exp(1j * OMEGA * (time + TICK / 2))).real
            self.monitor.watch(estimate, vector([force]), vector([friction]), in_charge)
            self.fallback_powers.append(self.monitor.shadow.power)
            if self.monitor.problem != before:
                return count * TICK / self.period
        return None

    def fallback_power(self):
        return np.mean(self.fallback_powers[-round(4 * np.pi / OMEGA / TICK) :])

    def feed_itself(self, periods):
        """No waves: the PTO supplies all of the force."""
        return self.run(periods, -self.impedance, velocity=1.0)


@settings(max_examples=8)
@given(resistance=st.floats(0.1, 3), reactance=st.floats(-1, 1), delay=st.sampled_from([0, 0.2]))
def test_the_shadow_makes_the_dampers_power_whatever_the_law_does(resistance, reactance, delay):
    rig = Rig(delay)
    rig.run(10, rig.damper * complex(resistance, reactance), in_charge=False)
    assert rig.fallback_power() == pytest.approx(rig.power(rig.damper), rel=0.03)


def test_the_shadow_has_the_drives_losses():
    rig = Rig(pto={"efficiency": 0.7})
    rig.run(10, rig.damper / 3, in_charge=False)
    assert rig.fallback_power() == pytest.approx(0.7 * rig.power(rig.damper), rel=0.03)


def test_the_shadow_keeps_to_the_force_limit():
    rig = Rig(limits={"force": 1e3})
    rig.run(20, 0.0, in_charge=False)
    square_wave = 1e3 * abs(WAVE / rig.impedance) * 2 / np.pi
    assert rig.fallback_power() == pytest.approx(square_wave, rel=0.03)


def test_friction_that_outweighs_the_waves_holds_the_shadow_still():
    rig = Rig()
    friction = 3 * WAVE
    # The motor makes up for the friction's first harmonic, and drives the body along.
    rig.run(10, -4 / np.pi * friction - rig.impedance, False, velocity=1.0, friction=friction)
    assert abs(rig.fallback_power()) < 1e-3 * rig.power(rig.damper)


@pytest.mark.parametrize("delay", [0.0, 0.25])
def test_the_best_reactive_control_is_left_alone(delay):
    rig = Rig(delay)
    assert rig.run(40, rig.impedance.conjugate()) is None


@pytest.mark.parametrize(("gain", "problem"), [(0.3, ""), (0.05, LOSES_TO_DAMPER)])
def test_a_law_gives_way_only_if_it_is_well_short_of_its_fallback(gain, problem):
    rig = Rig()
    share = rig.power(gain * rig.damper) / rig.power(rig.damper)
    assert share < 0.2 if problem else 0.7 < share < 1
    rig.run(30, gain * rig.damper)
    assert rig.monitor.problem == problem


def test_a_damper_that_would_break_the_stroke_is_no_rival():
    rig = Rig(limits={"position": 0.1})
    assert rig.run(30, 40 * rig.damper) is None
    assert Rig().run(30, 40 * rig.damper) is not None


def test_a_law_that_drives_the_body_gives_way_until_there_are_waves():
    rig = Rig()
    assert rig.feed_itself(10) < 5
    assert rig.monitor.problem == PUTS_ENERGY_IN
    assert rig.run(30, rig.damper, in_charge=False, wave=0.0) is None
    assert rig.run(10, rig.damper, in_charge=False) < 6


def test_each_failure_lengthens_the_wait_until_calm_water_ends_the_test():
    rig = Rig()
    rig.run(8, rig.damper, in_charge=False)

    def wait_after_failing():
        assert rig.feed_itself(10)
        return rig.run(40, rig.damper, in_charge=False)

    first, second = wait_after_failing(), wait_after_failing()
    assert (first, second) == pytest.approx((4, 24), abs=1.5)
    rig.run(8, rig.damper, in_charge=False, wave=0.0)
    rig.run(8, rig.damper, in_charge=False)
    assert wait_after_failing() < 8


def test_a_delay_that_is_adopted_later_is_allowed_for():
    rig = Rig()
    rig.delay = 0.2
    rig.monitor.align(0.2)
    rig.run(10, rig.impedance.conjugate(), in_charge=False)
    assert rig.fallback_power() == pytest.approx(rig.power(rig.damper), rel=0.03)


def test_a_new_fallback_becomes_the_rival():
    rig = Rig()
    rig.monitor.retune(vector([0.05 * rig.damper]))
    assert rig.run(30, 0.05 * rig.damper) is None
    assert rig.fallback_power() == pytest.approx(rig.power(0.05 * rig.damper), rel=0.03)
