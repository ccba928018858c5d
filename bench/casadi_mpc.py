"""Genest and Ringwood's MPC as a CasADi user would write it: built once, scaled, warm-started."""

from typing import Any

import casadi
import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import Failure, Plan, Request
from rhpsc.model.statespace import discretise
from rhpsc.numerics import Real
from rhpsc.plan.constraints import HARD_MARGIN, SOFT_MARGIN
from rhpsc.plan.cost import FORCE_RATE_WEIGHT, position_weight
from rhpsc.plan.mpc import STEPS_PER_REPLAN
from rhpsc.plan.response import means
from rhpsc.plan.start import StartPredictor

STEPS = 150  # as our own MPC has at its default horizon
SETTINGS: dict[str, dict[str, Any]] = {
    "ipopt": {
        "ipopt.print_level": 0,
        "ipopt.sb": "yes",
        "ipopt.tol": 1e-4,
        "ipopt.mu_init": 1e-3,
        "ipopt.warm_start_init_point": "yes",
        "ipopt.hessian_constant": "yes",
        "ipopt.jac_c_constant": "yes",
        "ipopt.jac_d_constant": "yes",
    },
    "qpoases": {"printLevel": "none", "enableRamping": False},
    "osqp": {"osqp": {"verbose": False, "eps_abs": 1e-3, "eps_rel": 1e-3}},
}


class CasadiMpc:
    """For one dof, with limits on stroke and force.

    IPOPT gets the sparse problem, with the states as unknowns. The QP solvers get it condensed,
    since they need a convex Hessian.
    """

    def __init__(self, parameters: Parameters, solver: str) -> None:
        model = parameters.model
        self._step = parameters.settings.horizon / STEPS
        knots = self._step * np.arange(STEPS + 1)
        self._start = StartPredictor(model, parameters.settings.plan_delay, knots)
        self._force_unit = parameters.limits.force.size.item()
        self._transition, self._drive = discretise(model.a, model.b, self._step)

        sparse = solver == "ipopt"
        make_solver = casadi.nlpsol if sparse else casadi.qpsol
        options = SETTINGS[solver] | {"print_time": False, "error_on_fail": False}
        self._solve = make_solver("mpc", solver, self._program(parameters, sparse), options)

        states = STEPS * len(model.a) if sparse else 0
        on_unknowns = np.append(np.full(STEPS, 1 - HARD_MARGIN), np.full(states, np.inf))
        on_rows = np.append(np.full(STEPS, 1 - SOFT_MARGIN), np.zeros(states))
        self._bounds = {"lbx": -on_unknowns, "ubx": on_unknowns, "lbg": -on_rows, "ubg": on_rows}
        self._guess: dict[str, Real] = {}

    def plan(self, request: Request) -> Plan | Failure:
        """Solve from the last solution, moved on by one replan period."""
        state, waves = self._start.state_and_waves(request)
        given = np.concatenate([state, request.start_force / self._force_unit, waves[:, 0]])
        answer = self._solve(p=given, **self._bounds, **self._guess)
        for key in ("x", "lam_x", "lam_g"):
            self._guess[f"{key}0"] = _shifted(answer[key].full().ravel())

        followed = answer["x"].full()[: 2 * STEPS_PER_REPLAN + 1, 0]
        force = np.append(request.start_force, self._force_unit * followed)
        excitation = waves[: len(force), 0]
        states = [state]
        for load in means(force + excitation):
            states.append(self._transition @ states[-1] + self._drive[:, 0] * load)
        motion = np.array(states)[:, :2]
        table = np.column_stack([motion, excitation, force])
        return Plan(request.start, self._step, table, overrun=0.0, dofs=1)

    def _program(self, parameters: Parameters, sparse: bool) -> dict[str, Any]:
        """The unknowns are the forces, then any states. The rows are strokes, then any defects."""
        model = parameters.model
        first_state = casadi.SX.sym("first_state", len(model.a))
        first_force = casadi.SX.sym("first_force")
        waves = casadi.SX.sym("waves", STEPS + 1)
        forces = casadi.SX.sym("forces", STEPS)
        states = casadi.SX.sym("states", len(model.a), STEPS if sparse else 0)
        u = casadi.vertcat(first_force, forces) * self._force_unit

        rate_weight = FORCE_RATE_WEIGHT / model.natural_omega**3 / model.pto_inertia.item()
        drift_weight = position_weight(model).item()
        stroke = parameters.limits.position.size.item()
        cost: Any = 0
        strokes = []
        defects = []
        state: Any = first_state
        for k in range(STEPS):
            mean_force = (u[k] + u[k + 1]) / 2
            load = mean_force + (waves[k] + waves[k + 1]) / 2
            following: Any = self._transition @ state + self._drive @ load
            if sparse:
                defects.append(following - states[:, k])
                following = states[:, k]
            position = following[0]
            cost += mean_force * (position - state[0])
            cost += rate_weight * (u[k + 1] - u[k]) ** 2 / self._step
            cost += drift_weight * position**2 * self._step
            strokes.append(position / stroke)
            state = following
        return {
            "x": casadi.veccat(forces, states),
            "p": casadi.vertcat(first_state, first_force, waves),
            "f": cost / self._force_unit,
            "g": casadi.vertcat(*strokes, *defects),
        }


def _shifted(values: Real) -> Real:
    """One replan period earlier: the block with one value a step, then the states' block."""
    parts = np.split(values, [STEPS])
    return np.concatenate([np.roll(part, -STEPS_PER_REPLAN * len(part) // STEPS) for part in parts])
