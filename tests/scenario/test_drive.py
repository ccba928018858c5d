import pytest


def test_a_tethers_force_limit_is_on_its_tension(scenario):
    force = scenario(pto={"kind": "tether", "pretension": 2e5}, limits={"force": 9e5}).limits.force
    assert (force.lower.item(), force.upper.item()) == (-7e5, 2e5)


def test_the_winding_loss_is_the_currents_square_times_the_resistance(scenario):
    generator = {"gear_ratio": 10.0, "torque_constant": 50.0, "resistance": 0.5}
    amperes_per_newton = 1 / 500
    winding = scenario(generator=generator).device.drive.winding
    assert winding.item() == pytest.approx(0.5 * amperes_per_newton**2)
