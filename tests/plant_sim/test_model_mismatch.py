"""The plant that differs from the controller's model, run whole against theory."""

import numpy as np
import pytest
from scipy.integrate import quad

from plant_sim.block import Block
from plant_sim.forces import TrueSphere
from plant_sim.forecast import Forecaster
from rhpsc.client import Command
from tests.helpers import REGULAR
from tests.inprocess import run_open_loop

TICK = 0.02


@pytest.mark.parametrize("height", [-6.0, -2.0, 0.0, 3.0])
def test_the_true_spheres_buoyancy_is_its_wet_volume(scenario, height):
    sphere = TrueSphere(scenario().trial, Block(TICK, 6.0))
    wet = quad(lambda z: np.pi * (25 - z * z), -5, min(-height, 5))[0]
    linear = 2 / 3 * np.pi * 125 - np.pi * 25 * height
    assert sphere.force(height, np.zeros(12)) == pytest.approx(1025 * 9.81 * (wet - linear), abs=1)


def test_in_small_waves_the_true_sphere_is_the_linear_one(scenario):
    def swing(amplitude, **plant):
        case = scenario(sea=REGULAR | {"amplitude": amplitude, "period": 5.0}, plant=plant)
        result = run_open_loop(case, lambda p: Command([-1e5 * p.body.state[1]], "tracking", 0))
        return result["range"]["position"][0]

    assert swing(0.05, true_sphere=True) == pytest.approx(swing(0.05), rel=0.01)
    assert swing(3.5, true_sphere=True) != pytest.approx(swing(3.5), rel=0.02)


def test_drag_friction_and_end_stops_act_as_they_should(scenario):
    def free(**plant):
        case = scenario(sea=REGULAR | {"period": 4.4}, plant=plant, limits=None)
        return case, run_open_loop(case, lambda _: Command([0.0], "tracking", 0))["peak"]

    for plant in ({"drag": 3e4}, {"friction": 3e4}):
        case, peak = free(**plant)
        speed, z = peak["velocity"][0], case.device.impedance(case.trial.waves.omega).item()
        extra = 8 / (3 * np.pi) * 3e4 * speed if "drag" in plant else 4 * 3e4 / (np.pi * speed)
        assert speed == pytest.approx(abs(case.trial.force.item() / (z + extra)), rel=0.02)
    assert 1.0 < free(end_stop=1.0)[1]["position"][0] < 1.1 < free()[1]["position"][0]


def test_noisy_and_late_forecasts(scenario):
    def rows(**plant):
        forecaster = Forecaster(scenario(plant=plant))
        return forecaster.at(40.0, 40.0)[1][:, 0], forecaster.step

    true, step = rows()
    assert (rows(forecast_noise=0.2)[0] - true).std() == pytest.approx(0.2 * true.std(), rel=0.02)
    np.testing.assert_allclose(rows(forecast_delay=5 * step)[0][5:], true[:-5], atol=1)
