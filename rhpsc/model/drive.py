"""What becomes of the power P = −u v that a PTO takes, and which way it may flow.

    electrical = (η P if P > 0, else P / η) − b v² − r (u + b v)²

b is the drive's viscous friction, which the generator makes up for. r is its winding loss.
"""

from dataclasses import dataclass

import numpy as np

from rhpsc.numerics import Real


@dataclass(frozen=True)
class Drive:
    """Arrays hold one value per PTO."""

    passive: bool  # it never gives power back
    efficiency: float  # η
    winding: Real  # r, W/N²
    friction: Real  # b, N s/m
    peak_power: Real  # the most that |P| may be

    @classmethod
    def ideal(cls, ptos: int) -> "Drive":
        return cls(False, 1.0, np.zeros(ptos), np.zeros(ptos), np.full(ptos, np.inf))

    @property
    def convex(self) -> bool:
        """Whether the best force is the solution of a QP."""
        return not self.passive and self.efficiency == 1 and not np.isfinite(self.peak_power).any()

    @property
    def lossless(self) -> bool:
        return self.efficiency == 1 and not (self.winding.any() or self.friction.any())

    @property
    def surcharge(self) -> float:
        """κ in  −electrical / η = u v + κ max(u v, 0) + the quadratic losses."""
        return np.inf if self.passive else self.efficiency**-2 - 1

    @property
    def quadratic_losses(self) -> tuple[Real, Real, Real]:
        """The weights on u², 2 u v and v², over η."""
        r, b = self.winding / self.efficiency, self.friction
        return r, r * b, r * b**2 + b / self.efficiency

    def electrical(self, force: Real, velocity: Real) -> Real:
        power = -force * velocity
        converted = np.minimum(power * self.efficiency, power / self.efficiency)
        drag = self.friction * velocity
        return converted - drag * velocity - self.winding * (force + drag) ** 2
