"""The most power within limits, for a fixed number of harmonics, by ADMM.

The power is a separate quadratic at each harmonic, and the limits are a box at each instant.
The method alternates between the two with an FFT each way, so a step costs O(n log n).
With y the limited signals, z their copy inside the box and w the scaled multipliers:

    U ← argmin  cost(U) + ½ ρ |y(U) − (z − w)|²
    z + w ← z + w + α (y(U) − z)
    z ← clip(z + w)

Each signal has its own penalty ρ, which is adapted on the way.
"""

from dataclasses import dataclass

import numpy as np

from rhpsc.model.limits import Limits
from rhpsc.numerics import Complex, Real, adjoint, apply
from rhpsc.offline.outcome import Conflict, NoOptimum
from rhpsc.offline.periodic import PeriodicProblem, Response

RELAXATION = 1.7  # α. ADMM converges for any value under 2, and usually sooner for one over 1
STEPS_PER_CHECK = 50
CHECKS_PER_CONFLICT_TEST = 4  # that test costs a pseudo-inverse at every harmonic
MOST_CHECKS = 400
LIMIT_TOLERANCE = 5e-4  # the share by which a limit may be broken
POWER_TOLERANCE = 1.25e-4  # the share by which the power may move over the last third of the steps

# Residual balancing: a penalty moves by PENALTY_FACTOR when the primal residual is more than
# IMBALANCE times away from DUAL_WEIGHT times the dual one.
PENALTY_FACTOR = 1.5
IMBALANCE = 3.0
DUAL_WEIGHT = 3.0
FARTHEST_SIDE = 1e3  # stands for a side with no limit, in units of the limit on the other side


@dataclass(frozen=True)
class Solution:
    """The best force, and what else a search with more harmonics needs to start from it."""

    force: Complex  # (harmonics + 1, M)
    multipliers: Complex  # (harmonics + 1, signals): the spectrum of w
    penalties: Real  # (signals,): ρ


class ForceUpdate:
    """ADMM's first half: the force that best trades power against following target signals.

    U = (H + Tᴴ ρ T)⁻¹ (Tᴴ ρ (target − O) − g) at each harmonic.
    """

    def __init__(self, problem: PeriodicProblem, response: Response, penalties: Real) -> None:
        self._problem = problem
        weighted = adjoint(response.transfer) * penalties
        hessian = problem.cost.hessian + weighted @ response.transfer
        inverse = np.linalg.pinv(hessian, hermitian=True)
        self._gain = inverse @ weighted
        self._constant = -apply(inverse, problem.cost.gradient) - apply(self._gain, response.offset)

    def __call__(self, target: Real) -> Complex:
        """The force's spectrum, from a target of shape (points, signals)."""
        return apply(self._gain, self._problem.spectrum(target)) + self._constant


def maximise_power(
    problem: PeriodicProblem, limits: Limits, start: Solution | None = None
) -> Solution:
    """The optimum of a convex problem that has limits. Raises NoOptimum.

    start: the same problem's solution with fewer harmonics.
    """
    names = " and ".join(limits.in_force()).replace("_", " ")
    search = _Search(problem, limits, start)
    powers = [np.inf]
    for check in range(1, MOST_CHECKS + 1):
        for _ in range(STEPS_PER_CHECK):
            search.step()
        powers.append(problem.cost.net_power(search.force))
        if search.excess() < LIMIT_TOLERANCE and _has_settled(powers):
            return search.solution()
        if check % CHECKS_PER_CONFLICT_TEST == 0 and search.proves_conflict():
            raise Conflict(f"the limits on {names} cannot all hold in this sea; widen one of them")
        search.balance_penalties()
    raise NoOptimum(
        f"the optimiser did not converge, with the limits on {names} {search.excess():.1%} over; "
        "they may be too tight to hold together"
    )


