"""What each PTO may do."""

from dataclasses import dataclass

import numpy as np

from rhpsc.numerics import Real


@dataclass(frozen=True)
class Bounds:
    """lower < 0 < upper, one pair per PTO; infinite where there is no limit."""

    lower: Real
    upper: Real

    @property
    def size(self) -> Real:
        """The tighter side's magnitude."""
        return np.minimum(-self.lower, self.upper)

    @property
    def limited(self) -> bool:
        return bool(np.isfinite(self.size).any())

    def clip(self, values: Real) -> Real:
        return np.minimum(np.maximum(values, self.lower), self.upper)

    def usage(self, values: Real) -> Real:
        """Values as shares of the limit on their own side: over 1 breaks it."""
        return np.maximum(values / self.upper, values / self.lower)


@dataclass(frozen=True)
class Limits:
    position: Bounds
    velocity: Bounds
    force: Bounds
    force_rate: Bounds

    def in_force(self) -> dict[str, Bounds]:
        """The limits that are set, by name."""
        return {name: bounds for name, bounds in vars(self).items() if bounds.limited}
