"""How long something took, over many times."""

import math
from collections.abc import Collection
from typing import TypedDict

import numpy as np


class Percentiles(TypedDict):
    """In microseconds. Each is a time that was measured, never one between two."""

    p50: float
    p99: float
    p999: float
    max: float


def percentiles(seconds: Collection[float]) -> Percentiles | None:
    """None if nothing was timed."""
    if len(seconds) == 0:
        return None
    ordered = 1e6 * np.sort(np.asarray(seconds, float))

    def at(share: float) -> float:
        return float(ordered[math.ceil(share * len(ordered)) - 1])

    return {"p50": at(0.5), "p99": at(0.99), "p999": at(0.999), "max": at(1.0)}
