"""The most power under dry friction F, by the ADMM of `admm`.

The unknown is the whole force w = u + φ, the motor's and the friction's, so the dynamics stay
linear. The motor's work is u v = w v + F |v|, which is convex. The velocity gets one more copy, on
which F |v| acts as a soft threshold.

Only a limit on u is not convex, since friction adds to a motor that brakes, and takes from one that
drives. The bounds on w follow the direction of sliding at first, and then stay as they are.
"""

from dataclasses import replace

import numpy as np

from rhpsc.model.limits import Limits
from rhpsc.numerics import Real
from rhpsc.offline.admm import ForceUpdate, Search, Solution, converge
from rhpsc.offline.periodic import PeriodicProblem, Response
from rhpsc.plan.nearest import without_friction

FOLLOWING_ROUNDS = 8  # after which the directions are fixed, so that the problem is convex
# The velocity's penalty gains this many times F over a typical speed. More finds the sticking
# sooner, and the rest later.
STICKING_PENALTY = 3.0
# A Fourier series is never quite still, so under this share of a typical speed a motor counts as
# stuck. More lets the instants at which it sticks move more freely, and flatters the power.
STILL = 0.03
# A power under this share of F times a typical speed is as good as none, and is found no closer.
NEGLIGIBLE_POWER = 0.1


def maximise_with_friction(
    problem: PeriodicProblem, limits: Limits, start: Solution | None = None
) -> Solution:
    """As `maximise_power`, with or without limits. The solution's force is the whole one."""
    return converge(_FrictionSearch(problem, limits, start), limits)


def negligible_power(problem: PeriodicProblem) -> float:
    """In W; 0 where there is no dry friction."""
    return NEGLIGIBLE_POWER * float(problem.drive.dry_friction @ _typical_speed(problem))


def _typical_speed(problem: PeriodicProblem) -> Real:
    """(M,): the root mean square of each PTO's free velocity, which is kept above zero."""
    speed = np.sqrt(2 * (np.abs(problem.free_velocity) ** 2).sum(axis=0))
    return np.maximum(speed, 1e-3 * speed.max()) if speed.any() else np.ones_like(speed)


class _FrictionSearch(Search):
    """The signals are the limited ones, and then the M velocities in SI units."""

    limit_tolerance = 2e-3  # the bounds jump where a motor turns, which a series follows slowly
    power_tolerance = 1e-3

    def __init__(self, problem: PeriodicProblem, limits: Limits, start: Solution | None) -> None:
        self.least_power = negligible_power(problem)
        self._friction = problem.drive.dry_friction
        _, on_both, _ = problem.drive.quadratic_losses
        self._speed_weight = (1 + 2 * on_both) * self._friction  # on |v|, as the cost's is on u v
        self._force_limit = limits.force
        self._limited = slice(0, -problem.pto_count)
        self._velocities = slice(-problem.pto_count, None)
        self._still = STILL * _typical_speed(problem)
        self._rounds = 0
        self._bounds: tuple[Real, Real] | None = None  # at each instant, once directions are known
        super().__init__(problem, limits, start)

        self._has_force_limit = np.isfinite(limits.force.size)
        first = sum(np.isfinite(each.size).sum() for each in (limits.position, limits.velocity))
        self._force_columns = first + np.arange(self._has_force_limit.sum())
        # At most, friction helps the motor. These bounds hold whichever way it slides.
        help_at_most = (self._friction / limits.force.size)[self._has_force_limit]
        self._lower[self._force_columns] -= help_at_most
        self._upper[self._force_columns] += help_at_most

    def _tied_signals(self, limits: Limits) -> tuple[Response, Real, Real]:
        velocity = self._problem.responses["velocity"]
        unbounded = np.full(len(self._friction), np.inf)
        if not limits.on_signals():
            return velocity, -unbounded, unbounded
        limited, lower, upper = super()._tied_signals(limits)
        transfer = np.hstack([limited.transfer, velocity.transfer])
        offset = np.hstack([limited.offset, velocity.offset])
        return Response(transfer, offset), np.append(lower, -unbounded), np.append(upper, unbounded)

    def _first_penalties(self) -> Real:
        penalties = super()._first_penalties()
        sticking = STICKING_PENALTY * self._friction / _typical_speed(self._problem)
        penalties[self._velocities] += sticking
        return penalties

    def _penalty_factors(self) -> Real:
        """The velocity's residual never vanishes where a motor sticks, so it is no guide."""
        factor = super()._penalty_factors()
        factor[self._velocities] = 1.0
        return factor

    @property
    def _threshold(self) -> Real:
        return self._speed_weight / self._penalties[self._velocities]

    def _nearest_allowed(self) -> Real:
        allowed = self._unclipped.clip(*(self._bounds or (self._lower, self._upper)))
        velocity = allowed[:, self._velocities]
        velocity -= velocity.clip(-self._threshold, self._threshold)
        return allowed

    def power(self) -> float:
        """That of the whole force, less what friction takes."""
        speed = np.abs(self._signals[:, self._velocities]).mean(axis=0)
        return super().power() - float(self._speed_weight @ speed)

    def excess(self) -> float:
        """Infinite until the bounds allow for the directions."""
        if self._bounds is None:
            return np.inf
        lower, upper = self._bounds
        return float(np.maximum(self._signals - upper, lower - self._signals).max(initial=0.0))

    def proves_conflict(self) -> bool:
        """Under the widest bounds, so that the proof holds for any directions."""
        has_limits = len(self._lower) > len(self._friction)
        return has_limits and self._conflict_among(self._limited)

    def adapt(self) -> None:
        """Also follow the friction's force, in the bounds and in the winding's loss."""
        self._scale_penalties(self._penalty_factors())
        self._rounds += 1
        if self._rounds <= FOLLOWING_ROUNDS:
            self._follow_friction()
        self._update = ForceUpdate(self._problem, self._response, self._penalties, self._gradient)

    def _follow_friction(self) -> None:
        problem = self._problem
        velocity = self._signals[:, self._velocities]
        direction = (velocity - velocity.clip(-self._still, self._still))[:, self._has_force_limit]
        change = (2 * self._friction / self._force_limit.size)[self._has_force_limit]
        lower = np.asfortranarray(np.tile(self._lower, (problem.points, 1)))
        upper = np.asfortranarray(np.tile(self._upper, (problem.points, 1)))
        lower[:, self._force_columns] += change * (direction < 0)
        upper[:, self._force_columns] -= change * (direction > 0)
        self._bounds = lower, upper

        # The cost has r w², where the winding loses r (w − φ)².
        on_force = problem.drive.quadratic_losses[0] + problem.weight
        refund = 2 * on_force * problem.spectrum(self._friction_force())
        self._gradient = problem.cost.gradient - refund

    def _friction_force(self) -> Real:
        """φ, (points, M)."""
        whole = self._problem.signal(self.force)
        velocity = self._signals[:, self._velocities]
        force, _ = without_friction(whole, velocity, self._friction, self._still)
        # Where a direction has changed since the bounds were fixed, the motor is all but still.
        needed = whole - self._force_limit.clip(whole - force)
        return needed.clip(-self._friction, self._friction)

    def solution(self) -> Solution:
        """With the friction's force."""
        return replace(super().solution(), friction=self._friction_force())
