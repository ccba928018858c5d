"""What becomes of the power P = −u v that a PTO takes, and which way it may flow.

    electrical = (η P if P > 0, else P / η) − b v² − r (u + b v)²

b is the drive's viscous friction, which the generator makes up for. r is its winding loss.
Dry friction is a force on the motion, beside the motor's u. So it is lost before P is taken.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from rhpsc.numerics import Real


@dataclass(frozen=True)
class Drive:
    """The PTOs' losses and their limits on power. Arrays hold one value per PTO."""

    passive: bool  # it never gives power back
    efficiency: float  # η
    winding: Real  # r, W/N²
    friction: Real  # b, N s/m
    peak_power: Real  # the most that |P| may be
    dry_friction: Real = field(default_factory=lambda: np.zeros(1))  # N, against the motion

    def __post_init__(self) -> None:
        for_each_pto = self.dry_friction + np.zeros_like(self.winding)
        object.__setattr__(self, "dry_friction", for_each_pto)

    @classmethod
    def ideal(cls, ptos: int) -> "Drive":
        """This many PTOs that lose nothing, and pass any power either way."""
        return cls(
            passive=False,
            efficiency=1.0,
            winding=np.zeros(ptos),
            friction=np.zeros(ptos),
            peak_power=np.full(ptos, np.inf),
        )

    def without_dry_friction(self) -> "Drive":
        """The same PTOs, sliding freely."""
        return replace(self, dry_friction=np.zeros_like(self.dry_friction))

    @property
    def power_limited(self) -> bool:
        """Whether any PTO has a limit on its power."""
        return bool(np.isfinite(self.peak_power).any())

    @property
    def smooth(self) -> bool:
        """Whether it may push either way at any speed, so that a smooth force suits it."""
        return not (self.passive or self.power_limited)

    @property
    def convex(self) -> bool:
        """Whether the best force is the solution of a QP."""
        return self.smooth and self.efficiency == 1

    @property
    def lossless(self) -> bool:
        """Whether the electrical power equals the mechanical."""
        return self.efficiency == 1 and not (self.winding.any() or self.friction.any())

    @property
    def surcharge(self) -> float:
        """κ in  −electrical / η = u v + κ max(u v, 0) + the quadratic losses."""
        return np.inf if self.passive else self.efficiency**-2 - 1

    @property
    def quadratic_losses(self) -> tuple[Real, Real, Real]:
        """The weights on u², 2 u v and v², over η."""
        on_force = self.winding / self.efficiency
        on_both = on_force * self.friction
        on_velocity = on_force * self.friction**2 + self.friction / self.efficiency
        return on_force, on_both, on_velocity

    def electrical(self, force: Real, velocity: Real) -> Real:
        """Each PTO's electrical power in W, for arrays of shape (..., M)."""
        mechanical = -force * velocity
        converted = np.minimum(mechanical * self.efficiency, mechanical / self.efficiency)
        friction_force = self.friction * velocity
        winding_loss = self.winding * (force + friction_force) ** 2
        return converted - friction_force * velocity - winding_loss
