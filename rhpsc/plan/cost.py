"""What a plan minimises: minus the energy that the PTOs take, plus three small penalties.

    J = ∫ uᵀv + a ω³ xᵀΛx + b u̇ᵀΛ⁻¹u̇ / ω³ + c üᵀΛ⁻¹ü / ω⁵ dt

∫ uᵀv is the energy put into a passive system, so J is convex in the force. Very slow and very
fast motions radiate almost nothing, so a finite horizon seems to offer free energy in both:
the position term stops the drift, and the force terms the spikes. With the PTOs' inertia Λ
and the device's pace ω, the weights are the same at every scale.
"""

import numpy as np

from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.plan.response import means

POSITION, FORCE_RATE, FORCE_CURVATURE = 3.5e-4, 5e-4, 1e-4
TYPICAL_DAMPING = 0.17  # resistance over ωΛ; a hull with less gets a lighter position term


class Cost:
    """J = ½ cᵀ hessian c + gradient(...)ᵀ c, for coefficients c.

    effects: each coefficient's effect on the PTOs' position, velocity and force, each of
    shape (points, M, unknowns).
    """

    def __init__(
        self, model: StateSpace, effects: dict[str, Real], step: float, smoothing: float
    ) -> None:
        omega, inertia = model.natural_omega, model.pto_inertia
        position, velocity, force = effects["position"], effects["velocity"], effects["force"]

        def slope(values: Real) -> Real:
            return np.diff(values, axis=0) / (step * omega)

        def padded(values: Real) -> Real:
            return np.pad(values, ((1, 1), (0, 0), (0, 0)))

        # ∂J/∂(signal at each point) per unit coefficient. On padded values, `means` is its own
        # adjoint and `slope` is minus its own.
        lightness = min(_relative_damping(model) / TYPICAL_DAMPING, 1.0)
        on_position = 2 * POSITION * lightness * omega**3 * inertia @ position
        on_velocity = means(padded(means(force)))
        on_rate = FORCE_RATE * slope(force) - FORCE_CURVATURE * slope(padded(slope(slope(force))))
        on_force = means(padded(means(velocity)))
        on_force -= 2 * smoothing / omega * np.linalg.inv(inertia) @ slope(padded(on_rate))

        unknowns = force.shape[-1]
        self._by_motion = step * np.hstack([on_position, on_velocity]).reshape(-1, unknowns).T
        self._by_force = step * on_force.sum(axis=0).T
        hessian = self._by_motion @ np.hstack([position, velocity]).reshape(-1, unknowns)
        hessian += step * on_force.reshape(-1, unknowns).T @ force.reshape(-1, unknowns)
        self.hessian = (hessian + hessian.T) / 2

    def gradient(self, motion: Real, force: Real) -> Real:
        """At c = 0, where the PTOs hold `force` (M,) and move by `motion` (points, 2M)."""
        return self._by_motion @ motion.ravel() + self._by_force @ force


def _relative_damping(model: StateSpace) -> float:
    n, omega = len(model.dofs), model.natural_omega
    response = np.linalg.solve(1j * omega * np.eye(len(model.a)) - model.a, model.b)[n : 2 * n]
    resistance = np.linalg.inv(model.coupling @ response @ model.coupling.T).real
    return float(np.linalg.solve(omega * model.pto_inertia, resistance).diagonal().mean())
