"""Paper 1's receding-horizon pseudospectral planner, for N dofs and M PTOs.

The unknowns are the HRCF coefficients c of each PTO's force:

    u(t) = u(0) + Σ cₖ (φₖ(t) − φₖ(0))

so a plan starts at the force that the last one hands over. The motion follows from the
model, linearly in c. That leaves a small dense QP whose matrices never change.
"""

import math

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from rhpsc.control.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace, discretise
from rhpsc.numerics import Real
from rhpsc.plan.basis import hrcf
from rhpsc.plan.constraints import SOFT_MARGIN, Constraints
from rhpsc.plan.cost import Cost
from rhpsc.plan.data import PREDICTION_STEPS, Failure, Plan, Request
from rhpsc.plan.qp import QuadraticProgram
from rhpsc.plan.response import Response, means

STEPS_PER_ORDER = 100


class HrcfPlanner:
    def __init__(self, model: StateSpace, limits: Limits, settings: Settings) -> None:
        self._model, self._limits = model, limits
        steps = STEPS_PER_ORDER * max(settings.order, 20)
        self._step = step = settings.horizon / steps
        self._middles = step * (np.arange(steps) + 0.5)
        executed = math.ceil(settings.replan / step - 1e-6)
        self._response = Response(model, step, steps)
        self._predict = discretise(model.a, model.b, settings.plan_delay / PREDICTION_STEPS)

        basis = hrcf(settings.order, np.linspace(-1, 1, steps + 1))[:, 1:]
        ptos = len(model.ptos)
        force = np.kron(np.eye(ptos), (basis - basis[0])[:, None, :])
        loads = model.coupling.T @ means(force)
        motion = np.stack([self._response.from_load(x) for x in np.moveaxis(loads, -1, 0)], axis=-1)
        position, velocity = (model.coupling @ part for part in np.hsplit(motion, 2))
        effects = {"position": position, "velocity": velocity, "force": force}
        self._cost = Cost(model, effects, step, settings.smoothing)

        # In unknowns z, where c = whiten · z, the cost is ½|z|² + qᵀz.
        self._whiten = whiten = solve_triangular(
            cholesky(self._cost.hessian), np.eye(force.shape[-1])
        )
        effects = {name: effect @ whiten for name, effect in effects.items()}
        self._constraints = Constraints(limits, effects, step, executed, settings.order)
        self._qp = QuadraticProgram(
            self._constraints.rows, self._constraints.prices, settings.solver
        )
        # A plan outlasts its successor's start by one period, in case that one is late.
        self._rows = rows = min(2 * executed + 2, steps)
        self._motion, self._force = motion[:rows] @ whiten, effects["force"][:rows]

    def plan(self, request: Request) -> Plan | Failure:
        coupling = self._model.coupling
        held = self._limits.force.clip(request.start_force)
        waves = request.forecast.at(request.start + self._middles)
        free = self._response.from_state(self._start_state(request))
        free += self._response.from_load(waves + held @ coupling)
        position, velocity = (part @ coupling.T for part in np.hsplit(free, 2))

        gradient = self._cost.gradient(np.hstack([position, velocity]), held) @ self._whiten
        solution = self._qp.solve(gradient, self._constraints.room(position, velocity, held))
        if isinstance(solution, Failure):
            return solution
        unknowns, overruns = solution
        table = np.hstack(
            [
                free[: self._rows] + self._motion @ unknowns,
                request.forecast.at(request.start + self._step * np.arange(self._rows)),
                held + self._force @ unknowns,
            ]
        )
        overrun = max(float(overruns.max(initial=0.0)) - SOFT_MARGIN, 0.0)
        return Plan(request.start, self._step, table, overrun, len(self._model.dofs))

    def _start_state(self, request: Request) -> Real:
        transition, drive = self._predict
        middles = means(np.linspace(request.time, request.start, PREDICTION_STEPS + 1))
        state = request.state
        for load in (
            request.forecast.at(middles) + request.forces_until_start @ self._model.coupling
        ):
            state = transition @ state + drive @ load
        return state
