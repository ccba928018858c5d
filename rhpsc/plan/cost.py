"""What a plan minimises: minus the PTOs' energy, with their losses and three small penalties.

    J = ∫ uᵀv + losses + a ω³ xᵀΛx + b u̇ᵀΛ⁻¹u̇ / ω³ + c üᵀΛ⁻¹ü / ω⁵ dt

x, v and u are the PTOs' position, velocity and force, and J is in joules. ∫ uᵀv is the energy put
into a passive system, so J is convex in the force. Very slow and very fast motions radiate almost
nothing, so a finite horizon seems to offer free energy in both: the position term stops the
drift, and the force terms the spikes. With the PTOs' inertia Λ and the device's natural frequency
ω, the weights are the same at every scale.

Paparella and Ringwood's convex cost is the waves' work less what is radiated and dissipated. That
is J less the energy that the body holds at the horizon's end.
"""

import numpy as np
from scipy.linalg import block_diag

from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real, symmetric
from rhpsc.plan.response import PtoSignals, flat, means, mixed

# a, b and c were chosen on the sphere. Larger ones give a gentler force, and less power.
POSITION_WEIGHT = 3.5e-4
FORCE_RATE_WEIGHT = 5e-4  # `controller.smoothing` scales this and the next
FORCE_CURVATURE_WEIGHT = 1e-4
DEAR_HEAT = 0.94  # where a force costs as much as it could take from a matched damper's motion
HEAT_PER_E_FOLD = 0.025
TYPICAL_DAMPING = 0.17  # resistance over ωΛ; a hull with less gets a lighter position term


class Cost:
    """J = ½ cᵀ hessian c + gradient(free)ᵀ c + a constant, for the force's coefficients c.

    effects: each coefficient's effect on the PTOs, on a grid of points `step` seconds apart.
    smooth: whether the force has a curvature to penalise. convex: whether it is the convex cost.
    """

    def __init__(
        self,
        model: StateSpace,
        effects: PtoSignals,
        step: float,
        smoothing: float,
        smooth: bool,
        convex: bool = False,
    ) -> None:
        on_force, on_product, on_velocity = (each[:, None] for each in model.drive.quadratic_losses)
        exchange = 1 + 2 * on_product  # the weight on u v: the energy, and its part in the losses
        by_position = mixed(2 * position_weight(model), effects.position)
        by_velocity = _averaged(exchange * effects.force + 2 * on_velocity * effects.velocity)
        by_force = _averaged(exchange * effects.velocity + 2 * on_force * effects.force)
        by_force += smoothing * roughness_slope(model, effects.force, step, smooth)

        # ∂J/∂(a signal at each point), per unit of each coefficient
        self.slopes = PtoSignals(step * by_position, step * by_velocity, step * by_force)
        self._by_last_motion = None
        if convex and effects.motion is not None:
            self._by_last_motion = -effects.motion[-1].T @ energy_weight(model)
        self.hessian = symmetric(self.gradient(effects))

    def gradient(self, free: PtoSignals) -> Real:
        """∂J/∂c, (coefficients, cases), at c = 0, where the PTOs' signals are these."""
        gradient = flat(self.slopes.position).T @ flat(free.position)
        gradient += flat(self.slopes.velocity).T @ flat(free.velocity)
        if free.force.any():
            gradient += flat(self.slopes.force).T @ flat(free.force)
        if self._by_last_motion is not None and free.motion is not None:
            gradient += self._by_last_motion @ free.motion[-1]
        return gradient


def energy_weight(model: StateSpace) -> Real:
    """Q, (2N, 2N), where the body holds the energy ½ sᵀ Q s at the motion s = [x, v]."""
    inertia = np.linalg.inv(model.mobility)
    stiffness = -inertia @ model.restoring[:, model.positions]
    return symmetric(block_diag(stiffness, inertia))


def heat_price(model: StateSpace, heat: Real) -> Real:
    """(M,), in W/N²: the weight on u² for motors with this share of their rated heat.

    It rises steeply, so the heat settles a little under its limit, however tight that is.
    """
    impedance = model.natural_omega * model.pto_inertia.diagonal()
    return np.exp((np.minimum(heat, 1.0) - DEAR_HEAT) / HEAT_PER_E_FOLD) / impedance


def position_weight(model: StateSpace) -> Real:
    """a ω³ Λ, of shape (M, M), in W/m²."""
    lightness = min(_relative_damping(model) / TYPICAL_DAMPING, 1.0)
    return POSITION_WEIGHT * lightness * model.natural_omega**3 * model.pto_inertia


def _relative_damping(model: StateSpace) -> float:
    """The resistance that the PTOs feel at the natural frequency, over ωΛ."""
    omega = model.natural_omega
    dofs = len(model.dofs)
    states = np.linalg.solve(1j * omega * np.eye(len(model.a)) - model.a, model.b)
    _, velocities, _ = np.split(states, [dofs, 2 * dofs])
    admittance = model.coupling @ velocities @ model.coupling.T
    resistance = np.linalg.inv(admittance).real
    relative = np.linalg.solve(omega * model.pto_inertia, resistance)
    return float(relative.diagonal().mean())


def roughness_slope(model: StateSpace, force: Real, step: float, smooth: bool) -> Real:
    """The slope of the two penalties on the force.

    On values padded with zeros, a difference is minus its own adjoint.
    """
    omega = model.natural_omega

    def derivative(values: Real) -> Real:
        return np.diff(values, axis=0) / (step * omega)

    rate = derivative(force)
    by_rate = FORCE_RATE_WEIGHT * rate
    if smooth:
        curvature = derivative(rate)
        by_rate -= FORCE_CURVATURE_WEIGHT * derivative(_padded(curvature))
    weight = 2 / omega * np.linalg.inv(model.pto_inertia)
    return mixed(-weight, derivative(_padded(by_rate)))


def _averaged(values: Real) -> Real:
    """To the steps' means, of which the energy is a product, and by the adjoint back to points."""
    return means(_padded(means(values)))


def _padded(values: Real) -> Real:
    zero = np.zeros_like(values[:1])
    return np.concatenate([zero, values, zero])
