"""Direct transcription, after Allison, Kaitharath and Herber: every step's state is an unknown.

The trapezoid rule on ṡ = A s + B (f + Pᵀu) gives one sparse constraint per step. The force is
held over a step, so its work is exactly u Δx. IPOPT solves it with exact derivatives.
Dry friction is smoothed near rest, since those derivatives must exist.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.model.realise import full_model
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.offline.outcome import NoOptimum, Outcome, Trajectory
from rhpsc.offline.runge_kutta import damped_dynamics
from rhpsc.sea.trial import Trial, synthesise

try:
    import casadi
except ImportError:
    raise InputError("direct transcription needs CasADi; install rhpsc[transcription]") from None

Expression = Any  # a casadi.MX, which has no type stubs

OPTIONS: dict[str, bool | float | str] = {
    "print_time": False,
    "ipopt.print_level": 0,
    "ipopt.sb": "yes",  # no banner
    "ipopt.tol": 1e-6,
    "ipopt.acceptable_constr_viol_tol": 1e-7,
    "ipopt.acceptable_compl_inf_tol": 1e-4,
    "ipopt.max_iter": 1000,
    "ipopt.mu_strategy": "adaptive",
}
# The trapezoid rule cannot see a force that alternates at every step, so that has a small cost.
ROUGHNESS = 1e-5
# Friction builds up over this share of a typical speed. Less is truer, and takes more iterations.
CREEP = 0.02


@dataclass(frozen=True)
class Request:
    """How a trial is to be transcribed."""

    steps: int
    periodic: bool  # else from rest, over the whole run
    window: tuple[float, float]  # the time that is reported
    weight: float = 0.0  # on the squared force, in W/N²
    mass_range: tuple[float, float] | None = None  # of the first dof, to be optimised too


@dataclass(frozen=True)
class Transcribed:
    """The optimum, at the middle of each step."""

    outcome: Outcome
    trajectory: Trajectory
    mass: float  # of the first dof: the best one, if a range was given


def transcribe(device: Device, trial: Trial, limits: Limits, request: Request) -> Transcribed:
    """The most electrical power within the limits. Raises NoOptimum.

    A problem that is not convex starts from its convex part's solution.
    """
    problem = _Problem(device, trial, limits, request)
    solution = problem.solve(convex_part=True, start=0.0)
    if not device.drive.convex or device.drive.dry_friction.any() or request.mass_range:
        solution = problem.solve(convex_part=False, start=solution)
    return problem.result(solution)


class _Bounded(NamedTuple):
    """lower ≤ expression ≤ upper. A bound is one number, or one for each row."""

    expression: Expression
    lower: Real | float
    upper: Real | float


class _Stacked(NamedTuple):
    """Several `_Bounded` as one vector, with bounds for every entry, as IPOPT takes them."""

    expression: Expression
    lower: Real
    upper: Real


def _stacked(parts: list[_Bounded]) -> _Stacked:
    lower = [np.resize(part.lower, part.expression.numel()) for part in parts]
    upper = [np.resize(part.upper, part.expression.numel()) for part in parts]
    expression = casadi.veccat(*(part.expression for part in parts))
    return _Stacked(expression, np.concatenate(lower), np.concatenate(upper))


def _product(matrix: Real, expression: Expression) -> Expression:
    """matrix @ expression, with the matrix's zeros left out of the derivatives."""
    return casadi.mtimes(casadi.sparsify(casadi.DM(matrix)), expression)


def _typical_states(model: StateSpace, gain: Real, trial: Trial) -> Real:
    """The size of each state in this sea, under these dampers. All are positive."""
    a = damped_dynamics(model, gain)
    shifted = 1j * trial.waves.omega[:, None, None] * np.eye(len(a)) - a
    amplitudes = np.linalg.solve(shifted, model.b @ trial.force[:, :, None])
    size = np.linalg.norm(amplitudes, axis=(0, 2))
    if not size.any():
        return np.ones_like(size)
    return np.maximum(size, 1e-9 * size.max())


