"""The baselines for the plant as it truly is."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from plant_sim.sphere import elevation_by_band, sphere_force
from rhpsc.numerics import Real
from rhpsc.offline.baselines import Baselines, baseline_of, baselines, no_optimum, optimum_baseline
from rhpsc.offline.nonlinear import HullForce, hull_force_of, nonlinear_optimum
from rhpsc.offline.optimum import Optimum
from rhpsc.scenario.load import Scenario
from rhpsc.sea.trial import Trial
from rhpsc.study.hindsight import hindsight_damper, hindsight_pi

__all__ = ["doubts", "has_periodic_damper", "hindsight_damper", "hindsight_pi", "true_baselines"]

OPTIMUM_MARGIN = 1.005  # a run may beat the optimum by this factor before it is doubted
# In peak frequencies of the sea. A spring that is stiffer passes the force on all but unchanged.
LEAST_HELD_MODE = 2.5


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
    """With no forecast, they include the best that a causal controller could do."""
    found = _foreseeing_baselines(scenario)
    if found["optimal_power"] and scenario.settings.excitation == "estimate":
        share = plant_causal_share(scenario)
        if share is not None:
            found["causal_power"] = share * found["optimal_power"]
    return found


def plant_causal_share(scenario: Scenario) -> float | None:
    """Of the optimum. None unless the plant is linear, and has no probe to see waves coming."""
    from rhpsc.offline.causal import SensorNoise, causal_share  # SciPy's signal is slow to load

    hardware = scenario.hardware
    if len(hardware.probes) or not has_periodic_damper(scenario):
        return None
    position_noise = float(np.hypot(hardware.noise[0], hardware.step[0] / np.sqrt(12)))
    velocity_noise = float(hardware.velocity_noise[0]) if hardware.has_velocity else np.inf
    noise = SensorNoise(position_noise, velocity_noise, scenario.settings.tick)
    return causal_share(scenario.rigid_plant, scenario.true_trial, scenario.limits, noise)


def _foreseeing_baselines(scenario: Scenario) -> Baselines:
    """Unless the plant is linear and its drives are stiff, its best damper is simulated."""
    reason = _why_no_optimum(scenario)
    is_springy = _drive_compliance(scenario).any()
    if has_periodic_damper(scenario):
        return baselines(scenario.rigid_plant, scenario.true_trial, scenario.limits)

    if reason is not None:
        optimum = no_optimum(reason)
    elif scenario.mismatch.linear_but_for_friction:
        optimum = optimum_baseline(scenario.rigid_plant, scenario.true_trial, scenario.limits)
    else:
        optimum = baseline_of(partial(plant_optimum, scenario), local=True)
    if is_springy and optimum["optimal_power"] is not None:
        optimum["optimal_power_reason"] = "the optimum takes the plant's springy drive as stiff"
    damper = hindsight_damper(scenario)
    return {
        "damper_power": damper.power,
        "damper_gain": damper.gain.tolist(),
        "damper_peak": damper.score["peak"],
        **optimum,
    }


def has_periodic_damper(scenario: Scenario) -> bool:
    """Whether a damper's steady motion can be found from the plant's frequency response."""
    is_stiff = not _drive_compliance(scenario).any()
    return _why_no_optimum(scenario) is None and scenario.mismatch.linear and is_stiff


def _why_no_optimum(scenario: Scenario) -> str | None:
    mismatch = scenario.mismatch
    if np.isfinite(mismatch.end_stop).any():
        return "the plant has an end stop, so there is no offline optimum"
    if not mismatch.linear_but_for_friction and scenario.device.coupling.size > 1:
        return "the plant is not linear, and has several dofs, so there is no offline optimum"
    if not _is_nearly_stiff(scenario):
        return "the plant's drive is springy, so there is no offline optimum"
    if mismatch.waves_stop < scenario.require_trial().duration:
        return "the waves stop, so there is no offline optimum"
    return None


def plant_optimum(scenario: Scenario) -> Optimum:
    """The local one, for a nonlinear plant with one dof. Raises NoOptimum."""
    mismatch = scenario.mismatch
    trial = scenario.true_trial

    def true_sphere(at_instants: Callable[[Trial], Real]) -> HullForce:
        return partial(sphere_force, bands=at_instants(elevation_by_band(trial)))

    hull_force = true_sphere if mismatch.true_sphere else hull_force_of(mismatch.nonlinear, trial)
    drag = mismatch.drag.item()
    return nonlinear_optimum(scenario.rigid_plant, trial, scenario.limits, hull_force, drag)


def _drive_compliance(scenario: Scenario) -> Real:
    mechanics = scenario.mismatch.mechanics
    return np.zeros(len(scenario.device.ptos)) if mechanics is None else mechanics.compliance


def _is_nearly_stiff(scenario: Scenario) -> bool:
    """Whether the body, on the drive's spring with the motor held, rings well above the waves."""
    inertia = scenario.true_device.pto_inertia.diagonal()
    least_omega = LEAST_HELD_MODE * scenario.require_trial().waves.peak_omega
    return bool((_drive_compliance(scenario) * inertia * least_omega**2 <= 1).all())
