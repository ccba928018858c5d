"""Backstepping: from a plan and the estimated state to a force, at every tick.

With e the PTOs' position error, the first step asks for the velocity error −k e and leaves
z = ė + k e. The second picks the force that makes ż = −k z − ω² e, so that the Lyapunov
function V = ω² e² + z² decays as V̇ = −2k V:

    u = u_plan − Λ [ 2k ė + (k² + ω²) e + P M⁻¹ (δf − S δx − D δẋ) ]

δ is the estimate less the plan. δf, the force that the forecast and the model do not explain,
gives integral action. The error's own radiation only dissipates, so it is not cancelled.
"""

import numpy as np

from rhpsc.estimate.observer import State
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real

FILTER_OVER_BANDWIDTH = 9.0


class Tracker:
    def __init__(self, model: StateSpace, tick: float, bandwidth: float) -> None:
        n, omega, inertia = len(model.dofs), model.natural_omega, model.pto_inertia
        self._ptos = len(model.ptos)
        position, velocity, wave = (np.eye(n, 3 * n, i * n) for i in range(3))
        unexplained = model.coupling @ model.b[n : 2 * n] @ wave
        restoring = model.coupling @ model.a[n : 2 * n, : 2 * n] @ np.eye(2 * n, 3 * n)
        error = model.coupling @ position
        decay = 2 * bandwidth * model.coupling @ velocity + (bandwidth**2 + omega**2) * error
        correction = -inertia @ (decay + restoring + unexplained)
        self._gains = np.vstack([correction, error, unexplained / omega**2])
        # It keeps sensor noise, and a new plan's slightly different start, out of the force.
        rates = np.repeat([FILTER_OVER_BANDWIDTH * bandwidth] * 2 + [2 * omega], self._ptos)
        self._smoothing = 1 - np.exp(-rates * tick)
        self._filtered = np.zeros(3 * self._ptos)
        self._spring = (omega**2 * np.diag(inertia)).tolist()

    def force(self, reference: Real, state: State) -> list[float]:
        """reference: the plan's row at this instant."""
        m = self._ptos
        raw = self._gains.dot(state.motion - reference[:-m])
        self._filtered += self._smoothing * (raw - self._filtered)
        return (reference[-m:] + self._filtered[:m]).tolist()

    def errors(self, force: list[float], in_charge: bool) -> list[float]:
        """How far each PTO is from its plan, plus how far the unexplained force would move it.

        Feedback would otherwise hide a wrong forecast or a jammed actuator. A quarter of the
        commanded force is excused, for the actuator's gain error. The distance counts only
        while the tracker is wholly in charge.
        """
        m, values = self._ptos, self._filtered.tolist()
        return [
            in_charge * abs(values[m + i])
            + max(abs(values[2 * m + i]) - 0.25 * abs(force[i]) / spring, 0.0)
            for i, spring in enumerate(self._spring)
        ]

    def reset(self) -> None:
        self._filtered[:] = 0.0
