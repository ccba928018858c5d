"""The baselines for the plant as it truly is."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from plant_sim.body import Body
from plant_sim.drive import IdealDamper
from plant_sim.result import ScoreResult
from plant_sim.score import Score
from rhpsc.numerics import Real
from rhpsc.offline.baselines import Baselines, baselines
from rhpsc.offline.damper import best_damper
from rhpsc.scenario.load import Scenario

OPTIMUM_MARGIN = 1.005  # a run may beat the optimum by this factor before it is doubted

# A simulated damper's step, at the natural frequency: about 200 steps a period.
STEP_RADIANS = 0.03
# Its greatest gain, over the matched damping. The force is explicit, so it must take well under
# the whole velocity away in a step: here STEP_RADIANS · FIRMEST, or about a quarter.
FIRMEST = 8.0
# The search is over the logarithm of one factor on the linear plant's best gains. Power is flat
# near its peak, so a coarse tolerance saves runs and costs little.
LOG_FACTOR_BOUNDS = (-1.5, 1.5)
LOG_FACTOR_TOLERANCE = 0.15


def doubts(result: Mapping[str, Any]) -> list[str]:
    """Warnings about a run's result, once the baselines are in it."""
    optimum = result["optimal_power"]
    if not optimum or result["optimum_is_local"]:
        return []
    if result["electrical_power"] <= OPTIMUM_MARGIN * optimum:
        return []
    return [
        "this run beats the optimum, so the scored time's ends or a broken limit flatter it; "
        "use a repeating sea, and a longer run.settle and run.duration"
    ]


def true_baselines(scenario: Scenario) -> Baselines:
    """A nonlinear plant has no offline optimum, and its best damper is found by simulation."""
    if scenario.mismatch.linear:
        return baselines(scenario.true_device, scenario.require_trial(), scenario.limits)
    gain, score = _best_simulated_damper(scenario)
    return {
        "damper_power": score["electrical_power"],
        "damper_gain": gain.tolist(),
        "damper_peak": score["peak"],
        "optimal_power": None,
        "optimal_power_reason": "the plant is not linear, so there is no offline optimum",
        "optimum_is_local": False,
    }


def _best_simulated_damper(scenario: Scenario) -> tuple[Real, ScoreResult]:
    """Its gains, shape (M,), and its score."""
    device = scenario.true_device
    firmest = FIRMEST * device.matched_damping
    linear_best = best_damper(device, scenario.require_trial(), scenario.limits.force)
    first_guess = np.minimum(linear_best.gain, firmest)
    scores: dict[float, ScoreResult] = {}

    def gain(log_factor: float) -> Real:
        return np.minimum(first_guess * np.exp(log_factor), firmest)

    def loss(log_factor: float) -> float:
        scores[log_factor] = _score_of_damper(scenario, gain(log_factor))
        return -scores[log_factor]["electrical_power"]

    best = minimize_scalar(loss, bounds=LOG_FACTOR_BOUNDS, options={"xatol": LOG_FACTOR_TOLERANCE})
    return gain(best.x), scores[best.x]


def _score_of_damper(scenario: Scenario, gain: Real) -> ScoreResult:
    """One run of the true body under an ideal damper."""
    device = scenario.true_device
    trial = scenario.require_trial()
    step = STEP_RADIANS / device.natural_omega
    body = Body(device, trial, step, scenario.mismatch)
    damper = IdealDamper(gain, scenario.limits, device.drive.peak_power)
    score = Score(device, trial.window, step, keep=False)
    # These vectors change in place, so they are looked up only once.
    velocity = body.pto_velocity
    force = damper.force
    for _ in range(round(trial.duration / step)):
        damper.step(velocity)
        body.hold(force)
        score.add(body)
    return score.result()
