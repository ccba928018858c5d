"""The offline optimum: the most that any controller could make, knowing the whole sea.

The force is a Fourier series, as in Paparella and Ringwood's optimal control of a hinge-barge.
The device may be in the ODE form or the DAE form.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from rhpsc.core.stages import begin_stage
from rhpsc.model.device import Device
from rhpsc.model.limits import Bounds, Limits
from rhpsc.numerics import Real, apply
from rhpsc.offline.admm import Solution, maximise_power
from rhpsc.offline.damper import best_damper
from rhpsc.offline.friction import maximise_with_friction, negligible_power
from rhpsc.offline.local import local_optimum
from rhpsc.offline.outcome import Conflict, NoOptimum, Outcome, Trajectory
from rhpsc.offline.periodic import (
    Forces,
    PeriodicProblem,
    base_period,
    harmonics_up_to,
    periodic_problem,
    quadratic_cost,
)
from rhpsc.sea.trial import Trial, synthesise


@dataclass(frozen=True)
class _Refinement:
    """How the number of harmonics is chosen."""

    first_multiple: float  # the first try reaches this multiple of the leading frequency
    tolerance: float  # the share by which a doubling may still change the power


CONVEX = _Refinement(first_multiple=12, tolerance=0.002)
# A force that latches has jumps, so its series converges slowly.
NOT_CONVEX = _Refinement(first_multiple=32, tolerance=0.01)
WITH_FRICTION = _Refinement(first_multiple=16, tolerance=0.01)  # so has one on a motor that sticks
MOST_DOUBLINGS = 5
AT_THE_LIMIT = 0.99  # of the force limit
RATING_TOLERANCE = 0.003
FIRST_PRICE = 0.1  # over the matched damping
MOST_PRICES = 20

# The closed form's peaks are sought at this many instants to the fastest cycle, and some more.
CLOSED_FORM_POINTS_PER_CYCLE = 8
CLOSED_FORM_EXTRA_POINTS = 256

# Beyond either of these a solve takes hours. The sphere reaches the second in 15 hours of waves.
MOST_SEARCHED_HARMONICS = 300_000  # over all the PTOs
MOST_WAVES_TIMES_HARMONICS = 3e9


class TooCostly(NoOptimum):
    """The optimum is not sought, since it would take hours."""

    def __init__(self, need: str) -> None:
        super().__init__(f"{need}, which is too costly; shorten run.duration")
        self.need = need


@dataclass(frozen=True)
class Optimum:
    """The best force's outcome and trajectory, and how far to trust them."""

    outcome: Outcome
    trajectory: Trajectory
    harmonics: int | None = None  # None for the closed form
    last_change: float | None = None  # as a share of the power, at the last doubling
    local: bool = False  # the problem is not convex, so a better force may exist


def offline_optimum(
    device: Device, trial: Trial, limits: Limits, harmonics: int | None = None, weight: float = 0.0
) -> Optimum:
    """The most electrical power within the limits. Raises NoOptimum.

    harmonics: by default they are doubled until the power settles.
    weight: a cost on the squared force in W/N², which the reported power leaves out.
    """
    check_synthesis(device, trial)
    begin_stage("finding the optimum; a shorter run.duration is quicker")
    find = partial(_weighted_optimum, device, trial, limits, harmonics)
    return within_rating(find, device, limits, weight)


