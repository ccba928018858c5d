"""Paper 1's MPC as a CasADi user would write it: built once, scaled, and warm-started."""

from typing import Any

import casadi
import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import Failure, Plan, Request
from rhpsc.model.statespace import discretise
from rhpsc.numerics import Real
from rhpsc.plan.constraints import HARD_MARGIN, SOFT_MARGIN
from rhpsc.plan.cost import FORCE_RATE_WEIGHT, position_weight
from rhpsc.plan.response import StartPredictor, means

STEPS, SHIFT = 150, 5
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
    """For one dof, with limits on stroke and force. IPOPT gets the sparse problem, with the
    states as unknowns. The QP solvers get it condensed, since they need a convex Hessian."""

    def __init__(self, parameters: Parameters, solver: str) -> None:
        model, self._step = parameters.model, parameters.settings.horizon / STEPS
        self._start, self._unit = (
            StartPredictor(
                model, parameters.settings.plan_delay, self._step * np.arange(STEPS + 1)
            ),
            parameters.limits.force.size.item(),
        )
        self._transition, self._drive = discretise(model.a, model.b, self._step)
        size, sparse = len(model.a), solver == "ipopt"
        given, force = casadi.SX.sym("given", size + STEPS + 2), casadi.SX.sym("force", STEPS)
        free = casadi.SX.sym("states", size, STEPS * sparse)
        state: Any
        after: Any
        state, waves, u = (
            given[:size],
            given[size + 1 :],
            casadi.vertcat(given[size], force) * self._unit,
        )
        rate = FORCE_RATE_WEIGHT / model.natural_omega**3 / model.pto_inertia.item() / self._step
        cost, defects, strokes = 0, [], []
        for k in range(STEPS):
            push = (u[k] + u[k + 1]) / 2
            after = self._transition @ state + self._drive @ (push + (waves[k] + waves[k + 1]) / 2)
            if sparse:
                defects.append(after - free[:, k])
                after = free[:, k]
            cost += push * (after[0] - state[0]) + rate * (u[k + 1] - u[k]) ** 2
            cost += position_weight(model).item() * self._step * after[0] ** 2
            strokes.append(after[0] / parameters.limits.position.size.item())
            state = after
        program = {
            "x": casadi.veccat(force, free),
            "p": given,
            "f": cost / self._unit,
            "g": casadi.vertcat(*strokes, *defects),
        }
        options = SETTINGS[solver] | {"print_time": False, "error_on_fail": False}
        self._solve = (casadi.nlpsol if sparse else casadi.qpsol)("mpc", solver, program, options)
        x, g = (
            np.pad(np.ones(STEPS), (0, free.numel()), constant_values=rest) for rest in (np.inf, 0)
        )
        x, g = (1 - HARD_MARGIN) * x, (1 - SOFT_MARGIN) * g
        self._bounds, self._guess = {"lbx": -x, "ubx": x, "lbg": -g, "ubg": g}, dict[str, Real]()

    def plan(self, request: Request) -> Plan | Failure:
        state, waves = self._start.state_and_waves(request)
        given = np.concatenate([state, request.start_force / self._unit, waves[:, 0]])
        answer = self._solve(p=given, **self._bounds, **self._guess)
        self._guess = {
            f"{key}0": self._shifted(answer[key].full().ravel()) for key in ("x", "lam_x", "lam_g")
        }
        force = np.append(request.start_force, self._unit * answer["x"].full()[: 2 * SHIFT + 1, 0])
        states = [state]
        for load in means(force + waves[: len(force), 0]):
            states.append(self._transition @ states[-1] + self._drive[:, 0] * load)
        table = np.column_stack([np.array(states)[:, :2], waves[: len(force)], force])
        return Plan(request.start, self._step, table, 0.0, 1)

    def _shifted(self, values: Real) -> Real:
        parts = values[:STEPS], values[STEPS:]
        return np.concatenate([np.roll(part, -SHIFT * len(part) // STEPS) for part in parts])
