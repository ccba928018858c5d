"""The baselines for the plant as it truly is."""

from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from plant_sim.body import Body
from plant_sim.score import Score
from rhpsc.numerics import Real
from rhpsc.offline.baselines import Baselines, baselines
from rhpsc.offline.damper import best_damper
from rhpsc.scenario.load import Scenario

STEP_RADIANS = 0.03


def doubts(result: dict[str, Any]) -> list[str]:
    """Warnings about a run's result, once the baselines are in it."""
    best = result["optimal_power"]
    if not best or result["optimum_is_local"] or result["electrical_power"] <= 1.005 * best:
        return []
    return [
        "this run beats the optimum, so the scored time's ends or a broken limit flatter it; "
        "use a repeating sea, and a longer run.settle and run.duration"
    ]


def true_baselines(scenario: Scenario) -> Baselines:
    """A nonlinear plant has no offline optimum, and its best damper is found by simulation."""
    device, trial, limits = scenario.true_device, scenario.require_trial(), scenario.limits
    if scenario.mismatch.linear:
        return baselines(device, trial, limits)
    firmest = 8 * device.matched_damping
    first, runs = np.minimum(best_damper(device, trial, limits.force).gain, firmest), {}

    def loss(log_factor: float) -> float:
        runs[log_factor] = _damped(scenario, np.minimum(first * np.exp(log_factor), firmest))
        return -float(runs[log_factor]["electrical_power"])

    best = minimize_scalar(loss, bounds=(-1.5, 1.5), options={"xatol": 0.15}).x
    return {
        "damper_power": runs[best]["electrical_power"],
        "damper_gain": np.minimum(first * np.exp(best), firmest).tolist(),
        "damper_peak": runs[best]["peak"],
        "optimal_power": None,
        "optimal_power_reason": "the plant is not linear, so there is no offline optimum",
        "optimum_is_local": False,
    }


def _damped(scenario: Scenario, gain: Real) -> dict[str, Any]:
    device, trial = scenario.true_device, scenario.require_trial()
    step, n = STEP_RADIANS / device.natural_omega, len(device.dofs)
    body, score = (
        Body(device, trial, step, scenario.mismatch),
        Score(device, trial.window, step, False),
    )
    earlier = np.zeros(len(gain))
    for _ in range(round(trial.duration / step)):
        now = device.coupling @ body.state[n:]
        speed, earlier = 1.5 * now - 0.5 * earlier, now  # at the step's middle
        most = device.drive.peak_power / (np.abs(speed) + 1e-30)
        force = scenario.limits.force.clip(
            np.minimum(np.maximum(-gain * speed, -most), most)
        ).tolist()
        body.step(force)
        score.add(force, body.state)
    return score.result()
