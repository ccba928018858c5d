"""Backstepping: from a plan and the estimated state to a force, at every tick.

With e the PTOs' position error, the first step asks for the velocity error −k e and leaves
z = ė + k e. The second picks the force that makes ż = −k z − ω² e, so that the Lyapunov
function V = ω² e² + z² decays as V̇ = −2k V:

    u = u_plan − Λ [ 2k ė + (k² + ω²) e + P M⁻¹ (δf − S δx − D δẋ) ]

δ is the estimate less the plan. δf, the force that the forecast and the model do not explain,
gives integral action. The error's own radiation only dissipates, so it is not cancelled.
"""

import math
from operator import mul

import numpy as np

from rhpsc.core.plan import Plan
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real, clamp
from rhpsc.tick.kalman import State

FILTER_OVER_BANDWIDTH = 9.0
EXCUSED_GAIN_ERROR = 0.15


class Tracker:
    def __init__(
        self, model: StateSpace, tick: float, bandwidth: float, largest_error: Real
    ) -> None:
        n, omega, inertia = len(model.dofs), model.natural_omega, model.pto_inertia
        self._ptos = len(model.ptos)
        position, velocity, wave = (np.eye(n, 3 * n, i * n) for i in range(3))
        unexplained = model.coupling @ model.b[n : 2 * n] @ wave
        restoring = model.coupling @ model.a[n : 2 * n, : 2 * n] @ np.eye(2 * n, 3 * n)
        error = model.coupling @ position
        decay = 2 * bandwidth * model.coupling @ velocity + (bandwidth**2 + omega**2) * error
        correction = -inertia @ (decay + restoring + unexplained)
        # Three signals per PTO, all linear in δ: the correction, e, and the distance by which
        # the unexplained force would move it.
        gains = np.stack([correction, error, unexplained / omega**2], axis=1)
        # From a row of a plan to each PTO's three signals and its planned force
        from_row = np.pad(gains, ((0, 0), (0, 1), (0, self._ptos)))
        from_row[:, -1, 3 * n :] = np.eye(self._ptos)
        self._from_row = from_row.reshape(4 * self._ptos, -1).T
        # The filters keep sensor noise, and a new plan's slightly different start, out of them.
        self._fast = 1 - math.exp(-FILTER_OVER_BANDWIDTH * bandwidth * tick)
        self._slow = 1 - math.exp(-2 * omega * tick)
        self._rows = gains.tolist()
        self._spring = (omega**2 * np.diag(inertia)).tolist()
        self._largest_error = largest_error.tolist()
        self._blame = 0.25 if model.drive.passive else 1.0  # it cannot push the body back on plan
        self._references: list[list[list[float]]] = []
        self.reset()

    def reset(self) -> None:
        self._filtered = [(0.0, 0.0, 0.0)] * self._ptos
        self.feedback = False

    def follow(self, plan: Plan) -> None:
        signals = plan.table.dot(self._from_row).reshape(-1, self._ptos, 4)
        self._references = np.concatenate((signals[:-1], signals[1:] - signals[:-1]), 2).tolist()

    def force(self, row: int, beyond: float, state: State) -> list[float] | None:
        """The force at `beyond` a row of the plan; None if the device is too far off."""
        motion, feedback, forces = state.motion, self.feedback, []
        for i, (u0, e0, d0, f0, du, de, dd, df) in enumerate(self._references[row]):
            (on_u, on_e, on_d), (u, e, d) = self._rows[i], self._filtered[i]
            u += self._fast * (feedback * (sum(map(mul, on_u, motion)) - u0 - beyond * du) - u)
            e += self._fast * (feedback * (sum(map(mul, on_e, motion)) - e0 - beyond * de) - e)
            d += self._slow * (sum(map(mul, on_d, motion)) - d0 - beyond * dd - d)
            self._filtered[i] = u, e, d
            force = f0 + beyond * df + u
            # Feedback hides a wrong forecast or a dead actuator from e, so d counts as well.
            unexcused = abs(d) - EXCUSED_GAIN_ERROR * abs(force) / self._spring[i]
            if self._blame * abs(e) + clamp(unexcused, 0.0, math.inf) <= self._largest_error[i]:
                forces.append(force)
        return forces if len(forces) == self._ptos else None
