"""A generator's losses, from a scenario's table."""

import numpy as np

GENERATOR = {"gear_ratio": 100, "torque_constant": 30, "resistance": 0.5, "friction": 1e4}


def test_the_generators_losses_are_its_currents_and_its_frictions(scenario):
    drive = scenario(generator=GENERATOR, pto={"efficiency": 0.8}).device.drive
    force, velocity = np.array([[-6e5], [6e5]]), np.full((2, 1), 2.0)
    current = np.array([5.8e5, 6.2e5]) / 100 / 30
    expected = np.array([0.8 * 1.2e6, -1.2e6 / 0.8]) - 4e4 - 0.5 * current**2
    np.testing.assert_allclose(drive.electrical(force, velocity)[:, 0], expected)
