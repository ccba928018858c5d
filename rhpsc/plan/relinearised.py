"""The planner for a body with one dof and nonlinear forces: a few QPs, each along the last one.

The force is the same sum of basis functions, u = u(0) + Σ cₖ φₖ. Each pass takes the nonlinear
force r(x, v, t) as linear about the last trajectory, which makes the motion linear in c again:

    r ≈ r̄ + rₓ (x − x̄) + rᵥ (v − v̄)

The cost's gradient is then exact. Its true Hessian need not be positive, so a convex one stands in:
that of the work which u + r does on the linear body, which is passive, with a bound on r's own.
The first pass sets out from the running plan, so the passes of successive plans add up.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular, toeplitz

from rhpsc.core.plan import Failure, Plan, Request, WarmStart
from rhpsc.core.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.plan.basis import hrcf
from rhpsc.plan.condensed import executed_steps
from rhpsc.plan.constraints import SOFT_MARGIN, Constraints
from rhpsc.plan.cost import heat_price, position_weight, roughness_slope
from rhpsc.plan.coulomb import Coulomb, friction_of
from rhpsc.plan.mpc import step_count
from rhpsc.plan.nonlinear_force import Linearised, NonlinearForce
from rhpsc.plan.qp import NOT_FINITE, QuadraticProgram, Solution
from rhpsc.plan.response import PtoSignals, Response, flat, means
from rhpsc.plan.start import StartPredictor

PASSES = 3  # they bound a plan's time
COLD_PASSES = 6  # with no running plan to set out from
STEPS_PER_ORDER = 8
FEWEST_STEPS = 160
ROWS_PER_STEP = 5  # of the plan's table
TABLE_PASSES = 4  # over so short a time, the nonlinear force converges as a known load
NODE_STRIDE = 3  # steps between the limits' rows, beyond the part that may be followed
LEAST_POWER = 0.05  # of the root mean square power: below it, the efficiency's corner is rounded

Basis = Callable[[Real], Real]  # from shares of the horizon to (points, functions)


class _Trajectory(NamedTuple):
    """At the grid's points, in the PTO's own units."""

    position: Real
    velocity: Real
    force: Real


class _Affine(NamedTuple):
    """Each has the signal at c = 0 in its first column, and then each coefficient's effect."""

    position: Real  # at the points
    velocity: Real
    force: Real
    load: Real  # over the steps: the force and r together

    def at(self, coefficients: Real) -> _Trajectory:
        weights = np.append(1.0, coefficients)
        return _Trajectory(*(signal @ weights for signal in self[:3]))

    def signals(self, columns: slice) -> PtoSignals:
        return PtoSignals(*(signal[:, None, columns] for signal in self[:3]))


def relinearised_planner(
    model: StateSpace, limits: Limits, settings: Settings
) -> "RelinearisedPlanner":
    """On the basis of the kind of controller that was asked for."""
    if settings.kind == "mpc":
        steps = step_count(settings)

        def triangles(share: Real) -> Real:
            return np.maximum(1 - np.abs(steps * share[:, None] - np.arange(1, steps + 1)), 0)

        return RelinearisedPlanner(model, limits, settings, triangles, steps, smooth=False)

    def functions(share: Real) -> Real:
        varying = hrcf(settings.order, 2 * share - 1)[:, 1:]
        return varying - varying[0]

    steps = max(STEPS_PER_ORDER * settings.order, FEWEST_STEPS)
    return RelinearisedPlanner(model, limits, settings, functions, steps, smooth=True)


