"""The best constant damper: force = −gain · velocity, clipped to the force and power limits."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from rhpsc.model.device import Device
from rhpsc.model.limits import Bounds
from rhpsc.numerics import Complex, Real, apply
from rhpsc.offline.outcome import Outcome, Trajectory
from rhpsc.offline.periodic import Forces, PeriodicProblem, harmonics_up_to, periodic_problem
from rhpsc.sea.trial import Trial

# Harmonics reach these multiples of the leading frequency. The search needs only to rank gains.
# The final figure needs more, since a stiff, clipped damper's force is nearly a square wave.
SEARCH_MULTIPLE = 12
CLIPPED_MULTIPLE = 96

# Gains are sought as ln(gain / matched damping).
COARSE_LOG_GAINS = np.arange(-5.0, 4.0)
LOG_GAIN_RANGE = (-8, 4)
LOG_GAIN_TOLERANCE = 0.01  # the power is flat at its peak, so it is known far better than this
RESTART_DISTANCE = 2.0
FRICTION_LOG_FACTORS = (-2.0, 3.0)  # how far dry friction may move a gain
FRICTION_LOG_TOLERANCE = 0.05

# The Douglas-Rachford iteration, for a damper that saturates.
MOST_STEPS = 500
RELAXATION = 1.5  # it converges for any value under 2
TOLERANCE = 1e-4  # of the largest force
EASING = 0.1  # the share of the way that a power-limited gain moves in a step, so that it settles


@dataclass(frozen=True)
class Damper:
    """The best gains, and what they achieve."""

    gain: Real  # (M,), in N s/m or N m s/rad
    outcome: Outcome
    trajectory: Trajectory


def best_damper(device: Device, trial: Trial, force_limit: Bounds) -> Damper:
    """The gains with the most electrical power in this sea. They may break the other limits."""
    matched = device.matched_damping
    problem = periodic_problem(device, trial, harmonics_up_to(device, trial, SEARCH_MULTIPLE))
    frictionless = replace(problem, drive=device.drive.without_dry_friction())
    gain = _best_gain(frictionless, force_limit, matched)
    if device.drive.dry_friction.any():
        gain = _adjusted_to_friction(problem, force_limit, matched, gain)

    if force_limit.limited or device.drive.dry_friction.any():
        problem = periodic_problem(device, trial, harmonics_up_to(device, trial, CLIPPED_MULTIPLE))
    forces = damper_force(problem, gain, force_limit, matched)
    trajectory = problem.trajectory(device, *forces)
    outcome = Outcome.of(trajectory.signals, problem.in_window, device.drive)

    # The series rings a little at the corners of a clipped force; the damper does not.
    strongest = np.maximum(-force_limit.lower, force_limit.upper)
    peak_force = np.minimum(outcome.peak["force"], strongest).tolist()
    return Damper(gain, replace(outcome, peak=outcome.peak | {"force": peak_force}), trajectory)


def _best_gain(problem: PeriodicProblem, force_limit: Bounds, matched: Real) -> Real:
    """First one multiple of the matched damping for all PTOs, then each PTO's own."""
    matched_force = damper_force(problem, matched, force_limit, matched)
    typical_power = abs(problem.outcome(*matched_force).mean_power) or 1.0

    def loss(log_gain: Real | float) -> float:
        forces = damper_force(problem, matched * np.exp(log_gain), force_limit, matched)
        return -problem.electrical_power(*forces) / typical_power

    coarse = min(COARSE_LOG_GAINS, key=loss)
    bracket = (coarse - 1, coarse + 1)
    common = minimize_scalar(loss, bounds=bracket, options={"xatol": LOG_GAIN_TOLERANCE}).x
    log_gain = np.full(len(matched), common)
    if len(matched) > 1:
        log_gain = _best_of_restarts(loss, log_gain)
    return matched * np.exp(log_gain)


