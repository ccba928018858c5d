"""Which of the PTOs' rules a run broke. The plant applies any force, so it has to say."""

import numpy as np

from plant_sim.result import PlantResult
from rhpsc.model.device import Device
from rhpsc.model.limits import Limits

TOLERANCE = 1.01  # a limit counts as kept up to this share of it
# Of the absorbed power. Even a passive force gives back a little, since it is held for a tick.
MOST_GIVEN_BACK = 0.005


def limit_usage(limits: Limits, result: PlantResult) -> dict[str, float]:
    """The largest share of each limit that is set, over the run and the PTOs."""
    usage = {}
    for name, bounds in limits.in_force().items():
        extremes = np.transpose(result["range"][name])
        usage[name] = float(bounds.usage(extremes).max())
    if limits.rating is not None:
        usage["force_rms"] = float(np.max(result["peak_force_rms"] / limits.rating.force))
    if limits.motions is not None:
        for signal in ("position", "velocity"):
            keys = [f"{name}.{signal}" for name in limits.motions.names]
            extremes = np.transpose([result["motion_range"][key] for key in keys])
            shares = getattr(limits.motions, signal).usage(extremes).max(axis=0)
            usage |= dict(zip(keys, shares.tolist(), strict=True))
    return usage


def breaches(device: Device, limits: Limits, result: PlantResult) -> list[str]:
    """A warning for each limit that was passed, and for a passive PTO that drove the body."""
    usage = limit_usage(limits, result)
    usage["power"] = float(np.max(result["peak_power"] / device.drive.peak_power))
    found = []
    for name, share in usage.items():
        if share > TOLERANCE:
            words = name if "." in name else name.replace("_", " ")
            found.append(f"the run went {share - 1:.1%} over its {words} limit")
    returned = result["reactive_power"]
    if device.drive.passive and returned > MOST_GIVEN_BACK * abs(result["mean_power"]):
        found.append(f"the PTO is passive, but gave back {returned:.3g} W on average")
    return found