class RelinearisedPlanner:
    """smooth: whether the basis has a curvature to penalise."""

    def __init__(
        self,
        model: StateSpace,
        limits: Limits,
        settings: Settings,
        basis: Basis,
        steps: int,
        smooth: bool,
    ) -> None:
        self._model = model
        self._arm = model.coupling.item()
        self._force_limit = limits.force
        self._nonlinear = NonlinearForce(model, settings.drag)
        self._step = step = settings.horizon / steps
        self._times = step * np.arange(steps + 1)

        fine_basis = basis(np.linspace(0, 1, ROWS_PER_STEP * steps + 1))
        row_step = step / ROWS_PER_STEP
        slope = roughness_slope(model, fine_basis[:, None, :], row_step, smooth)
        self._roughness = settings.smoothing * row_step * flat(slope).T @ fine_basis
        self._basis = fine_basis[::ROWS_PER_STEP]
        self._to_coefficients = np.linalg.pinv(self._basis, rcond=1e-3)
        self._position_weight = position_weight(model).item()

        self._response = Response(model, step, steps)
        pulse = np.zeros((steps, 1, 1))
        pulse[0] = self._arm
        motion = self._arm * self._response.from_load(pulse)[:, :, 0]
        self._to_position, self._to_velocity = (
            toeplitz(column, np.zeros(steps)) for column in motion.T
        )
        self._to_mean_position = means(self._to_position)
        self._to_mean_velocity = means(self._to_velocity)

        executed = executed_steps(settings, steps)
        followed = min(2 * executed + 1, steps)  # in case the next plan is late
        nodes = np.union1d(np.arange(1, followed + 1), np.arange(steps, 0, -NODE_STRIDE))
        no_force = _Trajectory(*np.zeros((3, steps + 1)))
        linear = self._affine(no_force, Linearised(*np.zeros((5, steps))), 0.0)
        self._constraints = Constraints(limits, nodes, step, executed, linear.signals(np.s_[1:]))
        self._solver = settings.solver

        rows = ROWS_PER_STEP * followed
        self._row_step = row_step
        self._row_basis = fine_basis[: rows + 1]
        self._row_response = Response(model, row_step, rows)
        self._coulomb = Coulomb(model, row_step, rows)
        self._row_times = row_step * np.arange(rows + 1)
        offsets = np.append(self._times, self._row_times)
        self._start = StartPredictor(model, settings.plan_delay, offsets)

    def plan(self, request: Request) -> Plan | Failure:
        """The last pass's optimum, or an earlier one's if a solver fails."""
        state, waves = self._start.state_and_waves(request)
        if not (np.isfinite(state).all() and np.isfinite(waves).all()):
            return NOT_FINITE
        grid_waves, row_waves = np.split(waves[:, 0], [len(self._times)])
        start_force = self._force_limit.clip(request.start_force).item()
        friction = friction_of(request, self._model)
        motion = self._arm * self._response.motion(state, means(grid_waves)[:, None])[:, :, 0]
        free = _Trajectory(motion[:, 0], motion[:, 1], np.zeros(len(motion)))
        surface = self._nonlinear.surface(grid_waves, self._step)

        last = self._last_trajectory(request)
        passes = COLD_PASSES if last is None else PASSES
        last = last or _Trajectory(*np.zeros((3, len(motion))))
        coefficients = self._to_coefficients @ (last.force - start_force)
        solution: Solution | None = None
        for _ in range(passes):
            linearised = self._nonlinear.linearised(
                means(last.position), means(last.velocity), means(surface), friction, self._step
            )
            affine = self._affine(free, linearised, start_force)
            answer = self._improved(affine, linearised, coefficients, request, solution)
            if isinstance(answer, Failure):
                if solution is None:
                    return answer
                break
            solution = answer
            coefficients = solution.unknowns
            last = affine.at(coefficients)

        assert solution
        force = start_force + self._row_basis @ coefficients
        return Plan(
            request.start,
            self._row_step,
            self._table(state, row_waves, force, surface, friction),
            overrun=max(solution.largest_slack - SOFT_MARGIN, 0.0),
            dofs=1,
            warm_start=WarmStart(request.start, np.array(last).tobytes()),
        )

    def _last_trajectory(self, request: Request) -> _Trajectory | None:
        """The running plan's, from this one's start. Beyond its end the body is at rest."""
        if request.warm_start is None:
            return None
        start, packed = request.warm_start
        times = self._times + (request.start - start)
        signals = np.frombuffer(packed).reshape(3, -1)
        return _Trajectory(*(np.interp(times, self._times, signal) for signal in signals))

    def _affine(self, free: _Trajectory, linearised: Linearised, start_force: float) -> _Affine:
        """The load ℓ = u + r solves (I − rₓ Gₓ − rᵥ Gᵥ) ℓ = u + r(free motion), step by step."""
        force = np.column_stack([np.full(len(self._basis), start_force), self._basis])
        known = means(force)
        known[:, 0] += linearised.at(means(free.position), means(free.velocity))
        feedback = linearised.per_position[:, None] * self._to_mean_position
        feedback += linearised.per_velocity[:, None] * self._to_mean_velocity
        system = np.eye(len(known)) - feedback
        load = solve_triangular(system, known, lower=True, check_finite=False)
        position = self._to_position @ load
        velocity = self._to_velocity @ load
        position[:, 0] += free.position
        velocity[:, 0] += free.velocity
        return _Affine(position, velocity, force, load)

    def _improved(
        self,
        affine: _Affine,
        linearised: Linearised,
        coefficients: Real,
        request: Request,
        earlier: Solution | None,
    ) -> Solution | Failure:
        """One QP. Its solution's unknowns are the new coefficients."""
        price = 0.0 if request.heat is None else heat_price(self._model, request.heat).item()
        gradient, hessian = self._cost(affine, linearised, coefficients, price)
        try:
            whiten = np.linalg.inv(np.linalg.cholesky(hessian)).T
        except np.linalg.LinAlgError:
            return NOT_FINITE
        constraints = self._constraints
        matrix = constraints.matrix_for(affine.signals(np.s_[1:]), whiten)
        free_samples = constraints.samples(affine.signals(np.s_[:1]))[:, 0]
        solution = QuadraticProgram(matrix, constraints.slack_weights, self._solver).solve(
            whiten.T @ (gradient - hessian @ coefficients),
            constraints.right_side(free_samples, request.back_off),
            None if earlier is None else earlier.statuses,
        )
        if isinstance(solution, Failure):
            return solution
        return solution._replace(unknowns=whiten @ solution.unknowns)

    def _cost(
        self, affine: _Affine, linearised: Linearised, at: Real, force_price: float
    ) -> tuple[Real, Real]:
        """The gradient of cost.py's J at these coefficients, and the Hessian that stands in."""
        position, velocity, force = map(means, affine.at(at))
        of_position, of_velocity, of_force = (means(signal[:, 1:]) for signal in affine[:3])
        of_power = force[:, None] * of_velocity + velocity[:, None] * of_force
        drive = self._model.drive
        on_force, on_product, on_velocity = (each.item() for each in drive.quadratic_losses)
        on_force += force_price

        # Driving costs κ max(u v, 0) more, which a parabola in u v bounds from above.
        power = force * velocity
        rounded = np.hypot(power, LEAST_POWER * power.std() + np.finfo(float).tiny)
        exchange = 1 + 2 * on_product + drive.surcharge / 2
        gradient = (exchange + drive.surcharge / 2 * power / rounded) @ of_power
        gradient += 2 * (self._position_weight * position) @ of_position
        gradient += 2 * (on_force * force) @ of_force + 2 * (on_velocity * velocity) @ of_velocity

        work = affine.load[:, 1:].T @ of_velocity
        hessian = exchange * (work + work.T)
        for effect, weight in (
            (of_position, 2 * self._position_weight + exchange * linearised.position_curvature),
            (of_velocity, 2 * on_velocity + exchange * linearised.velocity_curvature),
            (of_force, 2 * on_force),
            (of_power, drive.surcharge / 2 / rounded if power.any() else 0.0),
        ):
            if np.any(weight):
                hessian += effect.T * weight @ effect
        return self._step * gradient + self._roughness @ at, self._step * hessian + self._roughness

    def _table(
        self, state: Real, waves: Real, force: Real, surface: Real, friction: Real | None
    ) -> Real:
        """The filter knows the static force and the friction. It takes the rest for the waves'."""
        surface = np.column_stack(
            [np.interp(self._row_times, self._times, row) for row in surface.T]
        )
        static: Real = np.zeros(len(force))
        unknown = static
        for _ in range(TABLE_PASSES):
            load = means(waves + static + unknown + self._arm * force)
            motion = self._row_response.motion(state, load[:, None])[:, :, 0]
            if friction is not None:
                motion = self._coulomb.slowed(motion, friction)
            static = self._nonlinear.static(motion[:, 0])
            unknown = self._nonlinear.of_water(motion[:, 0], motion[:, 1], surface)
        return np.column_stack([motion, waves + unknown, force])
