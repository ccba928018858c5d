"""The planner for a PTO that is passive, lossy or limited in power.

The best force then switches between driving, holding and letting go, which smooth functions
cannot follow, so it is held over short steps. The problem is not convex. ADMM takes a fixed
number of iterations, so a plan's time is bounded and lockstep stays repeatable. Its result is
then run through the model step by step, clipped to what the PTO can do, and so is the damper.
The better of the two is the plan: always feasible, and never worse than the damper's.
"""

import numpy as np

from rhpsc.core.plan import Failure, Plan, Request
from rhpsc.core.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.plan.admm import Admm
from rhpsc.plan.basis import hrcf
from rhpsc.plan.constraints import SOFT_MARGIN
from rhpsc.plan.cost import heat_price
from rhpsc.plan.coulomb import Coulomb, friction_of
from rhpsc.plan.kernels import PtoRange, make_feasible
from rhpsc.plan.mpc import step_count
from rhpsc.plan.nearest import Splitting
from rhpsc.plan.qp import NOT_FINITE
from rhpsc.plan.response import Response, means
from rhpsc.plan.start import StartPredictor
from rhpsc.plan.stepwise import Outlook, Score, StepwiseProblem

ROWS_PER_STEP = 4  # of the plan's table, in which the force ramps between the steps' middles


class SwitchingPlanner:
    """Plans a force for each of the MPC's steps.

    With `basis = "hrcf"` it is sought among HRCF functions, as in Paparella and Ringwood's passive
    control.
    """

    def __init__(self, model: StateSpace, limits: Limits, settings: Settings) -> None:
        self._model = model
        self._force_limit = limits.force
        problem = StepwiseProblem(model, limits, settings, step_count(settings))
        self._problem = problem

        creep = np.zeros(problem.ptos)
        if model.drive.passive:  # it holds by damping stiffly
            creep = 1 / model.firmest_damping(settings.tick)
        splitting = Splitting(model.drive, limits, problem.impedance, model.natural_omega)
        basis = None
        if settings.basis == "hrcf":
            basis = hrcf(settings.order, means(np.linspace(-1, 1, problem.steps + 1)))
        self._admm = Admm(problem, splitting, model.drive, creep, basis)
        self._ranges = [
            PtoRange(
                force=(float(limits.force.lower[pto]), float(limits.force.upper[pto])),
                change=(
                    float(limits.force_rate.lower[pto]) * problem.step,
                    float(limits.force_rate.upper[pto]) * problem.step,
                ),
                peak_power=float(model.drive.peak_power[pto]),
                passive=model.drive.passive,
                admittance=float(problem.effects.velocity[pto, pto]),
                creep=float(creep[pto]),
                damping=float(settings.damper_gain[pto]),
            )
            for pto in range(problem.ptos)
        ]

        # A plan outlasts its successor's start by one period, in case that one is late.
        executed = round(settings.replan / problem.step + 0.499)  # up, but for a rounding error
        table_steps = ROWS_PER_STEP * min(2 * executed + 1, problem.steps)
        self._row_step = problem.step / ROWS_PER_STEP
        self._row_times = self._row_step * np.arange(table_steps + 1)
        self._row_response = Response(model, self._row_step, table_steps)
        self._coulomb = Coulomb(model, self._row_step, table_steps)

        middles = problem.step * (np.arange(problem.steps) + 0.5)
        self._knots = np.append(0.0, middles)
        offsets = np.append(middles, self._row_times)
        self._start = StartPredictor(model, settings.plan_delay, offsets)

    def plan(self, request: Request) -> Plan | Failure:
        """The better of the search's force and the damper's."""
        problem = self._problem
        state, waves = self._start.state_and_waves(request)
        step_waves = waves[: problem.steps]
        row_waves = waves[problem.steps :]
        start_force = self._force_limit.clip(request.start_force)
        friction = friction_of(request, self._model)
        whole_start_force = start_force
        if friction is not None:
            direction = np.sign(self._model.coupling.dot(state[self._model.velocities]))
            whole_start_force = start_force - friction * direction
        outlook = problem.outlook(state, step_waves, whole_start_force)
        if not np.isfinite(outlook.gradient).all():
            return NOT_FINITE

        price = None if request.heat is None else heat_price(self._model, request.heat)
        searched = self._admm.search(outlook, SOFT_MARGIN + request.back_off, friction, price)
        force, score = self._feasible(outlook, start_force, searched, friction)
        damper_force, damper_score = self._feasible(outlook, start_force, None, friction)
        excess = score.cost - damper_score.cost
        if price is not None:
            excess += (force**2 - damper_force**2).reshape(-1, problem.ptos).dot(price).sum()
        if not excess <= 0:
            force = damper_force
            score = damper_score

        table = self._table(state, row_waves, start_force, force)
        if friction is not None:
            motion = table[:, : 2 * self._model.dof_count]
            motion[:] = self._coulomb.slowed(motion, friction)
        return Plan(request.start, self._row_step, table, score.overrun, len(self._model.dofs))

    def _feasible(
        self, outlook: Outlook, start_force: Real, wanted: Real | None, friction: Real | None
    ) -> tuple[Real, Score]:
        """The nearest forces, (steps · M,), that the PTOs can give. None wants the dampers'."""
        whole = np.empty_like(outlook.free.velocity)
        admittance = self._problem.effects.velocity
        force = make_feasible(
            wanted, start_force, outlook.free.velocity, admittance, self._ranges, friction, whole
        )
        return force, self._problem.score(outlook, force, whole)

    def _table(self, state: Real, waves: Real, start_force: Real, force: Real) -> Real:
        at_knots = np.append(start_force, force).reshape(len(self._knots), -1)
        ramps = np.empty((len(self._row_times), len(start_force)))
        for pto, values in enumerate(at_knots.T):
            ramps[:, pto] = np.interp(self._row_times, self._knots, values)
        load = means(waves + ramps.dot(self._model.coupling))
        motion = self._row_response.motion(state, load)[:, :, 0]
        return np.concatenate([motion, waves, ramps], axis=1)
