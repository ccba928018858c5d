"""No phantom waves: whole runs from position alone, with a model that is wrong."""

import numpy as np
import pytest

from bench.common import TANK
from plant_sim import forecast, waves
from rhpsc.core.plan import Plan
from rhpsc.plan.learned_model import GRAIN
from tests.helpers import states
from tests.inprocess import simulate

TICK = 0.004
PERIOD = 1.09  # the tank cylinder's
STROKE = TANK["limits"]["position"]


def tank(periods, excitation="estimate", **tables):
    return TANK | {
        "controller": {"tick": TICK, "excitation": excitation},
        "sensors": {"velocity": False},
        "run": {"duration": periods * PERIOD, "settle": 0.0},
        **tables,
    }


def between(first, last):
    return slice(round(first * PERIOD / TICK), round(last * PERIOD / TICK))


def test_in_a_small_sea_it_learns_its_errors_and_beats_the_damper(scenario):
    case = scenario(
        controller={"tick": 0.02, "excitation": "estimate"},
        sensors={"velocity": False},
        sea={"hs": 0.3, "tp": 8.0},
        plant={"stiffness_error": -0.2, "mass_error": 0.2},
        run={"duration": 160.0, "settle": 60.0},
    )
    trace = simulate(case)
    assert trace.result["mean_power"] > 2 * 739  # the best damper's, in W
    assert np.abs(trace.motion[:, 0]).max() < 1.0
    plan = trace.planner.answers[-1]
    assert isinstance(plan, Plan)
    _, spring, mass = GRAIN * np.array(plan.model_change)
    device = case.device
    assert spring == pytest.approx(-0.2, abs=0.06)
    assert mass == pytest.approx(0.2 * device.mass.item() / device.inertia.item(), abs=0.03)


def test_it_rests_between_two_tests_and_resumes_with_the_waves(scenario, monkeypatch):
    def two_tests(trial, times):
        return np.interp(times / PERIOD, [0, 1, 14, 15, 36, 37], [0, 1, 1, 0, 0, 1])

    monkeypatch.setattr(waves, "ramp", two_tests)
    errors = {"mass_error": -0.2, "stiffness_error": 0.2}
    trace = simulate(scenario(**tank(50, plant=errors)))
    assert "tracking" in trace.states[between(8, 14)]
    assert np.abs(trace.motion[between(29, 36), 0]).max() < 0.1 * STROKE
    assert set(trace.states[between(29, 37)]) == {"damping"}
    assert trace.states[-1] == "tracking"


def test_a_push_in_still_water_never_starts_it(scenario, monkeypatch):
    def push(trial, times):
        return np.interp(times / PERIOD, [2, 2.2, 2.6, 2.8], [0, 1, 1, 0])

    monkeypatch.setattr(waves, "ramp", push)
    tables = tank(14, plant={"mass_error": 0.2}, pto={"damping": 15.0})
    assert states(simulate(scenario(**tables)).result) == ["damping"]
    unwatched = simulate(scenario(**tables, safety={"monitors": False}))
    assert "tracking" in unwatched.states


def test_a_forecast_that_goes_on_promising_waves_does_not_bring_it_back(scenario, monkeypatch):
    errors = {"mass_error": 0.2, "stiffness_error": 0.2}
    tables = tank(30, "forecast", actuator={"gain_error": 0.2}, safety={"latch_trips": 100})
    promised = scenario(**tables, plant=errors).true_trial
    monkeypatch.setattr(forecast, "_as_forecast", lambda scenario: promised)
    trace = simulate(scenario(**tables, plant=errors | {"waves_stop": 8 * PERIOD}))
    assert "tracking" in trace.states[between(6, 8)]
    assert set(trace.states[between(18, 30)]) == {"damping"}
    assert np.abs(trace.motion[between(20, 30), 0]).max() < 0.1 * STROKE
