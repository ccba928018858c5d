"""Numbers with units, for people."""

import math
from collections.abc import Collection

import numpy as np

PREFIXES = {-1: "m", 0: "", 1: "k", 2: "M", 3: "G"}
UNITS = {
    False: {"position": "m", "velocity": "m/s", "force": "N", "force_rate": "N/s"},
    True: {"position": "rad", "velocity": "rad/s", "force": "N m", "force_rate": "N m/s"},
}


def scaled_unit(value: float, unit: str) -> tuple[str, float]:
    """The unit with a prefix that suits this value, and that prefix's size."""
    power = math.floor(math.log10(abs(float(f"{value:.4g}"))) / 3) if value else 0
    power = min(max(power, -1), 3)
    return PREFIXES[power] + unit, 1000.0**power


def quantity(value: float, unit: str) -> str:
    prefixed, size = scaled_unit(value, unit)
    return f"{value / size:.4g} {prefixed}"


def microseconds(seconds: Collection[float]) -> dict[str, float] | None:
    if not len(seconds):
        return None
    ordered = np.sort(np.asarray(seconds, float)) * 1e6
    shares = {"p50": 0.5, "p99": 0.99, "p999": 0.999, "max": 1.0}
    return {name: float(ordered[int(np.ceil(s * len(ordered))) - 1]) for name, s in shares.items()}
