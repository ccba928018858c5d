"""The baselines for the plant as it truly is."""

from collections.abc import Mapping
from typing import Any

from rhpsc.offline.baselines import Baselines, baselines
from rhpsc.scenario.load import Scenario
from rhpsc.study.hindsight import hindsight_damper, hindsight_pi

__all__ = ["doubts", "hindsight_damper", "hindsight_pi", "true_baselines"]

OPTIMUM_MARGIN = 1.005  # a run may beat the optimum by this factor before it is doubted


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
        return baselines(scenario.rigid_plant, scenario.true_trial, scenario.limits)
    damper = hindsight_damper(scenario)
    return {
        "damper_power": damper.power,
        "damper_gain": damper.gain.tolist(),
        "damper_peak": damper.score["peak"],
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
