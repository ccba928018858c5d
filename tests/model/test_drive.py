"""The PTO's losses."""

import numpy as np
import pytest

from rhpsc.model.drive import Drive


@pytest.mark.parametrize("force", [-300.0, 300.0], ids=["generating", "motoring"])
def test_the_planners_cost_is_the_electrical_power(force):
    drive = Drive(False, 0.8, np.array([1e-3]), np.array([20.0]), np.array([np.inf]))
    speed = 1.5
    on_force, on_both, on_velocity = drive.quadratic_losses
    cost = force * speed + drive.surcharge * max(force * speed, 0)
    cost += on_force * force**2 + 2 * on_both * force * speed + on_velocity * speed**2
    assert drive.electrical(np.array([force]), np.array([speed])) == pytest.approx(-0.8 * cost)
    assert not drive.convex


def test_an_ideal_drive_passes_all_the_power():
    drive = Drive.ideal(2)
    assert drive.convex and drive.lossless
    assert drive.electrical(np.array([-2.0, 3.0]), np.ones(2)).tolist() == [2, -3]
