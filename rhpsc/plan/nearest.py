"""The step that makes passivity, efficiency and a power limit tractable.

Each of them ties force to velocity at one instant only. ADMM can therefore alternate between
the linear dynamics and this small problem, solved at every instant at once:

    minimise  ½ (a − a₀)² + ½ (b − b₀)² + κ max(a b, 0)    with  lower ≤ a ≤ upper,  |a b| ≤ most

a and b are force and velocity, in units in which they weigh the same. `kernels` has the same step
for one instant, for the compiled search.

With dry friction F, the dynamics see the motor's force and the friction's together. The cost gains
F |v|, which decides first whether the motor slides, and so how the two forces share their sum.
"""

from typing import NamedTuple

import numpy as np

from rhpsc.model.drive import Drive
from rhpsc.model.limits import MOTION_POSITION, MOTION_VELOCITY, Limits
from rhpsc.numerics import Real

# κ over the ADMM penalty stays under this, so each instant's problem is convex and ADMM cannot
# cycle. Passivity is then a surcharge that grows with the penalty.
STEEPEST = 0.5
HYPERBOLA_STEPS = 4  # of Gauss-Newton. What is left of the error is then clipped away
RATE_FREQUENCY = 3  # at this many times the natural frequency, force rate weighs as force does


class Box(NamedTuple):
    """The limits of each scaled signal."""

    lower: Real
    upper: Real


class Splitting:
    """The signals that ADMM ties together, side by side, with a column for each PTO or motion.

    They are force, velocity, and then each other one that has a limit. `scale` brings each to the
    square root of a power. impedance: (M,), a typical force over velocity at the frequency omega.
    """

    def __init__(self, drive: Drive, limits: Limits, impedance: Real, omega: float) -> None:
        self._drive = drive
        self._ptos = len(impedance)
        self._limits_power = bool(np.isfinite(drive.peak_power).any())
        boxed = limits.on_signals()
        boxed.pop("force", None)
        self.names = ["force", "velocity", *boxed]

        root = np.sqrt(impedance)
        scales = {
            "force": 1 / root,
            "velocity": root,
            "position": omega * root,
            "force_rate": 1 / (RATE_FREQUENCY * omega * root),
        }
        if limits.motions is not None:
            scales[MOTION_VELOCITY] = np.sqrt(omega * limits.motions.inertia)
            scales[MOTION_POSITION] = omega * scales[MOTION_VELOCITY]
        self.scale = np.concatenate([scales[name] for name in self.names])

        unlimited = np.full(self._ptos, np.inf)
        lower = [limits.force.lower, -unlimited, *(bounds.lower for bounds in boxed.values())]
        upper = [limits.force.upper, unlimited, *(bounds.upper for bounds in boxed.values())]
        self._box = Box(
            (np.concatenate(lower) * self.scale).astype(np.float32),
            (np.concatenate(upper) * self.scale).astype(np.float32),
        )
        columns = np.repeat(self.names, [len(scales[name]) for name in self.names])
        is_stroke = np.isin(columns, ("position", MOTION_POSITION))
        self._is_stroke = is_stroke.astype(np.float32)

    def box(self, margin: float) -> Box:
        """The limits, with this share of the stroke left unused."""
        kept = 1 - margin * self._is_stroke
        return Box(self._box.lower * kept, self._box.upper * kept)

    def allowed(self, wanted: Real, penalty: float, box: Box | None = None) -> Real:
        """The solution at each instant. wanted: (instants, signals), scaled. penalty: ADMM's."""
        lower, upper = box or self._box
        allowed = np.minimum(np.maximum(wanted, lower), upper)
        ptos = self._ptos
        force = allowed[:, :ptos]
        velocity = allowed[:, ptos : 2 * ptos]

        if self._drive.surcharge:
            surcharge = min(self._drive.surcharge / penalty, STEEPEST)
            force[:], velocity[:] = less_driving(force, wanted[:, :ptos], velocity, surcharge)

        if self._limits_power:
            over = np.abs(force * velocity) > self._drive.peak_power
            if over.any():
                most = np.broadcast_to(self._drive.peak_power, over.shape)[over]
                force[over], velocity[over] = onto_hyperbola(force[over], velocity[over], most)
        return allowed

    def allowed_with_friction(
        self, wanted: Real, penalty: float, friction: Real, box: Box | None = None
    ) -> tuple[Real, Real]:
        """As `allowed`, under dry friction (M,) in N. Also the friction's force, scaled."""
        forces = slice(0, self._ptos)
        velocities = slice(self._ptos, 2 * self._ptos)
        scale = self.scale[forces]
        most = friction * scale
        motor = wanted.copy(order="K")
        friction_force, motor[:, velocities] = without_friction(
            wanted[:, forces], wanted[:, velocities], most, most / penalty
        )
        # The dynamics' cost charges the winding for the whole force, so the excess is refunded.
        winding = self._drive.quadratic_losses[0] / scale**2
        motor[:, forces] -= friction_force * (1 - 2 * winding / penalty)
        allowed = self.allowed(motor, penalty, box)
        allowed[:, forces] += friction_force
        return allowed, friction_force


def without_friction(
    whole: Real, velocity: Real, friction: Real, threshold: Real
) -> tuple[Real, Real]:
    """The friction's part of the whole force, and the velocity that F |v| leaves.

    threshold: F over the penalty. A motor that is slower sticks, and friction holds what it can.
    """
    speed = np.abs(velocity) - threshold
    holding = np.minimum(np.maximum(whole, -friction), friction)
    force = np.where(speed > 0, -np.copysign(friction, velocity), holding)
    return force, np.copysign(np.maximum(speed, 0), velocity)


def less_driving(a: Real, a0: Real, b0: Real, surcharge: float) -> tuple[Real, Real]:
    """The best (a, b), from a₀ clipped to its limits, which is `a`, and from b₀.

    Where the PTO drives, either it lets go (a = 0), or it holds (b = 0), or both shrink.
    """
    driving = a * b0 > 0
    speed = np.abs(b0)
    stationary = (np.abs(a0) - surcharge * speed) / (1 - surcharge**2)
    size = np.minimum(np.maximum(stationary, 0), np.abs(a))
    kept_speed = np.maximum(speed - surcharge * size, 0)
    force = np.where(driving, np.copysign(size, a0), a)
    velocity = np.where(driving, np.copysign(kept_speed, b0), b0)
    return force, velocity


def onto_hyperbola(a: Real, b: Real, most: Real) -> tuple[Real, Real]:
    """The nearest (a, b) with |a b| = most, which is p² − q² = 4 most for p, q = |a| ± |b|."""
    p0 = np.abs(a) + np.abs(b)
    q0 = np.abs(a) - np.abs(b)
    q = q0
    for _ in range(HYPERBOLA_STEPS):
        p = np.sqrt(4 * most + q * q)
        slope = q / p
        q = q + ((p0 - p) * slope + q0 - q) / (1 + slope**2)
    p = np.sqrt(4 * most + q * q)
    size = np.minimum((p + q) / 2, np.abs(a))
    speed = np.minimum(most / size, np.abs(b))
    return np.copysign(size, a), np.copysign(speed, b)
