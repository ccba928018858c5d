"""Paper 3's offline optimum: the most that any controller could make, knowing the whole sea.

The force is a Fourier series. The device may be in the ODE form or the DAE form.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.limits import Bounds, Limits
from rhpsc.numerics import Complex, Real
from rhpsc.offline.admm import Conflict, NoOptimum, Solution, maximise_power
from rhpsc.offline.damper import best_damper
from rhpsc.offline.local import local_optimum
from rhpsc.offline.periodic import (
    Outcome,
    PeriodicProblem,
    Trajectory,
    apply,
    base_period,
    harmonics_up_to,
    periodic_problem,
    quadratic_cost,
)
from rhpsc.sea.trial import Trial, synthesise

FIRST_MULTIPLE = 12  # of the sea's peak frequency
CONVERGED = 0.002
MOST_DOUBLINGS = 5
# A force that latches has jumps, so its series converges slowly.
LOCAL_FIRST_MULTIPLE, LOCAL_CONVERGED = 32, 0.01


@dataclass(frozen=True)
class Optimum:
    outcome: Outcome
    trajectory: Trajectory
    harmonics: int | None = None  # None for the closed form
    last_change: float | None = None  # in power, when the harmonics were last doubled
    local: bool = False  # the problem is not convex, so a better force may exist


def offline_optimum(
    device: Device, trial: Trial, limits: Limits, harmonics: int | None = None, weight: float = 0.0
) -> Optimum:
    """Doubles the harmonics until the power settles, unless given a number. Raises NoOptimum.

    weight: a price on the squared force, which the reported power leaves out.
    """
    convex = device.drive.convex
    if (
        convex
        and trial.waves.drift is None
        and (unlimited := _complex_conjugate(device, trial, limits, weight))
    ):
        return unlimited
    multiple = FIRST_MULTIPLE if convex else LOCAL_FIRST_MULTIPLE
    count = harmonics or harmonics_up_to(device, trial, multiple)
    solution: Solution | None = None
    power = np.inf
    for doubling in range(MOST_DOUBLINGS + 1):
        problem = periodic_problem(device, trial, count * 2**doubling, weight)
        try:
            if not convex:
                force = local_optimum(problem, device, limits)
            elif limits.in_force():
                solution = maximise_power(problem, limits, solution)
                force = solution.force
            else:
                force = -apply(np.linalg.pinv(problem.cost[0], hermitian=True), problem.cost[1])
        except NoOptimum as error:
            if harmonics or doubling:  # else more harmonics may still make the limits meet
                raise _fewest_in_conflict(problem, limits, error) from None
            continue
        outcome = problem.outcome(force)
        change, power = abs(outcome.electrical_power - power), outcome.electrical_power
        if harmonics or change <= (CONVERGED if convex else LOCAL_CONVERGED) * abs(power):
            last_change = None if harmonics else change / abs(power) if power else 0.0
            trajectory = problem.trajectory(device, force)
            found = Optimum(outcome, trajectory, problem.harmonics, last_change, not convex)
            return found if convex or weight else _at_least_the_damper(device, trial, limits, found)
    raise NoOptimum(
        "the power was still changing as harmonics were added; tighten the limits, or "
        "lengthen run.duration"
    )


def _fewest_in_conflict(problem: PeriodicProblem, limits: Limits, error: NoOptimum) -> NoOptimum:
    """Two limits that provably conflict by themselves, if there are any."""
    names, everything = list(limits.in_force()), np.full(len(problem.compliance), np.inf)
    if len(names) == 2 and isinstance(error, Conflict):
        return error
    for pair in combinations(names, 2):
        others = {name: Bounds(-everything, everything) for name in names if name not in pair}
        try:
            maximise_power(problem, replace(limits, **others))
        except Conflict as conflict:
            return conflict
        except NoOptimum:
            continue
    return error


def _at_least_the_damper(device: Device, trial: Trial, limits: Limits, found: Optimum) -> Optimum:
    damper = best_damper(device, trial, limits.force)
    kept = all((damper.outcome.peak[name] <= b.size).all() for name, b in limits.in_force().items())
    if kept and damper.outcome.electrical_power > found.outcome.electrical_power:
        return replace(found, outcome=damper.outcome, trajectory=damper.trajectory)
    return found


def _complex_conjugate(
    device: Device, trial: Trial, limits: Limits, weight: float
) -> Optimum | None:
    """The optimum without limits, U = −(Y + Yᴴ)⁻¹ V₀ if lossless; None if it breaks one."""
    omega = trial.waves.omega
    admittance, free_velocity = device.seen_by_ptos(omega, trial.force)
    curvature, slope = quadratic_cost(admittance, free_velocity, device.drive, weight)
    force = -apply(np.linalg.pinv(curvature, hermitian=True), slope)
    velocity, s = apply(admittance, force) + free_velocity, 1j * omega[:, None]
    spectra = {
        "position": velocity / s,
        "velocity": velocity,
        "force": force,
        "force_rate": force * s,
    }

    start, end = (0.0, trial.waves.period) if trial.waves.period else trial.window
    cycles = (end - start) / base_period(device, trial) * harmonics_up_to(device, trial, 12)
    points = int(8 * cycles) + 256
    times = start + (end - start) * (np.arange(points) + 0.5) / points

    def series(spectrum: Complex) -> Real:
        return synthesise(omega, spectrum, times)

    signals = dict(
        zip(spectra, np.hsplit(series(np.hstack(list(spectra.values()))), 4), strict=True)
    )
    if any(b.usage(signals[name]).max() > 1 for name, b in limits.in_force().items()):
        return None
    motion = np.hsplit(series(np.hstack(device.respond(omega, trial.force, force))), 2)
    return Optimum(
        Outcome.of(signals, np.ones(points), device.drive), Trajectory(times, signals, *motion)
    )
