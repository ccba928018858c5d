"""A receding-horizon planner as one small dense QP, for any basis, N dofs and M PTOs.

The unknowns are the coefficients c of each PTO's force:

    u(t) = u(0) + Σ cₖ φₖ(t),    φₖ(0) = 0

so a plan starts at the force that the last one hands over. The motion follows from the model,
linearly in c. So do the QP's right-hand sides and the trajectory from the start state, u(0) and
the forecast: one constant matrix gives them all.
"""

import math

import numpy as np

from rhpsc.core.plan import Failure, Plan, Request
from rhpsc.core.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.plan.constraints import SOFT_MARGIN, Constraints
from rhpsc.plan.cost import Cost
from rhpsc.plan.qp import QuadraticProgram
from rhpsc.plan.response import Response, Start, means

STEPS_PER_KNOT = 10  # the forecast is linear between knots


def executed_steps(settings: Settings, steps: int) -> int:
    """How many of the horizon's steps are followed before the next plan takes over."""
    return math.ceil(settings.replan / settings.horizon * steps - 1e-6)


class CondensedPlanner:
    """basis: φ at each grid point, (steps + 1, functions). nodes: the points where limits hold.

    smooth: whether the basis has a curvature to penalise. Straight lines have only corners.
    """

    def __init__(
        self,
        model: StateSpace,
        limits: Limits,
        settings: Settings,
        basis: Real,
        nodes: np.ndarray,
        smooth: bool,
    ) -> None:
        self._model, self._limits = model, limits
        steps, ptos = len(basis) - 1, len(model.ptos)
        self._step = step = settings.horizon / steps
        executed = executed_steps(settings, steps)
        # A plan outlasts its successor's start by one period, in case that one is late.
        self._rows = min(2 * executed + 2, steps)
        self._start = Start(model, settings.plan_delay)
        self._knots = step * np.arange(0, steps + 1, STEPS_PER_KNOT)
        response = Response(model, step, steps)

        force = np.kron(np.eye(ptos), basis[:, None, :])
        motion = response.from_load(model.coupling.T @ means(force))
        self._cost = Cost(model, self._at_ptos(motion, force), step, settings.smoothing, smooth)
        # In unknowns z, where c = whiten · z, the cost is ½|z|² + qᵀz.
        self._whiten = np.linalg.inv(np.linalg.cholesky(self._cost.hessian)).T
        motion, force = motion @ self._whiten, force @ self._whiten
        self._constraints = Constraints(limits, nodes, step, executed, self._at_ptos(motion, force))
        self._qp = QuadraticProgram(
            self._constraints.rows, self._constraints.prices, settings.solver
        )
        self._table_from_unknowns = self._table(motion, 0 * motion[:, : len(model.dofs)], force)

        self._from_inputs = np.hstack(self._input_columns(response, steps))
        del self._cost  # it is large, and no plan needs it
        self._cuts = np.cumsum([force.shape[-1], len(self._constraints.rows)])
        # The table's rows come before most of the forecast.
        table = self._from_inputs[self._cuts[1] :]
        self._table_from_inputs = table[:, : np.flatnonzero(table.any(axis=0))[-1] + 1].copy()
        self._from_inputs = self._from_inputs[: self._cuts[1]].copy()

    def plan(self, request: Request) -> Plan | Failure:
        state, waves = self._start.state_and_waves(request, self._knots)
        held = self._limits.force.clip(request.start_force)
        inputs = np.concatenate([state, held, waves], axis=None)
        sides = self._from_inputs @ inputs
        gradient, used = sides[: self._cuts[0]], sides[self._cuts[0] :]
        if request.back_off:
            used += request.back_off * self._constraints.per_back_off
        solution = self._qp.solve(gradient, self._constraints.allowed - used)
        if isinstance(solution, Failure):
            return solution
        unknowns, overruns = solution
        table = self._table_from_inputs @ inputs[: self._table_from_inputs.shape[1]]
        table += self._table_from_unknowns @ unknowns
        overrun = max(float(overruns.max(initial=0.0)) - SOFT_MARGIN, 0.0)
        return Plan(
            request.start, self._step, table.reshape(self._rows, -1), overrun, len(self._model.dofs)
        )

    def _at_ptos(self, motion: Real, force: Real) -> dict[str, Real]:
        position, velocity = (self._model.coupling @ part for part in np.hsplit(motion, 2))
        return {"position": position, "velocity": velocity, "force": force}

    def _table(self, *parts: Real) -> Real:
        table = np.hstack([part[: self._rows] for part in parts])
        return table.reshape(-1, table.shape[-1])

    def _input_columns(self, response: Response, steps: int) -> list[Real]:
        """The gradient, the limits' usage and the table, per unit of each input."""
        n, coupling = len(self._model.dofs), self._model.coupling

        def columns(motion: Real, waves: Real | None = None, force: Real | None = None) -> Real:
            waves = np.zeros((steps + 1, n, motion.shape[2])) if waves is None else waves
            force = (
                np.zeros((steps + 1, len(coupling), motion.shape[2])) if force is None else force
            )
            signals = self._at_ptos(motion, force)
            gradient = self._whiten.T @ self._cost.gradient(signals)
            used = self._constraints.used(signals)
            return np.vstack([gradient, used, self._table(motion, waves, force)])

        held = np.tile(np.eye(len(coupling)), (steps + 1, 1, 1))
        blocks = [
            columns(response.from_state),
            columns(response.from_load(coupling.T @ means(held)), force=held),
        ]
        for peak in (0, 1):  # a knot's triangle of force. Later ones are the second, delayed
            triangle = np.maximum(1 - np.abs(np.arange(steps + 1) / STEPS_PER_KNOT - peak), 0)
            waves = triangle[:, None, None] * np.eye(n)
            both = np.hstack([response.from_load(means(waves)), waves])
            both = np.vstack([np.zeros_like(both), both])
            for delay in range(0, steps if peak else 1, STEPS_PER_KNOT):
                delayed = both[steps + 1 - delay :][: steps + 1]
                blocks.append(columns(delayed[:, : 2 * n], delayed[:, 2 * n :]))
        return blocks
