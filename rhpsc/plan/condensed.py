"""A receding-horizon planner as one small dense QP, for any basis, N dofs and M PTOs.

The unknowns are the coefficients c of each PTO's force:

    u(t) = u(0) + Σ cₖ φₖ(t),    φₖ(0) = 0

so a plan starts at the force that the last one hands over. The motion follows from the model,
linearly in c and in the inputs: the state at the start, u(0), and the forecast at its knots.
Constant matrices therefore give the QP's gradient, its right-hand side and the trajectory.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rhpsc.core.plan import Failure, Plan, Request, WarmStart
from rhpsc.core.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.plan.constraints import SOFT_MARGIN, Constraints
from rhpsc.plan.cost import Cost, heat_price
from rhpsc.plan.coulomb import Coulomb, friction_of
from rhpsc.plan.friction import PASSES, SETTLED, FrictionModel
from rhpsc.plan.qp import QuadraticProgram, Solution
from rhpsc.plan.response import PtoSignals, Response, delayed, flat, means, mixed
from rhpsc.plan.start import StartPredictor
from rhpsc.plan.warm_start import Indices

STEPS_PER_KNOT = 10  # the forecast is linear between knots
KNOTS_AT_ONCE = 16  # while the planner is built: more take more memory, and fewer more time


class _Trajectories(NamedTuple):
    """The blocks of a plan's table over the whole horizon, with a case for each input."""

    motion: Real  # (points, 2N, cases)
    excitation: Real  # (points, N, cases)
    force: Real  # (points, M, cases)

    def table(self, rows: int) -> Real:
        """The first rows, flattened: (rows · (3N + M), cases)."""
        return flat(np.hstack([block[:rows] for block in self]))


def executed_steps(settings: Settings, steps: int) -> int:
    """How many of the horizon's steps are followed before the next plan takes over."""
    return math.ceil(settings.replan / settings.horizon * steps - 1e-6)


class CondensedPlanner:
    """Plans a force that is a sum of these basis functions, for a PTO whose problem is convex.

    basis: φ at each grid point, (steps + 1, functions). nodes: the points at which limits hold.
    smooth: whether the basis has a curvature to penalise. Straight lines have only corners.
    """

    def __init__(
        self,
        model: StateSpace,
        limits: Limits,
        settings: Settings,
        basis: Real,
        nodes: Indices,
        smooth: bool,
    ) -> None:
        steps = len(basis) - 1
        executed = executed_steps(settings, steps)
        self._model = model
        self._dofs = len(model.dofs)
        self._force_limit = limits.force
        self._replan = settings.replan
        self._step = settings.horizon / steps
        # A plan outlasts its successor's start by one period, in case that one is late.
        self._rows = min(2 * executed + 2, steps)
        knots = self._step * np.arange(0, steps + 1, STEPS_PER_KNOT)
        self._start = StartPredictor(model, settings.plan_delay, knots)

        response = Response(model, self._step, steps)
        each_pto = np.eye(len(model.ptos))
        forced = _under_force(model, response, np.kron(each_pto, basis[:, None, :]))
        effects = PtoSignals.of(model, forced.motion, forced.force)
        is_convex = settings.cost == "convex"
        cost = Cost(model, effects, self._step, settings.smoothing, smooth, is_convex)
        if limits.motions is None:
            effects = replace(effects, motion=None)  # which would only take memory from here on

        # In unknowns z, where c = whiten · z, the cost is ½|z|² + gradientᵀz.
        whiten = np.linalg.inv(np.linalg.cholesky(cost.hessian)).T
        self._table_from_unknowns = forced.table(self._rows) @ whiten
        constraints = Constraints(limits, nodes, self._step, executed, effects.transformed(whiten))
        self._constraints = constraints
        self._shift = constraints.shift()
        self._qp = QuadraticProgram(constraints.matrix, constraints.slack_weights, settings.solver)

        if limits.rating is not None:
            force = np.moveaxis(effects.force @ whiten, 1, 0)  # (M, points, unknowns)
            self._heat_hessians = 2 * self._step * force.mT @ force
            self._heat_gradients = 2 * self._step * force.sum(axis=1)

        gradients, samples, tables, velocities = [], [], [], []
        for free in _input_trajectories(model, response):
            signals = PtoSignals.of(model, free.motion, free.force)
            gradients.append(whiten.T @ cost.gradient(signals))
            samples.append(constraints.samples(signals))
            tables.append(free.table(self._rows))
            velocities.append(_at_knots(signals.velocity))
        self._gradient_from_inputs = np.hstack(gradients)
        self._samples_from_inputs = np.hstack(samples)
        # The table ends before most of the forecast begins.
        self._table_from_inputs = _without_last_zero_columns(np.hstack(tables))

        # Any request may bring friction, so every planner is ready for it.
        self._coulomb = Coulomb(model, self._step, self._rows - 1)
        self._friction = FrictionModel(
            model,
            knots[1],
            _at_knots(effects.velocity) @ whiten,
            np.hstack(velocities),
            _at_knots(effects.force) @ whiten,
        )

    def plan(self, request: Request) -> Plan | Failure:
        """The optimum for the request's forecast, as far as it may be followed."""
        state, waves = self._start.state_and_waves(request)
        start_force = self._force_limit.clip(request.start_force)
        inputs = np.concatenate((state, start_force, waves), axis=None)

        guess = self._shift.guess(request.warm_start, request.start, self._replan)
        gradient, right_side = self._linear_terms(inputs, request.back_off)
        qp = self._qp
        heat_gradient, heat_hessian = self._heat_terms(request.heat, start_force)
        if request.heat is not None:
            qp = qp.with_hessian(np.eye(len(gradient)) + heat_hessian)
        solution = qp.solve(gradient + heat_gradient, right_side, guess)
        friction = friction_of(request, self._model)
        if friction is not None and isinstance(solution, Solution):
            calm_gradient, calm_hessian = self._friction.calm_terms(waves, start_force, friction)
            on_force = (calm_gradient + heat_gradient, calm_hessian + heat_hessian)
            solution = self._with_friction(solution, inputs, friction, on_force, request.back_off)
        if isinstance(solution, Failure):
            return solution

        early_inputs = inputs[: self._table_from_inputs.shape[1]]
        table = self._table_from_inputs.dot(early_inputs)
        table += self._table_from_unknowns.dot(solution.unknowns)
        table = table.reshape(self._rows, -1)
        if friction is not None:
            motion = table[:, : 2 * self._dofs]
            motion[:] = self._coulomb.slowed(motion, friction)
        return Plan(
            request.start,
            self._step,
            table,
            overrun=max(solution.largest_slack - SOFT_MARGIN, 0.0),
            dofs=self._dofs,
            warm_start=WarmStart(request.start, solution.statuses.tobytes()),
        )

    def _heat_terms(
        self, heat: Real | None, start_force: Real
    ) -> tuple[Real | float, Real | float]:
        """What the price of the motors' heat adds to the QP's gradient and Hessian."""
        if heat is None:
            return 0.0, 0.0
        price = heat_price(self._model, heat)
        gradient = (price * start_force) @ self._heat_gradients
        return gradient, np.tensordot(price, self._heat_hessians, 1)

    def _linear_terms(self, inputs: Real, back_off: float) -> tuple[Real, Real]:
        """The QP's gradient and right side."""
        gradient = self._gradient_from_inputs.dot(inputs)
        free_samples = self._samples_from_inputs.dot(inputs)
        return gradient, self._constraints.right_side(free_samples, back_off)

    def _with_friction(
        self,
        solution: Solution,
        inputs: Real,
        friction: Real,
        on_force: tuple[Real, Real],
        back_off: float,
    ) -> Solution | Failure:
        """The passes that `friction` describes, from the solution that has none."""
        model = self._friction
        force_gradient, force_hessian = on_force
        free_velocity = model.free_velocity(inputs)
        velocity = model.velocity(free_velocity, solution.unknowns)
        for _ in range(PASSES):
            damping = model.damping(velocity, friction)
            load = (damping * velocity).dot(self._model.coupling).ravel()
            loaded = inputs.copy()
            loaded[-len(load) :] -= load  # the waves come last
            free_velocity = model.free_velocity(loaded)

            gradient, right_side = self._linear_terms(loaded, back_off)
            pull, hessian = model.proximal_terms(damping, free_velocity - velocity.ravel())
            qp = self._qp.with_hessian(hessian + force_hessian)
            answer = qp.solve(gradient + pull + force_gradient, right_side, solution.statuses)
            if isinstance(answer, Failure):
                return answer
            solution = answer
            earlier, velocity = velocity, model.velocity(free_velocity, solution.unknowns)
            if np.linalg.norm(velocity - earlier) <= SETTLED * np.linalg.norm(velocity):
                break
        return solution


