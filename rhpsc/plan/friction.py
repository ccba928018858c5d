"""How a condensed planner allows for dry friction F: a few reweighted QPs.

With the friction's force φ, the motor's work is u v = (u + φ) v + F |v|, which is convex in the
whole force u + φ. Each pass bounds F |v| from above by the parabola that touches it at the last
pass's velocity v̄, and takes φ as known from that pass:

    φ = −D v̄,    D = F / max(|v̄|, creep),    J = J(u, with φ among the waves) + ½ ∫ D (v − v̄)² dt

The unknown is still the motor's force, so it stays smooth and its limits hold exactly. No pass
depends on an earlier plan, so a request alone decides its plan.
"""

import numpy as np

from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real

PASSES = 4  # at most, after a first one with no friction. Each takes longer than that one
SETTLED = 0.05  # they end sooner if one changes the velocity by less than this share
# Below this speed, in units of F / ωΛ, friction counts as a damper. Less is truer to a motor that
# sticks, but lets φ flip from pass to pass.
CREEP = 0.3
# In calm water each plan would count on creeping back to rest, while the motor stayed stuck under a
# steady force. So there u² costs this much, over ωΛ, and the plan lets go as a damper would. The
# cost fades out as the waves' amplitude grows to a share of F, below which there is little to take.
CALM_FORCE_WEIGHT = 1.0
CALM_SHARE = 0.5


class FrictionModel:
    """The PTOs' velocity at the K knots, which are `spacing` seconds apart, and its cost.

    from_unknowns: (K · M, unknowns). from_inputs: (K · M, inputs), the last K · N being the waves.
    force_from_unknowns: (K · M, unknowns), the motors' force less the one at the start.
    """

    def __init__(
        self,
        model: StateSpace,
        spacing: float,
        from_unknowns: Real,
        from_inputs: Real,
        force_from_unknowns: Real,
    ) -> None:
        self._spacing = spacing
        self._from_unknowns = np.ascontiguousarray(from_unknowns)
        self._from_inputs = from_inputs
        self._impedance = model.natural_omega * model.pto_inertia.diagonal()
        self._force_from_unknowns = force_from_unknowns
        self._to_pto_force = model.to_pto_force.T

    def free_velocity(self, inputs: Real) -> Real:
        """(K · M,), with every unknown at zero."""
        return self._from_inputs.dot(inputs)

    def velocity(self, free_velocity: Real, unknowns: Real) -> Real:
        """(K, M)."""
        return (free_velocity + self._from_unknowns.dot(unknowns)).reshape(-1, len(self._impedance))

    def calm_terms(self, waves: Real, start_force: Real, friction: Real) -> tuple[Real, Real]:
        """The gradient and Hessian of the cost on u² in weak waves, (K, N)."""
        amplitude = np.sqrt(2) * waves.dot(self._to_pto_force).std(axis=0)
        shortfall = np.maximum(friction - amplitude / CALM_SHARE, 0.0)
        calm = np.divide(shortfall, friction, out=np.zeros_like(shortfall), where=friction > 0)
        unknowns = self._force_from_unknowns.shape[1]
        if not calm.any():
            return np.zeros(unknowns), np.zeros((unknowns, unknowns))
        weight = 2 * self._spacing * CALM_FORCE_WEIGHT * calm**2 / self._impedance
        weighted = self._force_from_unknowns.T * np.tile(weight, len(waves))
        gradient = weighted.dot(np.tile(start_force, len(waves)))
        return gradient, weighted.dot(self._force_from_unknowns)

    def damping(self, velocity: Real, friction: Real) -> Real:
        """D, (K, M)."""
        speed = np.maximum(np.abs(velocity), CREEP * friction / self._impedance)
        return np.divide(friction, speed, out=np.zeros_like(speed), where=speed > 0)

    def proximal_terms(self, damping: Real, change: Real) -> tuple[Real, Real]:
        """The gradient of ½ ∫ D (v − v̄)² dt, and the whole Hessian. change: v − v̄ at z = 0."""
        root = np.sqrt(self._spacing * damping.ravel())
        weighted = self._from_unknowns.T * root
        hessian = weighted.dot(weighted.T)
        hessian.flat[:: len(hessian) + 1] += 1
        return weighted.dot(root * change), hessian
