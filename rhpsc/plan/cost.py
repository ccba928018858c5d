"""What a plan minimises: minus the PTOs' energy, with their losses and three small penalties.

    J = ∫ uᵀv + losses + a ω³ xᵀΛx + b u̇ᵀΛ⁻¹u̇ / ω³ + c üᵀΛ⁻¹ü / ω⁵ dt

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
        self,
        model: StateSpace,
        effects: dict[str, Real],
        step: float,
        smoothing: float,
        smooth: bool,
    ) -> None:
        omega, inertia = model.natural_omega, model.pto_inertia
        position, velocity, force = effects["position"], effects["velocity"], effects["force"]

        def slope(values: Real) -> Real:
            return np.diff(values, axis=0) / (step * omega)

        def padded(values: Real) -> Real:
            return np.pad(values, ((1, 1), (0, 0), (0, 0)))

        # ∂J/∂(signal at each point) per unit coefficient. On padded values, `means` is its own
        # adjoint and `slope` is minus its own.
        on_position = 2 * position_weight(model) @ position
        per_force, per_both, per_velocity = (x[:, None] for x in model.drive.quadratic_losses)
        pushed = (1 + 2 * per_both) * force + 2 * per_velocity * velocity
        on_velocity = means(padded(means(pushed)))
        on_rate = FORCE_RATE * slope(force) - smooth * FORCE_CURVATURE * slope(
            padded(slope(slope(force)))
        )
        on_force = means(padded(means((1 + 2 * per_both) * velocity + 2 * per_force * force)))
        on_force -= 2 * smoothing / omega * np.linalg.inv(inertia) @ slope(padded(on_rate))

        self._slopes = {
            name: step * slope.reshape(-1, force.shape[-1]).T
            for name, slope in zip(effects, (on_position, on_velocity, on_force), strict=True)
        }
        hessian = self.gradient(effects)
        self.hessian = (hessian + hessian.T) / 2

    def gradient(self, signals: dict[str, Real]) -> Real:
        """At c = 0, where the PTOs' signals are these: (unknowns, cases)."""
        cases = signals["force"].shape[-1]
        return np.sum(
            [slope @ signals[name].reshape(-1, cases) for name, slope in self._slopes.items()],
            axis=0,
        )


def position_weight(model: StateSpace) -> Real:
    lightness = min(_relative_damping(model) / TYPICAL_DAMPING, 1.0)
    return POSITION * lightness * model.natural_omega**3 * model.pto_inertia


def _relative_damping(model: StateSpace) -> float:
    n, omega = len(model.dofs), model.natural_omega
    response = np.linalg.solve(1j * omega * np.eye(len(model.a)) - model.a, model.b)[n : 2 * n]
    resistance = np.linalg.inv(model.coupling @ response @ model.coupling.T).real
    return float(np.linalg.solve(omega * model.pto_inertia, resistance).diagonal().mean())
