"""What a run's power is set beside."""

from typing import TypedDict

from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.offline.damper import best_damper
from rhpsc.offline.optimum import offline_optimum
from rhpsc.offline.outcome import NoOptimum
from rhpsc.sea.trial import Trial


class Baselines(TypedDict):
    """The best damper and the offline optimum. docs/commands.md describes each key."""

    damper_power: float
    damper_gain: list[float]
    damper_peak: dict[str, list[float]]
    optimal_power: float | None
    optimal_power_reason: str | None  # why there is no optimum
    optimum_is_local: bool


def baselines(device: Device, trial: Trial, limits: Limits) -> Baselines:
    """The best damper and the offline optimum. Both are electrical where the PTO has losses."""
    damper = best_damper(device, trial, limits.force)
    power = None
    reason = None
    try:
        power = offline_optimum(device, trial, limits).outcome.electrical_power
    except NoOptimum as error:
        reason = str(error)
    return {
        "damper_power": damper.outcome.electrical_power,
        "damper_gain": damper.gain.tolist(),
        "damper_peak": damper.outcome.peak,
        "optimal_power": power,
        "optimal_power_reason": reason,
        "optimum_is_local": not device.drive.convex,
    }