def within_rating(
    find: Callable[[Real], Optimum], device: Device, limits: Limits, weight: float
) -> Optimum:
    """The optimum whose force has no more than its rated root mean square. Raises NoOptimum.

    find: gives it for a weight on each PTO's squared force, which is that limit's multiplier.
    """
    least = np.full(len(device.ptos), weight)
    found = find(least)
    usage = found.outcome.force_rms / limits.rated_force
    if usage.max() <= 1 + RATING_TOLERANCE:
        return found
    # Under a price p on u², the force falls about as 1 / (p + a constant).
    constant = FIRST_PRICE / device.matched_damping
    price = np.zeros(len(least))
    for _ in range(MOST_PRICES):
        earlier_price, earlier_usage = price, usage
        price = np.maximum(usage * (price + constant) - constant, 0.0)
        found = find(least + price)
        usage = found.outcome.force_rms / limits.rated_force
        if (np.where(price > 0, abs(usage - 1), usage - 1) <= RATING_TOLERANCE).all():
            return found
        with np.errstate(divide="ignore", invalid="ignore"):
            fitted = (usage * price - earlier_usage * earlier_price) / (earlier_usage - usage)
        constant = np.where((fitted > 0) & np.isfinite(fitted), fitted, constant).clip(
            constant / 10, 10 * constant
        )
    raise NoOptimum("the other limits need more force than limits.force_rms allows; widen one")


def _weighted_optimum(
    device: Device, trial: Trial, limits: Limits, harmonics: int | None, weight: Real
) -> Optimum:
    is_linear = device.drive.convex and not device.drive.dry_friction.any()
    if is_linear and trial.waves.drift is None and limits.motions is None:
        unlimited = _complex_conjugate(device, trial, limits, weight)
        if unlimited:
            return unlimited
    found = _fourier_optimum(device, trial, limits, harmonics, weight)
    if found.local and not weight.any() and limits.motions is None:
        return _at_least_the_damper(device, trial, limits, found)
    # Friction makes a limit on the motor's force depend on the direction, which is not convex.
    at_the_limit = limits.force.usage(found.trajectory.signals["force"]).max(axis=0) > AT_THE_LIMIT
    if device.drive.dry_friction[at_the_limit].any():
        return replace(found, local=True)
    return found


def check_synthesis(device: Device, trial: Trial) -> None:
    """Raises TooCostly. Summing every wave at every instant costs as the run's length squared."""
    waves = len(trial.waves.omega)
    harmonics = harmonics_up_to(device, trial, CONVEX.first_multiple)
    if waves * harmonics > MOST_WAVES_TIMES_HARMONICS:
        raise TooCostly(f"{waves:,} waves would be summed for {harmonics:,} harmonics")


def _begin_search(device: Device, limits: Limits, harmonics: int, last_power: float) -> None:
    """Raises TooCostly, unless there is nothing to iterate for."""
    is_direct = device.drive.convex and not (limits.on_signals() or device.drive.dry_friction.any())
    if harmonics * len(device.ptos) > MOST_SEARCHED_HARMONICS and not is_direct:
        raise TooCostly(f"the optimum would be sought over {harmonics:,} harmonics")
    so_far = f", after {last_power:.5g} W with half as many" if np.isfinite(last_power) else ""
    begin_stage(
        f"finding the optimum with {harmonics:,} harmonics{so_far}; "
        "a shorter run.duration is quicker"
    )


def _fourier_optimum(
    device: Device, trial: Trial, limits: Limits, harmonics: int | None, weight: Real
) -> Optimum:
    local = not device.drive.convex
    refinement = WITH_FRICTION if device.drive.dry_friction.any() else CONVEX
    if local:
        refinement = NOT_CONVEX
    first_count = harmonics or harmonics_up_to(device, trial, refinement.first_multiple)
    solution: Solution | None = None
    power = np.inf
    for doubling in range(MOST_DOUBLINGS + 1):
        count = first_count * 2**doubling
        _begin_search(device, limits, count, power)
        problem = periodic_problem(device, trial, count, weight, limits.motions)
        try:
            if local:
                forces = local_optimum(problem, device, limits)
            elif device.drive.dry_friction.any():
                solution = maximise_with_friction(problem, limits, solution)
                forces = Forces(solution.force, solution.friction)
            elif limits.on_signals():
                solution = maximise_power(problem, limits, solution)
                forces = Forces(solution.force)
            else:
                forces = Forces(problem.cost.minimiser())
        except NoOptimum as error:
            if harmonics or doubling:
                raise _fewest_in_conflict(problem, limits, error) from None
            continue  # more harmonics may still make the limits meet

        outcome = problem.outcome(*forces)
        change = abs(outcome.electrical_power - power)
        power = outcome.electrical_power
        if harmonics:
            return Optimum(outcome, problem.trajectory(device, *forces), harmonics, None, local)
        scale = max(abs(power), negligible_power(problem))
        if change <= refinement.tolerance * scale:
            share = change / scale if scale else 0.0
            trajectory = problem.trajectory(device, *forces)
            return Optimum(outcome, trajectory, problem.harmonics, share, local)
    raise NoOptimum(
        "the power was still changing as harmonics were added; tighten the limits, or "
        "lengthen run.duration"
    )


