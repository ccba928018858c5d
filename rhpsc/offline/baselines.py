"""What a run's power is set beside."""

from collections.abc import Callable
from functools import partial
from typing import NotRequired, TypedDict

from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.offline.damper import best_damper
from rhpsc.offline.optimum import Optimum, offline_optimum
from rhpsc.offline.outcome import NoOptimum
from rhpsc.sea.trial import Trial


class OptimumBaseline(TypedDict):
    """The offline optimum. docs/commands.md describes each key."""

    optimal_power: float | None
    optimal_power_reason: str | None  # why there is no optimum, or what it leaves out
    optimum_is_local: bool


class Baselines(OptimumBaseline):
    """The best damper too."""

    damper_power: float
    damper_gain: list[float]
    damper_peak: dict[str, list[float]]
    causal_power: NotRequired[float]  # the most with no forecast, where that can be worked out


def baselines(device: Device, trial: Trial, limits: Limits) -> Baselines:
    """The best damper and the offline optimum. Both are electrical where the PTO has losses."""
    damper = best_damper(device, trial, limits.force)
    return {
        "damper_power": damper.outcome.electrical_power,
        "damper_gain": damper.gain.tolist(),
        "damper_peak": damper.outcome.peak,
        **optimum_baseline(device, trial, limits),
    }


def optimum_baseline(device: Device, trial: Trial, limits: Limits) -> OptimumBaseline:
    """The optimum's electrical power, or why there is none."""
    return baseline_of(partial(offline_optimum, device, trial, limits), not device.drive.convex)


def baseline_of(find: Callable[[], Optimum], local: bool) -> OptimumBaseline:
    """local: whether an optimum that is not found would have been only a local one."""
    try:
        best = find()
    except NoOptimum as error:
        return no_optimum(str(error), local)
    return {
        "optimal_power": best.outcome.electrical_power,
        "optimal_power_reason": None,
        "optimum_is_local": best.local,
    }


def no_optimum(reason: str, local: bool = False) -> OptimumBaseline:
    """local: whether an optimum would have been only a local one."""
    return {"optimal_power": None, "optimal_power_reason": reason, "optimum_is_local": local}
