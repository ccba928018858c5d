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
        """The usage of the upper side at zero: 1 for a slack tether, and usually 0."""
        _, unit = self.units
        limit_in_units = np.divide(
            self.upper, unit, out=np.ones_like(unit), where=np.isfinite(unit)
        )
        return 1 - limit_in_units

    @property
    def size(self) -> Real:
        """The smaller unit's magnitude."""
        lower_unit, upper_unit = self.units
        return np.minimum(-lower_unit, upper_unit)

    @property
    def limited(self) -> bool:
        """Whether any PTO has a limit on either side."""
        return bool(np.isfinite(self.size).any())

    def clip(self, values: Real) -> Real:
        """The nearest values within the bounds, for an array of shape (..., M)."""
        return np.minimum(np.maximum(values, self.lower), self.upper)

    def usage(self, values: Real) -> Real:
        """Values as shares of the limit on their own side: over 1 breaks it."""
        lower_unit, upper_unit = self.units
        return np.maximum(values / upper_unit + self.head_start, values / lower_unit)


@dataclass(frozen=True)
class Limits:
    """The bounds on each PTO's motion and force, in SI units. Its power's are in `Drive`."""

    position: Bounds
    velocity: Bounds
    force: Bounds
    force_rate: Bounds

    def in_force(self) -> dict[str, Bounds]:
        """The limits that are set, by name."""
        return {name: bounds for name, bounds in vars(self).items() if bounds.limited}
