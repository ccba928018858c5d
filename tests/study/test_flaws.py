import numpy as np
import pytest

from bench.common import BARGE, SPHERE, TANK, load
from rhpsc.scenario.load import load_scenario
from rhpsc.study.flaws import Flaws, draw_flaws, flawed_changes, longest_delay, motor_inertia


def flawed(case, flaws):
    return load_scenario(case.path, flawed_changes(case, flaws))


def test_the_draw_is_seeded_and_fills_its_ranges():
    case = load(TANK)
    rigs = [draw_flaws(case, 7, number, most_overstated=0.02) for number in range(1000)]
    assert rigs[5] == draw_flaws(case, 7, 5, 0.02) != draw_flaws(case, 8, 5, 0.02)
    spans = {"delay": (-0.02, 0.05), "friction": (0, 0.1), "gain_error": (-0.2, 0.2)}
    for name, span in spans.items():
        sizes = [getattr(rig, name) for rig in rigs]
        assert (min(sizes), max(sizes)) == pytest.approx(span, abs=0.002)
    assert 15 <= min(rig.mode for rig in rigs if rig.mode) < 15.2
    assert 30 < sum(rig.reversed_pto == 0 for rig in rigs) < 70


def test_the_delay_is_a_tanks_own_and_scales_beyond():
    assert longest_delay(load(TANK)) == 0.05
    assert longest_delay(load(SPHERE)) == pytest.approx(0.27 / 1.4, rel=0.01)


def test_each_flaw_reaches_the_plant_and_replaces_the_scenarios_own(scenario):
    case = scenario(plant={"drag": 1e4}, actuator={"lag": 0.1}, pto={"delay": 0.02, "noise": 1e-3})
    flaws = Flaws(0.03, 20, True, 0, 0.05, 0.1, -0.1, 0.15, reversed_pto=0)
    rig = flawed(case, flaws)
    hardware, mechanics = rig.hardware, rig.mismatch.mechanics
    assert (rig.rig.delay, hardware.delay, hardware.lag) == (0.02, 0.05, 0)
    assert (hardware.gain_error, hardware.force_sign, hardware.noise) == (0.15, -1, 1e-3)
    assert hardware.encoder_on_body and not hardware.has_velocity
    assert rig.mismatch.factors == pytest.approx((1.1, 0.9, 1))
    assert not rig.mismatch.drag.any()
    assert mechanics.friction == pytest.approx([5e4])
    assert mechanics.inertia == pytest.approx(0.06 * case.device.inertia[0], rel=1e-3)
    mobility = 1 / mechanics.inertia + 1 / rig.true_device.inertia[0]
    resonance = np.sqrt(mobility / mechanics.compliance)
    assert resonance == pytest.approx([20 * case.device.natural_omega], rel=1e-3)


def test_a_delay_is_overstated_by_a_quicker_rig_before_the_controller_is_changed(scenario):
    case = scenario(pto={"delay": 0.05})
    for error, delays in {-0.03: (0.05, 0.02), -0.08: (0.08, 0), -9.0: (0.25, 0)}.items():
        rig = flawed(case, Flaws(delay=error))
        assert (rig.rig.delay, rig.hardware.delay) == pytest.approx(delays)


def test_a_stated_drive_is_kept_and_only_its_errors_are_added(scenario):
    drive = {"drive_inertia": 1e4, "drive_resonance": 40.0, "encoder": "body", "friction": 6e4}
    case = scenario(pto=drive)
    rig = flawed(case, Flaws(mode=15, resonance_error=0.1, friction=0.1))
    mechanics = rig.mismatch.mechanics
    assert rig.hardware.encoder_on_body
    assert (mechanics.inertia, mechanics.friction) == (1e4, 1e5)
    assert mechanics.compliance == pytest.approx(case.mismatch.mechanics.compliance / 1.1**2)
    assert flawed(case, Flaws(friction=0.01)).mismatch.mechanics.friction == 6e4


def test_a_motor_is_small_beside_the_barges_lightest_mode():
    case = load(BARGE)
    added = np.linalg.solve(case.device.pto_inertia, np.diag(motor_inertia(case)))
    assert 0.06 < np.linalg.eigvals(added).max() < 0.12
