"""The baselines for the plant as it truly is."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from plant_sim.body import Body
from plant_sim.drive import IdealDamper
from plant_sim.drivetrain import MotorDamper
from plant_sim.result import ScoreResult
from plant_sim.score import Score
from rhpsc.model.device import Device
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
# A drive's spring or friction can put the best gain far from that guess, so the search first scans
# these logarithms, and then refines each PTO's gain within one of their steps.
SCANNED_LOG_FACTORS = range(-4, 5)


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
    """Where no offline optimum applies to the plant, its best damper is found by simulation."""
    reason = _why_no_optimum(scenario)
    if reason is None:
        return baselines(_with_drive_inertia(scenario), scenario.true_trial, scenario.limits)
    gain, score = _best_simulated_damper(scenario)
    return {
        "damper_power": score["electrical_power"],
        "damper_gain": gain.tolist(),
        "damper_peak": score["peak"],
        "optimal_power": None,
        "optimal_power_reason": reason,
        "optimum_is_local": False,
    }


def _why_no_optimum(scenario: Scenario) -> str | None:
    mismatch = scenario.mismatch
    if not mismatch.linear:
        return "the plant is not linear, so there is no offline optimum"
    if mismatch.mechanics is not None and not mismatch.mechanics.inertia_alone:
        return "the plant's drive is springy, so there is no offline optimum"
    if mismatch.waves_stop < scenario.require_trial().duration:
        return "the waves stop, so there is no offline optimum"
    return None


def _with_drive_inertia(scenario: Scenario) -> Device:
    """The plant's linear part, as if its drives were stiff: m + Pᵀ J P."""
    device = scenario.true_device
    mechanics = scenario.mismatch.mechanics
    if mechanics is None:
        return device
    motors = device.coupling.T * mechanics.inertia @ device.coupling
    return replace(device, mass=device.mass + motors)


class _DamperSearch:
    """Simulated runs under dampers, and the best of them so far. Gains have shape (M,)."""

    def __init__(self, scenario: Scenario, firmest: Real) -> None:
        self._scenario = scenario
        self._firmest = firmest
        self._runs: list[tuple[Real, ScoreResult]] = []

    def best(self) -> tuple[Real, ScoreResult]:
        """The gains that gave the most power, and their score."""
        return max(self._runs, key=lambda run: run[1]["electrical_power"])

    def run(self, gain: Real) -> float:
        """The power under these gains, once they are capped."""
        capped = np.minimum(gain, self._firmest)
        for earlier, score in self._runs:
            if np.array_equal(earlier, capped):
                return score["electrical_power"]
        score = _score_of_damper(self._scenario, capped)
        self._runs.append((capped, score))
        return score["electrical_power"]

    def refine(self, gain: Real, direction: Real, bounds: tuple[float, float]) -> None:
        """Search along gain · exp(direction · log_factor)."""

        def loss(log_factor: float) -> float:
            return -self.run(gain * np.exp(direction * log_factor))

        minimize_scalar(loss, bounds=bounds, options={"xatol": LOG_FACTOR_TOLERANCE})


def _best_simulated_damper(scenario: Scenario) -> tuple[Real, ScoreResult]:
    """Its gains, shape (M,), and its score."""
    device = _with_drive_inertia(scenario)
    firmest = FIRMEST * device.matched_damping
    steady_sea = replace(scenario.true_trial, stop=np.inf)
    linear_best = best_damper(device, steady_sea, scenario.limits.force)
    first_guess = np.minimum(linear_best.gain, firmest)
    search = _DamperSearch(scenario, firmest)
    if scenario.mismatch.mechanics is None:
        search.refine(first_guess, np.ones_like(first_guess), LOG_FACTOR_BOUNDS)
        return search.best()

    for log_factor in SCANNED_LOG_FACTORS:
        search.run(first_guess * np.exp(log_factor))
    spacing = SCANNED_LOG_FACTORS.step
    for one_pto in np.eye(len(first_guess)):
        gain, _ = search.best()
        search.refine(gain, one_pto, (-spacing, spacing))
    return search.best()


def _score_of_damper(scenario: Scenario, gain: Real) -> ScoreResult:
    """One run of the true body under an ideal damper, which acts on the motors."""
    device = scenario.true_device
    trial = scenario.true_trial
    step = STEP_RADIANS / device.natural_omega
    body = Body(device, trial, step, scenario.mismatch)
    damper = IdealDamper(gain, scenario.limits, device.drive.peak_power)
    if body.drivetrain is not None:  # it then takes no notice of the explicit damper's force
        body.drivetrain.hand_over_to(MotorDamper(gain, scenario.limits, device.drive.peak_power))
    score = Score(device, trial.window, step, keep=False)
    # These vectors change in place, so they are looked up only once.
    velocity = body.pto_velocity
    force = damper.force
    for _ in range(round(trial.duration / step)):
        damper.step(velocity)
        body.hold(force)
        score.add(body)
    return score.result()
