"""The offline optimum: the most that any controller could absorb, knowing the whole sea."""

from dataclasses import dataclass

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.offline.admm import NoOptimum, Solution, maximise_power
from rhpsc.offline.periodic import (
    Outcome,
    apply,
    base_period,
    harmonics_up_to,
    periodic_problem,
)
from rhpsc.sea.trial import Trial, synthesise

FIRST_MULTIPLE = 12  # of the sea's peak frequency
CONVERGED = 0.002
MOST_DOUBLINGS = 5


@dataclass(frozen=True)
class Optimum:
    outcome: Outcome
    harmonics: int | None  # None for the closed form
    last_change: float | None  # in power, when the harmonics were last doubled


def offline_optimum(
    device: Device, trial: Trial, limits: Limits, harmonics: int | None = None
) -> Optimum:
    """Doubles the harmonics until the power settles, unless given a number. Raises NoOptimum."""
    unlimited, inside = _complex_conjugate(device, trial, limits)
    if inside:
        return Optimum(unlimited, None, None)
    count = harmonics or harmonics_up_to(device, trial, FIRST_MULTIPLE)
    solution: Solution | None = None
    power = np.inf
    for doubling in range(MOST_DOUBLINGS + 1):
        problem = periodic_problem(device, trial, count * 2**doubling)
        try:
            solution = maximise_power(problem, limits, solution)
        except NoOptimum:
            if harmonics or doubling:  # else more harmonics may still make the limits meet
                raise
            continue
        outcome = problem.outcome(solution.force)
        if harmonics:
            return Optimum(outcome, harmonics, None)
        change, power = abs(outcome.mean_power - power), outcome.mean_power
        if change <= CONVERGED * abs(power):
            return Optimum(outcome, problem.harmonics, change / abs(power) if power else 0.0)
    raise NoOptimum("the power was still changing as harmonics were added; add a force limit")


def _complex_conjugate(device: Device, trial: Trial, limits: Limits) -> tuple[Outcome, bool]:
    """The optimum without limits, U = −(Y + Yᴴ)⁻¹ V₀, and whether it happens to keep them."""
    omega = trial.waves.omega
    admittance, free_velocity = device.seen_by_ptos(omega, trial.force)
    curvature = admittance + admittance.conj().swapaxes(1, 2)
    force = -apply(np.linalg.pinv(curvature, hermitian=True), free_velocity)
    velocity, s = apply(admittance, force) + free_velocity, 1j * omega[:, None]
    spectra = {
        "position": velocity / s,
        "velocity": velocity,
        "force": force,
        "force_rate": force * s,
    }

    start, end = (0.0, trial.waves.period) if trial.waves.period else trial.window
    points = int(
        (end - start) / base_period(device, trial) * harmonics_up_to(device, trial, 12) * 8
    )
    times = start + (end - start) * (np.arange(points + 256) + 0.5) / (points + 256)
    columns = np.hsplit(synthesise(omega, np.hstack(list(spectra.values())), times), len(spectra))
    signals = dict(zip(spectra, columns, strict=True))
    inside = all(b.usage(signals[name]).max() <= 1 for name, b in limits.in_force().items())
    return Outcome.of(signals, np.ones(len(times))), inside
