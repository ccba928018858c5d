"""The benchmark's 24 cases and its score, which its package keeps inside one function."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

NOMINAL = 8  # the first cases. The other sixteen are four wrong models in each of four seas
HEIGHTS = (1, 1, 3, 3)  # m: Hs, or a regular wave's height over 1.4
PERIODS = (6, 9, 9, 12)  # s
STROKE = 3.5  # m
# The benchmark's own draws for the wrong models, from 0 to 1. A nominal case has 0 for each.
DRAWS = {
    "negative_spring_force": (
        *(0.893, 0.332, 0.821, 0.042, 0.108, 0.301, 0.167, 0.323),
        *(0.666, 0.667, 0.398, 0.379, 0.017, 0.12, 0.69, 0.874),
    ),
    "friction_force_static": (
        *(0.595, 0.5298, 0.419, 0.335, 0.622, 0.337, 0.99, 0.132),
        *(0.5, 0.287, 0.22, 0.5, 0.636, 0.636, 0.08, 0.68),
    ),
    "friction_damping": (
        *(0.438, 0.736, 0.518, 0.579, 0.645, 0.84, 0.29, 0.99),
        *(0.547, 0.959, 0.356, 0.517, 0.988, 0.204, 0.976, 0.04),
    ),
    "l_mooring": (
        *(0.99, 0.82, 0.821, 0.413, 0.876, 0.02, 0.2, 0.012),
        *(0.447, 0.652, 0.711, 0.255, 0.764, 0.966, 0.54, 0.43),
    ),
}
# Each published value, and the share by which a draw moves it either way.
PUBLISHED = {
    "negative_spring_force": (450e3, 0.2),
    "friction_force_static": (30e3, 0.2),
    "friction_damping": (7500.0, 0.4),
    "l_mooring": (40.0, 0.2),
}


@dataclass(frozen=True)
class Case:
    """One of the 24, by its number from 0."""

    number: int

    @property
    def regular(self) -> bool:
        """Whether its wave is."""
        return self.number < len(HEIGHTS)

    @property
    def height(self) -> float:
        """As in `HEIGHTS`."""
        return HEIGHTS[self.number % len(HEIGHTS)]

    @property
    def period(self) -> float:
        """In s. For an irregular sea it is the energy period."""
        return PERIODS[self.number % len(PERIODS)]

    @property
    def floater(self) -> dict[str, float]:
        """Its changes to the published `floater.txt`."""
        values = {"heave_only": 0.0}
        for key, (published, spread) in PUBLISHED.items():
            draw = 0.0 if self.number < NOMINAL else DRAWS[key][self.number - NOMINAL]
            values[key] = published * (1 + spread * (2 * draw - 1))
        return values

    def job(self) -> dict[str, Any]:
        """What `plant.py` needs of it."""
        return {key: getattr(self, key) for key in ("regular", "height", "period", "floater")}

    def __str__(self) -> str:
        if self.regular:
            return f"regular, {1.4 * self.height:.1f} m, {self.period} s"
        sea = f"Hs {self.height} m, Te {self.period} s"
        return sea if self.number < NOMINAL else f"{sea}, case {self.number}"


def reference_power(case: Case, excitation: float, resistance: float) -> float:
    """In W: the linear optimum within the stroke, for a regular wave of the case's size."""
    force = 1.4 * case.height / 2 * excitation
    speed = min(force / (2 * resistance), STROKE * math.tau / case.period)
    return speed * (force - resistance * speed) / 2


def total_score(power_shares: list[float], within_stroke: list[float]) -> float:
    """From all 24 cases, each power being over its reference. The benchmark divides those by 3."""

    def by_state(values: list[float]) -> Any:
        wrong_models = np.reshape(values[NOMINAL:], (-1, len(HEIGHTS))).mean(axis=0)
        return np.append(values[:NOMINAL], wrong_models)

    return float(np.mean(by_state(power_shares) / 3 * by_state(within_stroke)))