def _adjusted_to_friction(
    problem: PeriodicProblem, force_limit: Bounds, matched: Real, gain: Real
) -> Real:
    """From the best gains without friction, one PTO's at a time: each trial is now an iteration."""

    def loss(log_factor: float, one_pto: Real) -> float:
        tried = gain * np.exp(log_factor * one_pto)
        return -problem.electrical_power(*damper_force(problem, tried, force_limit, matched))

    options = {"xatol": FRICTION_LOG_TOLERANCE}
    for one_pto in np.eye(len(gain)):
        best = minimize_scalar(loss, bounds=FRICTION_LOG_FACTORS, args=(one_pto,), options=options)
        gain = gain * np.exp(best.x * one_pto)
    return gain


def _best_of_restarts(loss: Callable[[Real], float], centre: Real) -> Real:
    """Several dampers can have several local optima, so also start either side of each gain."""
    moves = RESTART_DISTANCE * np.eye(len(centre))
    starts = np.vstack([centre, centre + moves, centre - moves]).clip(*LOG_GAIN_RANGE)
    bounds = [LOG_GAIN_RANGE] * len(centre)
    searches = [minimize(loss, start, bounds=bounds, tol=1e-5) for start in starts]
    return min(searches, key=lambda search: search.fun).x


def damper_force(problem: PeriodicProblem, gain: Real, limit: Bounds, matched: Real) -> Forces:
    """The steady force of these dampers, and of the dry friction beside them.

    matched: (M,), any positive impedance. One near the device's own converges soonest.
    """
    force = -apply(_sensitivity(problem, gain), gain * problem.free_velocity)
    signal = problem.signal(force)
    within_force = limit.usage(signal).max() <= 1
    within_power = (signal**2 <= gain * problem.drive.peak_power).all()
    if within_force and within_power and not problem.drive.dry_friction.any():
        return Forces(force)
    return _saturated_force(problem, gain, limit, matched, limit.clip(signal))


def _sensitivity(problem: PeriodicProblem, gain: Real) -> Complex:
    """(I + gain Y)⁻¹ at each harmonic."""
    return np.linalg.inv(np.eye(len(gain)) + gain[:, None] * problem.admittance)


def _saturated_force(
    problem: PeriodicProblem, gain: Real, limit: Bounds, matched: Real, guess: Real
) -> Forces:
    """Douglas-Rachford splitting, which alternates between the device and the damper.

    It iterates on the wave variable u + matched · v. Both sides are passive, so it converges.
    """
    peak_power = problem.drive.peak_power
    friction = problem.drive.dry_friction
    friction_force = None
    sensitivity = _sensitivity(problem, matched)
    wave = guess
    eased_gain = gain
    for _ in range(MOST_STEPS):
        wave_spectrum = problem.spectrum(wave)
        force = apply(sensitivity, wave_spectrum - matched * problem.free_velocity)
        # What is faster than the last harmonic moves nothing, so there the force is the wave.
        device_force = wave + problem.signal(force - wave_spectrum)

        if np.isfinite(peak_power).any():
            velocity = (wave - device_force) / matched
            allowed_gain = np.minimum(gain, peak_power / (velocity**2 + 1e-30))
            eased_gain = eased_gain + EASING * (allowed_gain - eased_gain)
        reflected = 2 * device_force - wave
        if friction.any():  # it holds the motor still if it can, and the damper meets the rest
            friction_force = reflected.clip(-friction, friction)
            reflected -= friction_force
        clipped_force = limit.clip(reflected * eased_gain / (eased_gain + matched))

        disagreement = clipped_force - device_force
        if friction_force is not None:
            disagreement += friction_force
        wave = wave + RELAXATION * disagreement
        if np.abs(disagreement).max() < TOLERANCE * np.abs(device_force).max():
            break
    if friction_force is None:
        return Forces(force)
    # Friction's jumps are faster than the series, so its part is whatever leaves the damper's.
    return Forces(force, problem.signal(force) - clipped_force)
