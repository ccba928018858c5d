"""What each PTO may do."""

from dataclasses import dataclass

import numpy as np

from rhpsc.numerics import Real


@dataclass(frozen=True)
class Bounds:
    """lower < 0 ≤ upper, one pair per PTO; infinite where there is no limit."""

    lower: Real
    upper: Real
    least_unit: Real | float = 0.0  # a tether's upper bound, 0, is no size to measure by

    @property
    def units(self) -> tuple[Real, Real]:
        """What each side is measured in; the lower side's is negative."""
        return self.lower, np.maximum(self.upper, self.least_unit)

    @property
    def head_start(self) -> Real:
        """The usage of the upper side at zero."""
        unit = self.units[1]
        return 1 - np.divide(self.upper, unit, out=np.ones_like(unit), where=np.isfinite(unit))

    @property
    def size(self) -> Real:
        """The smaller unit's magnitude."""
        return np.minimum(-self.lower, self.units[1])

    @property
    def limited(self) -> bool:
        return bool(np.isfinite(self.size).any())

    def clip(self, values: Real) -> Real:
        return np.minimum(np.maximum(values, self.lower), self.upper)

    def usage(self, values: Real) -> Real:
        """Values as shares of the limit on their own side: over 1 breaks it."""
        return np.maximum(values / self.units[1] + self.head_start, values / self.lower)


@dataclass(frozen=True)
class Limits:
    position: Bounds
    velocity: Bounds
    force: Bounds
    force_rate: Bounds

    def in_force(self) -> dict[str, Bounds]:
        """The limits that are set, by name."""
        return {name: bounds for name, bounds in vars(self).items() if bounds.limited}
