"""Which of the PTOs' rules a run broke. The plant applies any force, so it has to say."""

from typing import Any

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.limits import Limits

TOLERANCE = 1.01
MOST_GIVEN_BACK = (
    0.005  # of the absorbed power; a force that is held for a tick gives back a little
)


def limit_usage(limits: Limits, result: dict[str, Any]) -> dict[str, float]:
    """The largest share of each limit that is set."""
    return {
        name: float(bounds.usage(np.transpose(result["range"][name])).max())
        for name, bounds in limits.in_force().items()
    }


def breaches(device: Device, limits: Limits, result: dict[str, Any]) -> list[str]:
    usage = limit_usage(limits, result)
    usage["power"] = float((result["peak_power"] / device.drive.peak_power).max())
    found = [
        f"the run went {share - 1:.1%} over its {name.replace('_', ' ')} limit"
        for name, share in usage.items()
        if share > TOLERANCE
    ]
    returned = result["reactive_power"]
    if device.drive.passive and returned > MOST_GIVEN_BACK * abs(result["mean_power"]):
        found.append(f"the PTO is passive, but gave back {returned:.3g} W on average")
    return found
