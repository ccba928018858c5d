"""What each PTO may do."""

from dataclasses import dataclass

import numpy as np

from rhpsc.numerics import Real

# The names of the signals that can be limited at each instant
AT_PTOS = ("position", "velocity", "force", "force_rate")
MOTION_POSITION = "motion_position"
MOTION_VELOCITY = "motion_velocity"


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
class NamedMotions:
    """Limits on K motions that need not be any PTO's, such as one body's pitch."""

    names: tuple[str, ...]
    rows: Real  # (K, N): each motion, from the dofs' positions
    inertia: Real  # (K,): what a sudden push along each would feel
    position: Bounds  # a pair for each motion
    velocity: Bounds


@dataclass(frozen=True)
class Rating:
    """A motor's heat h follows its force u, as  window · ḣ = u² − h.  √h may reach `force`."""

    force: Real  # (M,)
    window: float  # s


@dataclass(frozen=True)
class Limits:
    """The bounds on each PTO's motion and force, in SI units. Its power's are in `Drive`."""

    position: Bounds
    velocity: Bounds
    force: Bounds
    force_rate: Bounds
    motions: NamedMotions | None = None
    rating: Rating | None = None

    @property
    def rated_force(self) -> Real:
        """(M,): the limit on the force's root mean square, or infinity."""
        return np.full(len(self.force.lower), np.inf) if self.rating is None else self.rating.force

    def in_force(self) -> dict[str, Bounds]:
        """The limits on each PTO's signals that are set, by name."""
        return {name: getattr(self, name) for name in AT_PTOS if getattr(self, name).limited}

    def on_motions(self) -> dict[str, Bounds]:
        """Likewise for the named motions."""
        if self.motions is None:
            return {}
        both = {MOTION_POSITION: self.motions.position, MOTION_VELOCITY: self.motions.velocity}
        return {name: bounds for name, bounds in both.items() if bounds.limited}

    def on_signals(self) -> dict[str, Bounds]:
        """Both of those."""
        return self.in_force() | self.on_motions()