class _Problem:
    """The nonlinear program. Each unknown has a column per step, and a typical size as its unit."""

    def __init__(self, device: Device, trial: Trial, limits: Limits, request: Request) -> None:
        self._device = device
        self._limits = limits
        self._request = request
        self._model = model = full_model(device)
        span = trial.waves.period if request.periodic else trial.duration
        assert span
        self._times = np.linspace(0, span, request.steps + 1)
        self._step = self._times[1]

        self._state_unit = _typical_states(model, device.matched_damping, trial)
        speed_unit = np.abs(device.coupling) @ self._state_unit[model.velocities]
        self._force_unit = np.minimum(device.matched_damping * speed_unit, limits.force.size)
        self._power_unit = float(self._force_unit @ speed_unit)
        self._mass_unit = float(device.mass[0, 0])

        self._states = casadi.MX.sym("s", len(model.a), request.steps + 1)
        self._forces = casadi.MX.sym("u", model.pto_count, request.steps)
        self._given_back = casadi.MX.sym("p", model.pto_count, request.steps)  # ≥ max(u v, 0)
        self._mass = casadi.MX.sym("m")

        self._middles = (self._states[:, 1:] + self._states[:, :-1]) / 2
        self._force_jumps = self._forces[:, 1:] - self._forces[:, :-1]
        if request.periodic:
            closing_jump = self._forces[:, 0] - self._forces[:, -1]
            self._force_jumps = casadi.horzcat(self._force_jumps, closing_jump)
        force = _product(np.diag(self._force_unit), self._forces)
        velocity = self._at_ptos(self._middles, model.velocities)
        self._power_in = force * velocity / self._power_unit

        self._defects = self._dynamics(trial)
        relative_speed = _product(np.diag(1 / (CREEP * speed_unit)), velocity)
        direction = relative_speed / casadi.sqrt(1 + relative_speed**2)
        on_direction = self._step * model.b @ model.coupling.T * device.drive.dry_friction
        self._friction_defects = _product(on_direction / self._state_unit[:, None], direction)
        self._constraints = [self._ends(), *self._limits_on_signals()]
        self._cost = self._convex_cost(force, velocity)

    def _at_ptos(self, states: Expression, block: slice) -> Expression:
        """The PTOs' positions or velocities, in SI units."""
        return _product(self._device.coupling * self._state_unit[block], states[block, :])

    def _dynamics(self, trial: Trial) -> Expression:
        """The trapezoid rule's defect at each step, without dry friction."""
        model = self._model
        unit = self._state_unit
        if self._request.periodic:
            waves = synthesise(trial.waves.omega, trial.force, self._times)
        else:
            waves = trial.excitation(self._times)
        on_state = self._step * model.a * unit / unit[:, None]
        on_load = self._step * model.b / unit[:, None]

        change = self._states[:, 1:] - self._states[:, :-1]
        defects = change - _product(on_state, self._middles)
        defects -= _product(on_load @ model.coupling.T * self._force_unit, self._forces)
        defects -= on_load @ (waves[1:] + waves[:-1]).T / 2
        if self._request.mass_range:  # the extra mass acts as a force on the first dof, −Δm v̇
            first_velocity = model.velocities.start
            on_change = on_load[:, :1] * self._mass_unit * unit[first_velocity] / self._step
            defects += (self._mass - 1) * _product(on_change, change[first_velocity, :])
        return defects

    def _ends(self) -> _Bounded:
        """It ends as it starts, or else it starts at rest."""
        if self._request.periodic:
            return _Bounded(self._states[:, 0] - self._states[:, -1], 0.0, 0.0)
        return _Bounded(self._states[:, 0], 0.0, 0.0)

    def _limits_on_signals(self) -> list[_Bounded]:
        """All but the force's, which bounds the unknowns themselves."""
        signals = {
            "position": self._at_ptos(self._states, self._model.positions),
            "velocity": self._at_ptos(self._states, self._model.velocities),
            "force_rate": _product(np.diag(self._force_unit / self._step), self._force_jumps),
        }
        constraints = []
        for name, bounds in self._limits.in_force().items():
            if name in signals:
                unit = np.where(np.isfinite(bounds.size), bounds.size, 1.0)
                scaled = _product(np.diag(1 / unit), signals[name])
                constraints.append(_Bounded(scaled, bounds.lower / unit, bounds.upper / unit))
        return constraints

    def _convex_cost(self, force: Expression, velocity: Expression) -> Expression:
        """The power put in, the quadratic losses and the roughness, summed over the steps."""
        on_force, on_both, on_velocity = self._device.drive.quadratic_losses
        losses = _product((on_force + self._request.weight)[None], force * force)
        losses += _product(2 * on_both[None], force * velocity)
        losses += _product(on_velocity[None], velocity * velocity)
        power = casadi.sum2(casadi.sum1(self._power_in) + losses / self._power_unit)
        step_radians = self._step * self._device.natural_omega
        return power + ROUGHNESS * casadi.sumsqr(self._force_jumps) / step_radians**2

    def _unknowns(self, mass_is_free: bool, returns_cost_more: bool) -> _Stacked:
        """The unknowns with their bounds. Those that take no part are pinned."""
        mass_range = self._request.mass_range or (self._mass_unit, self._mass_unit)
        lightest, heaviest = np.array(mass_range) / self._mass_unit
        if not mass_is_free:
            lightest = heaviest = np.clip(1.0, lightest, heaviest)
        least_force = self._limits.force.lower / self._force_unit
        most_force = self._limits.force.upper / self._force_unit
        return _stacked(
            [
                _Bounded(self._states, -np.inf, np.inf),
                _Bounded(self._forces, least_force, most_force),
                _Bounded(self._given_back, 0.0, np.inf if returns_cost_more else 0.0),
                _Bounded(self._mass, lightest, heaviest),
            ]
        )

    def solve(self, convex_part: bool, start: Real | float) -> Real:
        """All the unknowns. convex_part: leave out power flow, efficiency, friction and mass."""
        drive = self._device.drive
        cost = self._cost
        defects = self._defects
        if not convex_part and drive.dry_friction.any():
            defects = defects + self._friction_defects
        constraints = [_Bounded(defects, 0.0, 0.0), *self._constraints]
        returns_cost_more = not convex_part and 0 < drive.surcharge < np.inf
        if returns_cost_more:
            constraints.append(_Bounded(self._power_in - self._given_back, -np.inf, 0.0))
            cost += drive.surcharge * casadi.sum1(casadi.vec(self._given_back))
        if not convex_part and (drive.passive or drive.power_limited):
            most = drive.peak_power / self._power_unit
            constraints.append(_Bounded(self._power_in, -most, 0.0 if drive.passive else most))

        unknowns = self._unknowns(not convex_part, returns_cost_more)
        rows = _stacked(constraints)
        program = {"x": unknowns.expression, "f": cost, "g": rows.expression}
        solver = casadi.nlpsol("transcription", "ipopt", program, OPTIONS)
        answer = solver(
            x0=start, lbx=unknowns.lower, ubx=unknowns.upper, lbg=rows.lower, ubg=rows.upper
        )
        self._check_status(solver.stats()["return_status"], convex_part)
        return np.array(answer["x"]).ravel()

    def _check_status(self, status: str, convex_part: bool) -> None:
        if status == "Infeasible_Problem_Detected":
            limited = list(self._limits.in_force())
            if not convex_part:
                limited.append("power flow")
            names = " and ".join(limited)
            raise NoOptimum(f"IPOPT found no way to hold the limits on {names}; widen one of them")
        if status not in ("Solve_Succeeded", "Solved_To_Acceptable_Level"):
            raise NoOptimum(f"IPOPT did not converge ({status}); try other --steps, or a --weight")

    def result(self, solution: Real) -> Transcribed:
        """The solution in SI units, scored over the requested window."""
        model = self._model
        steps = self._request.steps
        ends = np.cumsum([self._states.numel(), self._forces.numel()])
        states, forces, _ = np.split(solution, ends)
        states = states.reshape(steps + 1, -1) * self._state_unit
        force = forces.reshape(steps, -1) * self._force_unit
        middles = (states[1:] + states[:-1]) / 2
        signals = {
            "position": middles[:, model.positions] @ model.coupling.T,
            "velocity": middles[:, model.velocities] @ model.coupling.T,
            "force": force,
            "force_rate": np.diff(force, axis=0, prepend=force[:1]) / self._step,
        }
        time_in_window = np.diff(np.clip(self._times, *self._request.window))
        middle_times = self._times[1:] - self._step / 2
        return Transcribed(
            outcome=Outcome.of(signals, time_in_window, model.drive),
            trajectory=Trajectory(middle_times, signals, middles[:, model.positions]),
            mass=float(solution[-1] * self._mass_unit),
        )