def _fewest_in_conflict(problem: PeriodicProblem, limits: Limits, error: NoOptimum) -> NoOptimum:
    """Two limits that provably conflict by themselves, if there are any; else the same error."""
    names = list(limits.in_force())
    if len(names) == 2 and isinstance(error, Conflict):
        return error
    infinite = np.full(problem.pto_count, np.inf)
    unlimited = Bounds(-infinite, infinite)
    maximise = maximise_with_friction if problem.drive.dry_friction.any() else maximise_power
    for pair in combinations(names, 2):
        lifted: dict[str, Any] = {name: unlimited for name in names if name not in pair}
        try:
            maximise(problem, replace(limits, **lifted))
        except Conflict as conflict:
            return conflict
        except NoOptimum:
            continue
    return error


def _at_least_the_damper(device: Device, trial: Trial, limits: Limits, found: Optimum) -> Optimum:
    """A local optimum can be worse than the best damper. If that keeps the limits, it stands in."""
    damper = best_damper(device, trial, limits.force)
    for name, bounds in limits.in_force().items():
        if not (damper.outcome.peak[name] <= bounds.size).all():
            return found
    if damper.outcome.electrical_power > found.outcome.electrical_power:
        return replace(found, outcome=damper.outcome, trajectory=damper.trajectory)
    return found


def _complex_conjugate(
    device: Device, trial: Trial, limits: Limits, weight: Real
) -> Optimum | None:
    """The optimum without limits, U = −(Y + Yᴴ)⁻¹ V₀ if lossless; None if it breaks one."""
    omega = trial.waves.omega
    admittance, free_velocity = device.seen_by_ptos(omega, trial.force)
    force = quadratic_cost(admittance, free_velocity, device.drive, weight).minimiser()
    velocity = apply(admittance, force) + free_velocity

    times = _closed_form_times(device, trial)
    s = 1j * omega[:, None]
    signals = {
        "position": synthesise(omega, velocity / s, times),
        "velocity": synthesise(omega, velocity, times),
        "force": synthesise(omega, force, times),
        "force_rate": synthesise(omega, force * s, times),
    }
    for name, bounds in limits.in_force().items():
        if bounds.usage(signals[name]).max() > 1:
            return None

    position, constraint_force = device.respond(omega, trial.force, force)
    trajectory = Trajectory(
        times=times,
        signals=signals,
        motion=synthesise(omega, position, times),
        constraint_force=synthesise(omega, constraint_force, times),
    )
    return Optimum(Outcome.of(signals, np.ones(len(times)), device.drive), trajectory)


def _closed_form_times(device: Device, trial: Trial) -> Real:
    """The middles of equal intervals, over one period of the sea or else the scored time."""
    start, end = (0.0, trial.waves.period) if trial.waves.period else trial.window
    harmonics = harmonics_up_to(device, trial, CONVEX.first_multiple)
    cycles = (end - start) / base_period(device, trial) * harmonics
    points = int(CLOSED_FORM_POINTS_PER_CYCLE * cycles) + CLOSED_FORM_EXTRA_POINTS
    return start + (end - start) * (np.arange(points) + 0.5) / points
