"""Paper 5's direct transcription: states and forces at every step are all unknowns.

The trapezoid rule on ṡ = A s + B (f + Pᵀu) gives one sparse constraint per step. The force is
held over a step, so its work is exactly u Δx. IPOPT solves it with exact derivatives.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.model.realise import full_model
from rhpsc.numerics import Real
from rhpsc.offline.admm import NoOptimum
from rhpsc.offline.periodic import Outcome, Trajectory
from rhpsc.sea.trial import Trial, synthesise

try:
    import casadi
except ImportError:
    raise InputError("direct transcription needs CasADi; install rhpsc[transcription]") from None

OPTIONS: dict[str, Any] = {
    "print_time": False,
    "ipopt.print_level": 0,
    "ipopt.sb": "yes",
    "ipopt.tol": 1e-6,
    "ipopt.acceptable_constr_viol_tol": 1e-7,
    "ipopt.acceptable_compl_inf_tol": 1e-4,
    "ipopt.max_iter": 1000,
    "ipopt.mu_strategy": "adaptive",
}
# The trapezoid rule cannot see a force that alternates at every step, so that has a small price.
ROUGHNESS = 1e-5


@dataclass(frozen=True)
class Request:
    steps: int
    periodic: bool  # else from rest, over the whole run
    window: tuple[float, float]  # the time that is reported
    weight: float = 0.0  # on the squared force
    mass_range: tuple[float, float] | None = None  # of the first dof, to be optimised too


@dataclass(frozen=True)
class Transcribed:
    outcome: Outcome
    trajectory: Trajectory
    mass: float


def transcribe(device: Device, trial: Trial, limits: Limits, request: Request) -> Transcribed:
    """Raises NoOptimum. A problem that is not convex starts from its convex part's solution."""
    problem = _Problem(device, trial, limits, request)
    solution = problem.solve(convex_part=True, start=0.0)
    if not device.drive.convex or request.mass_range:
        solution = problem.solve(convex_part=False, start=solution)
    return problem.result(solution)


