"""The best constant damper: force = −gain · velocity, clipped to the force and power limits."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from rhpsc.model.device import Device
from rhpsc.model.limits import Bounds
from rhpsc.numerics import Complex, Real
from rhpsc.offline.periodic import (
    Outcome,
    PeriodicProblem,
    Trajectory,
    apply,
    harmonics_up_to,
    periodic_problem,
)
from rhpsc.sea.trial import Trial

MOST_STEPS = 500


@dataclass(frozen=True)
class Damper:
    gain: Real  # (M,)
    outcome: Outcome
    trajectory: Trajectory


def best_damper(device: Device, trial: Trial, force_limit: Bounds) -> Damper:
    problem = periodic_problem(device, trial, harmonics_up_to(device, trial, 12))
    matched = device.matched_damping

    def outcome(log_gain: Real | float) -> Outcome:
        gain = matched * np.exp(log_gain)
        return problem.outcome(damper_force(problem, gain, force_limit, matched))

    def loss(log_gain: Real | float) -> float:
        return -outcome(log_gain).electrical_power / (reference or 1.0)

    reference = abs(outcome(0.0).mean_power)
    coarse = min(np.arange(-5.0, 4.0), key=loss)
    common = minimize_scalar(loss, bounds=(coarse - 1, coarse + 1), options={"xatol": 0.01}).x
    best = np.full(len(matched), common)
    if len(best) > 1:  # several dampers can have several local optima
        nudges = 2 * np.vstack([0 * best, np.eye(len(best)), -np.eye(len(best))])
        searches = [
            minimize(loss, np.clip(best + nudge, -8, 4), bounds=[(-8, 4)] * len(best), tol=1e-5)
            for nudge in nudges
        ]
        best = min(searches, key=lambda search: search.fun).x
    if force_limit.limited:  # a stiff, clipped damper's force is nearly a square wave
        problem = periodic_problem(device, trial, harmonics_up_to(device, trial, 96))
    force = damper_force(problem, matched * np.exp(best), force_limit, matched)
    found = problem.outcome(force)
    # The series rings a little at the corners of a clipped force; the damper does not.
    strongest = np.maximum(-force_limit.lower, force_limit.upper)
    found.peak["force"] = np.minimum(found.peak["force"], strongest).tolist()
    return Damper(matched * np.exp(best), found, problem.trajectory(device, force))


def damper_force(problem: PeriodicProblem, gain: Real, limit: Bounds, matched: Real) -> Complex:
    """The steady force's spectrum.

    Where the damper saturates, Douglas-Rachford splitting alternates between the device and
    the damper. Both are passive, so it converges for any positive impedance `matched`.
    """
    identity = np.eye(len(gain))
    linear = np.linalg.inv(identity + gain[:, None] * problem.admittance)
    force = -apply(linear, gain * problem.free_velocity)
    signal = problem.signal(force)
    most = problem.drive.peak_power
    if limit.usage(signal).max() <= 1 and (signal**2 <= gain * most).all():
        return force
    device = np.linalg.inv(identity + matched[:, None] * problem.admittance)
    wave, eased = limit.clip(signal), gain
    for _ in range(MOST_STEPS):
        resolved = problem.spectrum(wave)
        force = apply(device, resolved - matched * problem.free_velocity)
        signal = wave + problem.signal(force - resolved)  # faster harmonics move nothing
        if np.isfinite(most).any():  # the gain gives way, gradually so that the iteration settles
            speed = (wave - signal) / matched
            eased = eased + 0.1 * (np.minimum(gain, most / (speed**2 + 1e-30)) - eased)
        change = limit.clip((2 * signal - wave) * eased / (eased + matched)) - signal
        wave += 1.5 * change
        if np.abs(change).max() < 1e-4 * np.abs(signal).max():
            break
    return force
