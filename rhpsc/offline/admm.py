"""The most power within limits, for a fixed number of harmonics, by ADMM.

The power is a separate quadratic at each harmonic and the limits are a box at each instant.
The method alternates between the two with an FFT each way, so a step costs O(n log n).
"""

from dataclasses import dataclass

import numpy as np

from rhpsc.model.limits import Bounds, Limits
from rhpsc.numerics import Complex, Real
from rhpsc.offline.periodic import PeriodicProblem, apply

RELAXATION = 1.7
CHECK_EVERY = 50
MOST_STEPS = 20_000
TOLERANCE = 2.5e-4


class NoOptimum(Exception):
    """The method did not converge, or the limits conflict. The message says which."""


class Conflict(NoOptimum):
    """It is proved that no force keeps all the limits."""


@dataclass(frozen=True)
class Solution:
    force: Complex
    multipliers: Complex
    weights: Real


def limited_signals(
    problem: PeriodicProblem, bounds: dict[str, Bounds]
) -> tuple[Complex, Complex, Real, Real]:
    """Transfer, offset, lower and upper, each signal being measured in its own limit."""
    responses = problem.responses()
    size = np.concatenate([b.size for b in bounds.values()])
    rows = np.isfinite(size)
    return (
        np.hstack([responses[name][0] for name in bounds])[:, rows] / size[rows, None],
        np.hstack([responses[name][1] for name in bounds])[:, rows] / size[rows],
        np.concatenate([b.lower for b in bounds.values()])[rows] / size[rows],
        np.concatenate([b.upper for b in bounds.values()])[rows] / size[rows],
    )


def maximise_power(
    problem: PeriodicProblem, limits: Limits, start: Solution | None = None
) -> Solution:
    """start: the same problem's solution with fewer harmonics."""
    transfer, offset, lower, upper = limited_signals(problem, limits.in_force())
    names = f"the limits on {' and '.join(limits.in_force()).replace('_', ' ')}"
    adjoint = transfer.conj().swapaxes(1, 2)
    curvature, slope = problem.cost

    def best_force(weights: Real) -> tuple[Complex, Complex]:
        """The force that best trades power against a target: gain · target + constant."""
        inverse = np.linalg.pinv(curvature + adjoint * weights @ transfer, hermitian=True)
        gain = inverse @ (adjoint * weights)
        return gain, -apply(inverse, slope) - apply(gain, offset)

    if start is None:
        weights = _first_weights(problem, curvature, transfer)
        wanted = np.zeros((problem.points, len(lower)))
    else:
        weights = start.weights
        force = np.zeros_like(problem.free_velocity)
        force[: len(start.force)] = start.force
        wanted = problem.signal(apply(transfer, force) + offset) + problem.signal(start.multipliers)
    gain, constant = best_force(weights)
    allowed = np.clip(wanted, lower, upper)
    powers = [np.inf]
    for step in range(1, MOST_STEPS + 1):
        force = apply(gain, problem.spectrum(2 * allowed - wanted)) + constant
        signals = problem.signal(apply(transfer, force) + offset)
        misfit = signals - allowed
        wanted += RELAXATION * misfit
        previous, allowed = allowed, np.clip(wanted, lower, upper)
        if step % CHECK_EVERY:
            continue
        powers.append(-np.vdot(force, apply(curvature, force) + 2 * slope).real)
        excess = np.maximum(signals - upper, lower - signals).max()
        settled = np.ptp(powers[len(powers) * 2 // 3 - 1 :]) <= TOLERANCE / 2 * abs(powers[-1])
        if excess < 2 * TOLERANCE and settled:
            return Solution(force, problem.spectrum(wanted - allowed), weights)
        pressure = (wanted - allowed) * weights / weights.max()
        if step % (4 * CHECK_EVERY) == 0 and _conflicts(
            problem, pressure, transfer, offset, lower, upper
        ):
            raise Conflict(f"{names} cannot all hold in this sea; widen one of them")
        factor = _rebalance(misfit, allowed - previous, wanted - allowed)
        if (factor != 1).any():
            weights = weights * factor
            wanted = allowed + (wanted - allowed) / factor
            gain, constant = best_force(weights)
    raise NoOptimum(
        f"the optimiser did not converge, with {names} {excess:.1%} over; "
        "they may be too tight to hold together"
    )


def _conflicts(
    problem: PeriodicProblem,
    multipliers: Real,
    transfer: Complex,
    offset: Complex,
    lower: Real,
    upper: Real,
) -> bool:
    """Whether the multipliers lead to a proof, by Farkas' lemma, that no force meets the limits.

    With the part that a force can change removed, they weigh the signals to the same
    sum under every force. The limits conflict if no signals within them reach that sum.
    """
    spectrum = problem.spectrum(multipliers)
    direction = multipliers - problem.signal(
        apply(transfer, apply(np.linalg.pinv(transfer), spectrum))
    )
    fixed_sum = (direction * problem.signal(offset)).sum()
    sides = np.where(direction > 0, np.minimum(upper, 1e3), np.maximum(lower, -1e3))
    return bool((direction * sides).sum() < fixed_sum * (1 - 1e-6) - 1e-9)


def _first_weights(problem: PeriodicProblem, curvature: Complex, transfer: Complex) -> Real:
    """Each limit starts with as much pull as the power has, at the sea's own frequencies."""
    energy = (np.abs(problem.free_velocity) ** 2).sum(axis=1)
    stiffness = np.trace(curvature, axis1=1, axis2=2).real
    return (energy @ stiffness) / (energy @ (np.abs(transfer) ** 2).sum(axis=2))


def _rebalance(misfit: Real, movement: Real, multipliers: Real) -> Real:
    """Pull harder on a limit that is still broken, and less on one that only slows progress."""
    primal = np.abs(misfit).max(axis=0)
    dual = np.linalg.norm(movement, axis=0) / (np.linalg.norm(multipliers) + 1e-12)
    ratio = (primal + 1e-12) / (3 * dual + 1e-12)
    return np.where(ratio > 3, 1.5, np.where(ratio < 1 / 3, 1 / 1.5, 1.0))