class _Problem:
    """Time is in 1/ω, and each unknown in a typical size of its own."""

    def __init__(self, device: Device, trial: Trial, limits: Limits, request: Request) -> None:
        self._device, self._limits, self._request = device, limits, request
        model, n, m = full_model(device), len(device.dofs), len(device.ptos)
        span = trial.waves.period if request.periodic else trial.duration
        assert span
        self._times = times = np.linspace(0, span, request.steps + 1)
        waves = (
            synthesise(trial.waves.omega, trial.force, times)
            if request.periodic
            else trial.excitation(times)
        )
        self._step = step = times[1]

        # Typical sizes: what the waves do to the device under matched dampers.
        a = model.a.copy()
        a[:, n : 2 * n] -= model.b @ device.coupling.T * device.matched_damping @ device.coupling
        shifted = 1j * trial.waves.omega[:, None, None] * np.eye(len(a)) - a
        size = np.linalg.norm(
            np.linalg.solve(shifted, model.b @ trial.force[:, :, None]), axis=(0, 2)
        )
        self._size = size = np.maximum(size, 1e-9 * size.max()) if size.any() else 1 + size
        speed = np.abs(device.coupling) @ size[n : 2 * n]
        self._force_size = np.minimum(device.matched_damping * speed, limits.force.size)
        self._power_size = float(self._force_size @ speed)

        states = casadi.MX.sym("s", len(a), request.steps + 1)
        forces, returned = (casadi.MX.sym(name, m, request.steps) for name in "up")
        mass = casadi.MX.sym("m")
        self._unknowns = casadi.veccat(states, forces, returned, mass)
        self._mass = float(device.mass[0, 0])

        def times_matrix(matrix: Real, symbol: Any) -> Any:
            return casadi.mtimes(casadi.sparsify(casadi.DM(matrix)), symbol)

        middle, change = (states[:, 1:] + states[:, :-1]) / 2, states[:, 1:] - states[:, :-1]
        drive = step * model.b / size[:, None]
        defects = change - times_matrix(step * model.a * size / size[:, None], middle)
        defects -= times_matrix(drive @ device.coupling.T * self._force_size, forces)
        defects -= drive @ (waves[1:] + waves[:-1]).T / 2
        if request.mass_range:  # the added mass acts as a force, −Δm v̇
            per_change = drive[:, :1] * self._mass * size[n] / step
            defects += (mass - 1) * times_matrix(per_change, change[n, :])
        ends = states[:, 0] - states[:, -1] if request.periodic else states[:, 0]
        self._rows: list[tuple[Any, Any, Any]] = [(defects, 0.0, 0.0), (ends, 0.0, 0.0)]

        u = times_matrix(np.diag(self._force_size), forces)
        v = times_matrix(device.coupling * size[n : 2 * n], middle[n : 2 * n, :])
        jump = forces[:, 1:] - forces[:, :-1]
        if request.periodic:
            jump = casadi.horzcat(jump, forces[:, 0] - forces[:, -1])
        signals = {
            "position": times_matrix(device.coupling * size[:n], states[:n, :]),
            "velocity": times_matrix(device.coupling * size[n : 2 * n], states[n : 2 * n, :]),
            "force_rate": times_matrix(np.diag(self._force_size / step), jump),
        }
        for name, bounds in limits.in_force().items():
            if name != "force":
                unit = np.where(np.isfinite(bounds.size), bounds.size, 1.0)
                scaled = times_matrix(np.diag(1 / unit), signals[name])
                self._rows.append((scaled, bounds.lower / unit, bounds.upper / unit))

        on_force, on_both, on_velocity = device.drive.quadratic_losses
        losses = times_matrix((on_force + request.weight)[None], u * u)
        losses += times_matrix(2 * on_both[None], u * v) + times_matrix(on_velocity[None], v * v)
        self._driving, self._returned = u * v / self._power_size, returned
        self._cost = casadi.sum2(casadi.sum1(self._driving) + losses / self._power_size)
        self._cost += ROUGHNESS * casadi.sumsqr(jump) / (step * device.natural_omega) ** 2

    def solve(self, convex_part: bool, start: Any) -> Real:
        drive, request, rows, cost = self._device.drive, self._request, [*self._rows], self._cost
        priced = not convex_part and 0 < drive.surcharge < np.inf
        if priced:
            rows.append((self._driving - self._returned, -np.inf, 0.0))
            cost += drive.surcharge * casadi.sum1(casadi.vec(self._returned))
        if not convex_part and (drive.passive or np.isfinite(drive.peak_power).any()):
            most = drive.peak_power / self._power_size
            rows.append((self._driving, -most, 0.0 if drive.passive else most))
        masses = np.array(request.mass_range or [self._mass] * 2) / self._mass
        masses = np.full(2, np.clip(1.0, *masses)) if convex_part else masses
        force, free = self._limits.force, np.full(len(self._size) * (request.steps + 1), np.inf)
        count = len(self._force_size) * request.steps

        def sides(which: int) -> Real:
            return np.concatenate([np.resize(row[which], row[0].numel()) for row in rows])

        program = {"x": self._unknowns, "f": cost, "g": casadi.veccat(*(row[0] for row in rows))}
        solver = casadi.nlpsol("transcription", "ipopt", program, OPTIONS)
        answer = solver(
            x0=start,
            lbx=np.r_[
                -free, np.resize(force.lower / self._force_size, count), np.zeros(count), masses[0]
            ],
            ubx=np.r_[
                free,
                np.resize(force.upper / self._force_size, count),
                np.full(count, np.inf if priced else 0.0),
                masses[1],
            ],
            lbg=sides(1),
            ubg=sides(2),
        )
        status = solver.stats()["return_status"]
        if status == "Infeasible_Problem_Detected":
            names = " and ".join([*self._limits.in_force(), *["power flow"] * (not convex_part)])
            raise NoOptimum(f"IPOPT found no way to hold the limits on {names}; widen one of them")
        if status not in ("Solve_Succeeded", "Solved_To_Acceptable_Level"):
            raise NoOptimum(f"IPOPT did not converge ({status}); try other --steps, or a --weight")
        return np.array(answer["x"]).ravel()

    def result(self, solution: Real) -> Transcribed:
        device, steps, n = self._device, self._request.steps, len(self._device.dofs)
        states, forces, _ = np.split(
            solution, np.cumsum([len(self._size) * (steps + 1), len(device.ptos) * steps])
        )
        states = states.reshape(steps + 1, -1) * self._size
        middle, force = (states[1:] + states[:-1]) / 2, forces.reshape(steps, -1) * self._force_size
        signals = {
            "position": middle[:, :n] @ device.coupling.T,
            "velocity": middle[:, n : 2 * n] @ device.coupling.T,
            "force": force,
            "force_rate": np.diff(force, axis=0, prepend=force[:1]) / self._step,
        }
        weights = np.diff(np.clip(self._times, *self._request.window))
        return Transcribed(
            Outcome.of(signals, weights, device.drive),
            Trajectory(self._times[1:] - self._step / 2, signals, middle[:, :n]),
            float(solution[-1] * self._mass),
        )