def _has_settled(powers: list[float]) -> bool:
    last_third = powers[len(powers) * 2 // 3 - 1 :]
    return bool(np.ptp(last_third) <= POWER_TOLERANCE * abs(powers[-1]))


class _Search:
    """ADMM's state. Signals have shape (points, signals), each in units of its own limit."""

    def __init__(self, problem: PeriodicProblem, limits: Limits, start: Solution | None) -> None:
        self._problem = problem
        bounds = limits.in_force()
        size = np.concatenate([each.size for each in bounds.values()])
        lower = np.concatenate([each.lower for each in bounds.values()])
        upper = np.concatenate([each.upper for each in bounds.values()])
        limited = np.isfinite(size)
        size = size[limited]
        self._response = problem.joint_response(list(bounds)).only(limited).scaled(1 / size)
        self._lower = lower[limited] / size
        self._upper = upper[limited] / size

        self.force = np.zeros_like(problem.free_velocity)
        if start is None:
            self._penalties = self._first_penalties()
            self._signals: Real = np.zeros((problem.points, len(size)), order="F")
            self._unclipped: Real = self._signals.copy(order="F")  # z + w
        else:
            self._penalties = start.penalties
            self.force[: len(start.force)] = start.force
            self._signals = problem.signal(self._response.to(self.force))
            self._unclipped = self._signals + problem.signal(start.multipliers)
        self._allowed = self._unclipped.clip(self._lower, self._upper)  # z
        self._allowed_before = self._allowed
        self._update = ForceUpdate(problem, self._response, self._penalties)

    def _first_penalties(self) -> Real:
        """Each limit starts with as much curvature as the cost has, at the sea's frequencies."""
        energy = (np.abs(self._problem.free_velocity) ** 2).sum(axis=1)
        cost_curvature = np.trace(self._problem.cost.hessian, axis1=1, axis2=2).real
        limit_curvature = (np.abs(self._response.transfer) ** 2).sum(axis=2)
        return (energy @ cost_curvature) / (energy @ limit_curvature)

    @property
    def _multipliers(self) -> Real:
        return self._unclipped - self._allowed

    def step(self) -> None:
        """One iteration."""
        self.force = self._update(self._allowed - self._multipliers)
        self._signals = self._problem.signal(self._response.to(self.force))
        self._unclipped += RELAXATION * (self._signals - self._allowed)
        self._allowed_before = self._allowed
        self._allowed = self._unclipped.clip(self._lower, self._upper)

    def excess(self) -> float:
        """The largest share by which the present force breaks a limit."""
        above = self._signals - self._upper
        below = self._lower - self._signals
        return float(np.maximum(above, below).max())

    def solution(self) -> Solution:
        """The present state."""
        return Solution(self.force, self._problem.spectrum(self._multipliers), self._penalties)

    def balance_penalties(self) -> None:
        """Raise the penalty of a limit that is still broken; lower one that only slows progress."""
        multipliers = self._multipliers
        primal = np.abs(self._signals - self._allowed_before).max(axis=0)
        movement = np.linalg.norm(self._allowed - self._allowed_before, axis=0)
        dual = movement / (np.linalg.norm(multipliers) + 1e-12)
        ratio = (primal + 1e-12) / (DUAL_WEIGHT * dual + 1e-12)

        factor = np.ones_like(ratio)
        factor[ratio > IMBALANCE] = PENALTY_FACTOR
        factor[ratio < 1 / IMBALANCE] = 1 / PENALTY_FACTOR
        if (factor == 1).all():
            return
        self._penalties = self._penalties * factor
        self._unclipped = self._allowed + multipliers / factor  # so that ρ w stays as it is
        self._update = ForceUpdate(self._problem, self._response, self._penalties)

    def proves_conflict(self) -> bool:
        """Whether the multipliers prove, by Farkas' lemma, that no force meets the limits.

        With the part that a force can change removed, they weigh the signals to the same
        sum under every force. The limits conflict if no signals within them reach that sum.
        """
        problem = self._problem
        transfer = self._response.transfer
        multipliers = self._multipliers * self._penalties / self._penalties.max()
        nearest_force = apply(np.linalg.pinv(transfer), problem.spectrum(multipliers))
        direction = multipliers - problem.signal(apply(transfer, nearest_force))
        fixed_sum = (direction * problem.signal(self._response.offset)).sum()

        upper = np.minimum(self._upper, FARTHEST_SIDE)
        lower = np.maximum(self._lower, -FARTHEST_SIDE)
        largest_sum = (direction * np.where(direction > 0, upper, lower)).sum()
        return bool(largest_sum < fixed_sum * (1 - 1e-6) - 1e-9)  # by more than rounding
