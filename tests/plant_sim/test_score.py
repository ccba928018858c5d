from dataclasses import replace

import numpy as np
import pytest

from bench.common import BARGE
from plant_sim.body import Body
from plant_sim.score import Score
from rhpsc.client import Command
from rhpsc.model.drive import Drive
from rhpsc.sea import competition
from tests.helpers import REGULAR, TICK
from tests.inprocess import run_open_loop


def test_an_unsettled_score_is_flagged(scenario):
    early = scenario(sea=REGULAR, run={"duration": 10.0, "settle": 1.0})
    result = run_open_loop(early, lambda plant: Command([-1e4 * plant.body.state[1]], "damping", 0))
    assert "still growing" in early.warnings[0]
    assert "biases the power" in result["warnings"][0]
    assert "not in charge" in result["warnings"][1]


@pytest.mark.parametrize("window", [(1.0, 4.0), (1.003, 2.9985), (0.0, 3.0), (2.001, 2.008)])
def test_the_score_is_the_sum_over_the_series(scenario, window):
    case = scenario(**BARGE)
    lossy = Drive(False, 0.8, np.array([0.01, 0.02]), np.array([0.3, 0.1]), np.full(2, np.inf))
    device = replace(case.device, drive=lossy)
    body, score = Body(device, case.trial, TICK), Score(device, window, TICK, True)
    force = np.random.default_rng(0).standard_normal((400, 2))
    states = [body.state]
    for row in force:
        body.step(row)
        score.add(body)
        states.append(body.state)
    result = score.result()

    x, v = np.hsplit(np.array(states), 2)
    stroke = x @ device.coupling.T
    speed = np.diff(stroke, axis=0) / TICK
    seconds = np.diff(np.clip(TICK * np.arange(401), *window))
    powers = {
        "mean_power": -force * speed,
        "electrical_power": lossy.electrical(force, speed),
        "reactive_power": np.maximum(force * speed, 0),
    }
    for key, power in powers.items():
        assert result[key] == pytest.approx(np.average(power.sum(axis=1), weights=seconds))
    for each, key in (("pto_power", "mean_power"), ("pto_electrical_power", "electrical_power")):
        assert result[each] == pytest.approx(np.average(powers[key], axis=0, weights=seconds))
    np.testing.assert_allclose(result["peak_power"], np.abs(force * speed).max(axis=0))
    energy = (v @ device.inertia * v + x @ device.stiffness * x).sum(axis=1) / 2
    assert result["stored_energy_change"] == pytest.approx(seconds @ np.diff(energy) / TICK)

    signals = {
        "position": stroke,
        "velocity": v @ device.coupling.T,
        "force": force,
        "force_rate": np.diff(force, axis=0, prepend=0) / TICK,
    }
    for name, values in signals.items():
        np.testing.assert_allclose(result["peak"][name], np.abs(values).max(axis=0))
        extremes = np.column_stack([values.min(axis=0), values.max(axis=0)])
        np.testing.assert_allclose(result["range"][name], extremes)

    kept = seconds > TICK / 2
    series = powers["electrical_power"][kept], force[kept], stroke[1:][kept]
    expected = competition.score(case.limits, *series)
    assert score.competition_score(case.limits) == pytest.approx(expected)


def test_a_run_that_blew_up_shows_it(scenario):
    case = scenario()
    body, score = Body(case.device, case.trial, TICK), Score(case.device, (0.0, 1.0), TICK, False)
    body.step([np.nan])
    score.add(body)
    result = score.result()
    assert np.isnan([result["mean_power"], *result["peak"]["position"]]).all()
    assert score.competition_score(case.limits) is None
