"""The sea as the plant meets it, where that is not as the scenario's model has it."""

from dataclasses import replace

import numpy as np
import pytest

from plant_sim.plant import Plant
from rhpsc.client import Command
from tests.helpers import REGULAR, TICK, sphere, write_capytaine


def test_waves_stop_for_the_body_the_probes_and_the_forecast(scenario):
    case = scenario(sea=REGULAR, plant={"waves_stop": 24.0}, sensors={"probes": [0.0]})
    plant = Plant(case)
    elevation = []
    for _ in range(plant.total_ticks):
        elevation += plant.elevation()
        plant.advance(Command([0.0], "tracking", 0))
    times = TICK * np.arange(plant.total_ticks)
    in_metres = case.true_trial.with_gains(np.ones((1, 1)))
    np.testing.assert_allclose(elevation, in_metres.excitation(times)[:, 0], atol=1e-4)
    assert elevation[2400] == pytest.approx(1, abs=1e-4)
    assert not any(elevation[3220:])
    assert np.abs(plant.body.state).max() < 0.01
    _, _, rows = plant.forecast(horizon=20.0, replan=TICK)
    assert not rows.any()


def test_a_plant_with_its_own_file_moves_as_that_device_does(scenario, tmp_path):
    hydro = sphere()
    own = replace(hydro, excitation=1j * hydro.excitation, stiffness=1.2 * hydro.stiffness)
    write_capytaine(tmp_path / "own.nc", own)
    untold = Plant(scenario(plant={"hydro": "own.nc"}))
    told = Plant(scenario(device={"hydro": "own.nc"}))
    for _ in range(2000):
        untold.advance(Command([1e4], "tracking", 0))
        told.advance(Command([1e4], "tracking", 0))
    np.testing.assert_allclose(untold.body.state, told.body.state, rtol=1e-6)
