"""The tank wall's echo, against theory and in the simulated plant."""

import numpy as np
import pytest

from rhpsc.errors import InputError
from rhpsc.model.wall import Wall

WALL = {"wall_reflection": 0.1, "wall_delay": 60.0}


def test_a_late_echo_adds_the_delayed_damping(scenario):
    case = scenario(plant=WALL)
    omega = np.linspace(0.5, 2.5, 301)
    open_water = case.device.radiation.at(omega)
    echo = 0.1 * open_water.real * np.exp(-60j * omega)[:, None, None]
    added = case.true_device.impedance(omega) - case.device.impedance(omega)
    np.testing.assert_allclose(added, echo, atol=0.01 * np.abs(echo).max())


@pytest.mark.parametrize("delay", [1.0, 25.0])
def test_kernel_and_response_agree_and_are_passive(scenario, delay):
    radiation = Wall(1.0, delay).applied_to(scenario().device.radiation)
    omega = np.linspace(0.3, 3.0, 40)
    turns = np.exp(-1j * np.outer(omega, radiation.times))
    transform = np.trapezoid(turns * radiation.kernel[:, 0, 0], radiation.times)
    response = radiation.at(omega)[:, 0, 0]
    np.testing.assert_allclose(transform, response, atol=0.005 * np.abs(response).max())
    assert radiation.response.real.min() >= 0


def test_the_delay_scales_with_the_device(scenario):
    case = scenario(device={"preset": "sphere", "froude_scale": 0.04}, plant=WALL)
    assert case.mismatch.wall == Wall(0.1, 12.0)


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        ({"wall_reflection": 10, "wall_delay": 5}, "write 0.1 for 10%"),
        ({"wall_reflection": 0.1}, "wall_delay: missing"),
        ({"wall_delay": 5}, "wall_reflection: missing"),
        ({"wall_reflection": 0.1, "wall_delay": 5000}, "give it in seconds"),
    ],
)
def test_a_wrong_wall_is_refused(scenario, plant, message):
    with pytest.raises(InputError, match=message):
        scenario(plant=plant)
