"""Numbers with units, for people."""

import math

PREFIXES = {-1: "m", 0: "", 1: "k", 2: "M", 3: "G"}  # by the power of 1000
LINEAR_UNITS = {"position": "m", "velocity": "m/s", "force": "N", "force_rate": "N/s"}
ANGULAR_UNITS = {"position": "rad", "velocity": "rad/s", "force": "N m", "force_rate": "N m/s"}
UNITS = {False: LINEAR_UNITS, True: ANGULAR_UNITS}  # by whether the motion is a rotation
PERCENTILES = {"p50": 0.5, "p99": 0.99, "p999": 0.999, "max": 1.0}


def scaled_unit(value: float, unit: str) -> tuple[str, float]:
    """The unit with a prefix that suits this value, and that prefix's size."""
    if not value:
        return unit, 1.0
    shown = abs(float(f"{value:.4g}"))  # so that 999.99 W becomes 1 kW, not 1000 W
    power = math.floor(math.log10(shown) / 3)
    power = min(max(power, min(PREFIXES)), max(PREFIXES))
    return PREFIXES[power] + unit, 1000.0**power


def quantity(value: float, unit: str) -> str:
    """Four digits and a prefixed unit, such as "12.35 kW"."""
    prefixed, size = scaled_unit(value, unit)
    return f"{value / size:.4g} {prefixed}"


def quantity_beside(value: float, other: float, unit: str) -> str:
    """Zero if it would not show in the other's four digits, as a damper's reactive power."""
    return quantity(value * (abs(value) > 1e-4 * abs(other)), unit)