def _at_knots(signal: Real) -> Real:
    """From (points, M, cases) to a copy of shape (knots · M, cases)."""
    return flat(signal[::STEPS_PER_KNOT].copy())


def _input_trajectories(model: StateSpace, response: Response) -> Iterator[_Trajectories]:
    """What one unit of each input does, in the inputs' order, a few at a time."""
    dofs = len(model.dofs)
    ptos = len(model.ptos)
    points, _, states = response.from_state.shape
    no_waves = np.zeros((points, dofs, states))
    yield _Trajectories(response.from_state, no_waves, np.zeros((points, ptos, states)))

    held_force = np.tile(np.eye(ptos), (points, 1, 1))
    yield _under_force(model, response, held_force)

    yield _under_knot(model, response, 0)
    second = _under_knot(model, response, 1)  # each later knot does the same, later
    delays = range(0, points - 1, STEPS_PER_KNOT)
    for first in range(0, len(delays), KNOTS_AT_ONCE):
        some = delays[first : first + KNOTS_AT_ONCE]
        no_force = np.zeros((points, ptos, len(some) * dofs))
        yield _Trajectories(
            delayed(second.motion, some), delayed(second.excitation, some), no_force
        )


def _under_force(model: StateSpace, response: Response, force: Real) -> _Trajectories:
    """From rest, in calm water."""
    points, _, cases = force.shape
    motion = response.from_load(mixed(model.coupling.T, means(force)))
    return _Trajectories(motion, np.zeros((points, len(model.dofs), cases)), force)


def _under_knot(model: StateSpace, response: Response, knot: int) -> _Trajectories:
    """From rest, under a triangle of excitation on each dof that peaks at this knot."""
    points = len(response.from_state)
    dofs = len(model.dofs)
    place = np.arange(points) / STEPS_PER_KNOT
    triangle = np.maximum(1 - np.abs(place - knot), 0)
    excitation = triangle[:, None, None] * np.eye(dofs)
    no_force = np.zeros((points, len(model.ptos), dofs))
    return _Trajectories(response.from_load(means(excitation)), excitation, no_force)


def _without_last_zero_columns(matrix: Real) -> Real:
    last = np.flatnonzero(matrix.any(axis=0))[-1]
    return matrix[:, : last + 1].copy()
