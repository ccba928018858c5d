"""The step that makes passivity, efficiency and a power limit tractable.

Each of them ties force to velocity at one instant only. ADMM can therefore alternate between
the linear dynamics and this small problem, solved at every instant at once:

    minimise  ½ (a − a₀)² + ½ (b − b₀)² + κ max(a b, 0)    with  lower ≤ a ≤ upper,  |a b| ≤ most

a and b are force and velocity, in units in which they weigh the same.
"""

import numpy as np

from rhpsc.model.drive import Drive
from rhpsc.model.limits import Limits
from rhpsc.numerics import Real

STROKE_PULL = 1.0
# κ over the pull stays under this, so each instant's problem is convex and ADMM cannot cycle.
# Passivity is then a surcharge that grows with the pull.
STEEPEST = 0.5


class Splitting:
    """The signals that ADMM ties together, side by side: force, velocity, then the others that
    have limits. `scale` brings each to the square root of a power."""

    def __init__(self, drive: Drive, limits: Limits, impedance: Real, omega: float) -> None:
        root, self._drive, self._ptos = np.sqrt(impedance), drive, len(impedance)
        boxed = {name: bounds for name, bounds in limits.in_force().items() if name != "force"}
        scales = {
            "position": STROKE_PULL * omega * root,
            "velocity": root,
            "force_rate": 1 / (3 * omega * root),
        }
        self.names = ["force", "velocity", *boxed]
        self.scale = np.concatenate([1 / root, root, *(scales[name] for name in boxed)])
        free = np.full(self._ptos, np.inf)
        lower = np.concatenate([limits.force.lower, -free, *(b.lower for b in boxed.values())])
        upper = np.concatenate([limits.force.upper, free, *(b.upper for b in boxed.values())])
        self._is_stroke = np.repeat([name == "position" for name in self.names], self._ptos).astype(
            np.float32
        )
        self._box = np.array([lower * self.scale, upper * self.scale], np.float32)

    def allowed(self, wanted: Real, pull: float, margin: float = 0.0) -> Real:
        """wanted: (instants, signals). margin: the share of the stroke to leave unused."""
        m, drive, (lower, upper) = (
            self._ptos,
            self._drive,
            self._box * (1 - margin * self._is_stroke),
        )
        allowed = np.minimum(np.maximum(wanted, lower), upper)
        force, velocity = allowed[:, :m], allowed[:, m : 2 * m]
        if drive.surcharge:
            force[:], velocity[:] = _less_driving(
                force, wanted[:, :m], velocity, min(drive.surcharge / pull, STEEPEST)
            )
        if (
            drive.peak_power.min() < np.inf
            and (over := abs(force * velocity) > drive.peak_power).any()
        ):
            most = np.broadcast_to(drive.peak_power, over.shape)[over]
            force[over], velocity[over] = _onto_hyperbola(force[over], velocity[over], most)
        return allowed


def _less_driving(a: Real, a0: Real, b0: Real, surcharge: float) -> tuple[Real, Real]:
    """Where the PTO drives, either it lets go (a = 0), or it holds (b = 0), or both shrink."""
    driving = a * b0 > 0
    reach, wanted, speed = np.abs(a), np.abs(a0), np.abs(b0)
    size = np.minimum(np.maximum((wanted - surcharge * speed) / (1 - surcharge**2), 0), reach)
    kept_speed = np.maximum(speed - surcharge * size, 0)
    return (
        np.where(driving, np.copysign(size, a0), a),
        np.where(driving, np.copysign(kept_speed, b0), b0),
    )


def _onto_hyperbola(a: Real, b: Real, most: Real) -> tuple[Real, Real]:
    """Gauss-Newton along |a b| = most, which is p² − q² = 4 most for p, q = |a| ± |b|."""
    p0, q0 = np.abs(a) + np.abs(b), np.abs(a) - np.abs(b)
    q = q0
    for _ in range(4):
        p = np.sqrt(4 * most + q * q)
        q = q + ((p0 - p) * q / p + q0 - q) / (1 + (q / p) ** 2)
    size = np.minimum((np.sqrt(4 * most + q * q) + q) / 2, np.abs(a))
    return np.copysign(size, a), np.copysign(np.minimum(most / size, np.abs(b)), b)
