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
    friction: Real | None = None  # (points, M): dry friction's part of that force


class ForceUpdate:
    """ADMM's first half: the force that best trades power against following target signals.

    U = (H + Tᴴ ρ T)⁻¹ (Tᴴ ρ (target − O) − g) at each harmonic.
    """

    def __init__(
        self,
        problem: PeriodicProblem,
        response: Response,
        penalties: Real,
        gradient: Complex | None = None,
    ) -> None:
        """gradient: in place of the cost's own g."""
        if gradient is None:
            gradient = problem.cost.gradient
        self._problem = problem
        weighted = adjoint(response.transfer) * penalties
        hessian = problem.cost.hessian + weighted @ response.transfer
        inverse = np.linalg.pinv(hessian, hermitian=True)
        self._gain = inverse @ weighted
        self._constant = -apply(inverse, gradient) - apply(self._gain, response.offset)

    def __call__(self, target: Real) -> Complex:
        """The force's spectrum, from a target of shape (points, signals)."""
        return apply(self._gain, self._problem.spectrum(target)) + self._constant


def maximise_power(
    problem: PeriodicProblem, limits: Limits, start: Solution | None = None
) -> Solution:
    """The optimum of a convex problem that has limits. Raises NoOptimum.

    start: the same problem's solution with fewer harmonics.
    """
    return converge(Search(problem, limits, start), limits)


def converge(search: "Search", limits: Limits) -> Solution:
    """Iterate until the limits hold and the power has settled. Raises NoOptimum."""
    names = " and ".join(limits.on_signals()).replace("_", " ")
    powers = [np.inf]
    for check in range(1, MOST_CHECKS + 1):
        for _ in range(STEPS_PER_CHECK):
            search.step()
        powers.append(search.power())
        if search.excess() < search.limit_tolerance and _has_settled(powers, search):
            return search.solution()
        if check % CHECKS_PER_CONFLICT_TEST == 0 and search.proves_conflict():
            raise Conflict(f"the limits on {names} cannot all hold in this sea; widen one of them")
        search.adapt()
    raise NoOptimum(
        f"the optimiser did not converge, with the limits on {names} {search.excess():.1%} over; "
        "they may be too tight to hold together"
    )


def _has_settled(powers: list[float], search: "Search") -> bool:
    last_third = powers[len(powers) * 2 // 3 - 1 :]
    return bool(
        np.ptp(last_third) <= search.power_tolerance * max(abs(powers[-1]), search.least_power)
    )


class Search:
    """ADMM's state. Signals have shape (points, signals), each in units of its own limit."""

    limit_tolerance = LIMIT_TOLERANCE
    power_tolerance = POWER_TOLERANCE
    least_power = 0.0  # a smaller power need only settle as closely as this one

    def __init__(self, problem: PeriodicProblem, limits: Limits, start: Solution | None) -> None:
        self._problem = problem
        self._response, self._lower, self._upper = self._tied_signals(limits)

        self.force = np.zeros_like(problem.free_velocity)
        if start is None:
            self._penalties = self._first_penalties()
            self._signals: Real = np.zeros((problem.points, len(self._lower)), order="F")
            self._unclipped: Real = self._signals.copy(order="F")  # z + w
        else:
            self._penalties = start.penalties
            self.force[: len(start.force)] = start.force
            self._signals = problem.signal(self._response.to(self.force))
            self._unclipped = self._signals + problem.signal(start.multipliers)
        self._allowed = self._nearest_allowed()  # z
        self._allowed_before = self._allowed
        self._update = ForceUpdate(problem, self._response, self._penalties)

    def _tied_signals(self, limits: Limits) -> tuple[Response, Real, Real]:
        """The signals that have a copy, and their lower and upper bounds."""
        bounds = limits.on_signals()
        size = np.concatenate([each.size for each in bounds.values()])
        lower = np.concatenate([each.lower for each in bounds.values()])
        upper = np.concatenate([each.upper for each in bounds.values()])
        limited = np.isfinite(size)
        size = size[limited]
        response = self._problem.joint_response(list(bounds)).only(limited).scaled(1 / size)
        return response, lower[limited] / size, upper[limited] / size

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
        self._allowed = self._nearest_allowed()

    def _nearest_allowed(self) -> Real:
        return self._unclipped.clip(self._lower, self._upper)

    def power(self) -> float:
        """What the search maximises, at the present force."""
        return self._problem.cost.net_power(self.force)

    def excess(self) -> float:
        """The largest share by which the present force breaks a limit."""
        above = self._signals - self._upper
        below = self._lower - self._signals
        return float(np.maximum(above, below).max())

    def solution(self) -> Solution:
        """The present state."""
        return Solution(self.force, self._problem.spectrum(self._multipliers), self._penalties)

    def adapt(self) -> None:
        """Between rounds of steps, balance the penalties."""
        factor = self._penalty_factors()
        if (factor != 1).any():
            self._scale_penalties(factor)
            self._update = ForceUpdate(self._problem, self._response, self._penalties)

    def _penalty_factors(self) -> Real:
        """Raise the penalty of a limit that is still broken; lower one that only slows progress."""
        multipliers = self._multipliers
        primal = np.abs(self._signals - self._allowed_before).max(axis=0)
        movement = np.linalg.norm(self._allowed - self._allowed_before, axis=0)
        dual = movement / (np.linalg.norm(multipliers) + 1e-12)
        ratio = (primal + 1e-12) / (DUAL_WEIGHT * dual + 1e-12)

        factor = np.ones_like(ratio)
        factor[ratio > IMBALANCE] = PENALTY_FACTOR
        factor[ratio < 1 / IMBALANCE] = 1 / PENALTY_FACTOR
        return factor

    def _scale_penalties(self, factor: Real) -> None:
        self._penalties = self._penalties * factor
        self._unclipped = self._allowed + self._multipliers / factor  # so that ρ w stays as it is

    def proves_conflict(self) -> bool:
        """Whether the multipliers prove, by Farkas' lemma, that no force meets the limits."""
        return self._conflict_among(slice(None))

    def _conflict_among(self, signals: slice) -> bool:
        """`proves_conflict`, for these signals alone.

        With the part that a force can change removed, they weigh the signals to the same
        sum under every force. The limits conflict if no signals within them reach that sum.
        """
        problem = self._problem
        transfer = self._response.transfer[:, signals]
        penalties = self._penalties[signals]
        multipliers = self._multipliers[:, signals] * penalties / penalties.max()
        nearest_force = apply(np.linalg.pinv(transfer), problem.spectrum(multipliers))
        direction = multipliers - problem.signal(apply(transfer, nearest_force))
        fixed_sum = (direction * problem.signal(self._response.offset[:, signals])).sum()

        upper = np.minimum(self._upper[signals], FARTHEST_SIDE)
        lower = np.maximum(self._lower[signals], -FARTHEST_SIDE)
        largest_sum = (direction * np.where(direction > 0, upper, lower)).sum()
        return bool(largest_sum < fixed_sum * (1 - 1e-6) - 1e-9)  # by more than rounding
