# rhpsc: compile
"""The last stage. Every command passes it, and it trusts nothing that came before.

A force that is not finite is replaced. Each PTO's force is brought within its motor's rating and
its rate limit, kept from driving if it is passive, and brought within its power and force limits.
The end-stop zone then adds its braking, and the sum is limited in the same way.
"""

from math import inf, isfinite, sqrt

import numpy as np

from rhpsc.core.end_stop import (
    EARLY_FIRMNESS,
    EARLY_STOP,
    LATE_FIRMNESS,
    LATE_STOP,
    SOFT_LATE_FIRMNESS,
    SOFT_LATE_STOP,
)
from rhpsc.core.records import Estimate
from rhpsc.core.vectors import Matrix, Vector, as_array, clamp, copy, matrix, row_dot, vector, zeros
from rhpsc.design.guard import GuardGains
from rhpsc.design.softening import SoftGains
from rhpsc.model.limits import Bounds
from rhpsc.numerics import Real

# Braking is worked out for the PTOs in turn (Gauss-Seidel), until no force moves by more than this
# share of full force. The mobility is positive definite, so it converges; the cap bounds its time.
SETTLED = 1e-6
MOST_BRAKING_PASSES = 50
# The share of its rated heat that a motor is taken to start a run with, since it may still be warm
STARTING_HEAT = 0.75
HEAT_APPROACH = 1.5  # rad of the device's own oscillation, in which the heat closes on its limit


class Interval:
    """A lower and an upper limit for each PTO."""

    lower: Vector
    upper: Vector

    def __init__(self, bounds: Bounds, factor: float) -> None:
        self.lower = vector(factor * bounds.lower)
        self.upper = vector(factor * bounds.upper)


class Tightening:
    """Bounds that close in on new ones at an even pace, and widen at once."""

    _bounds: Vector
    _target: Vector
    _step: Vector

    def __init__(self, bounds: Vector, target: Real, in_use: Real, ticks: float) -> None:
        """bounds: all on one side of zero, which it moves. in_use: the most that is needed now."""
        side = np.where(target < 0, -1.0, 1.0)
        start = side * np.maximum(side * target, np.minimum(side * as_array(bounds), in_use))
        copy(vector(start), out=bounds)
        self._bounds = bounds
        self._target = vector(target)
        self._step = vector(np.abs(np.nan_to_num(start) - np.nan_to_num(target)) / ticks)

    def step(self) -> bool:
        """One tick. False once the bounds have arrived."""
        is_moving: bool = False
        for i in range(len(self._bounds)):
            bound: float = self._bounds[i]
            if bound != self._target[i]:
                self._bounds[i] = clamp(
                    self._target[i], bound - self._step[i], bound + self._step[i]
                )
                is_moving = True
        return is_moving


class Guard:
    """From the force that is wanted to one that the hardware may be given."""

    force: Vector  # (M,): the last command, in the model's direction
    allowed: Vector  # (M,): the next one, as `propose` left it
    is_rated: bool  # whether the force's root mean square has a limit
    heat: Vector  # (M,): the mean square over its window, as a share of that limit's square

    _tightenings: list[Tightening]
    _is_tightening: bool
    _rated_force: Vector
    _heating: float  # the window's share in one tick
    _heat_headroom: float  # the further u² that each share of unused heat allows
    _stroke: Interval
    _force_limit: Interval
    _change_limit: Interval  # in one tick
    _rate_limit: Vector  # the smaller side's, per second
    _full_force: Vector
    _slew: float
    _natural_omega: float
    _firmest_stop: float
    _mobility: Matrix
    _shares_braking: bool
    _passive: bool
    _minds_power: bool
    _peak_power: Vector
    _firmest_damping: Vector
    _designed_damping: Vector
    _late_stop: float
    _late_firmness: float
    _braking_share: float
    _smooth: Estimate | None
    _unbraked: Vector
    _proposed: Vector

    def __init__(self, gains: GuardGains) -> None:
        limits = gains.limits
        self._stroke = Interval(limits.position, 1.0)
        self._force_limit = Interval(limits.force, 1.0)
        self._slew = gains.slew
        self._natural_omega = gains.natural_omega
        self._firmest_stop = gains.firmest_stop
        self._mobility = matrix(gains.mobility)
        self._shares_braking = gains.shares_braking
        self._passive = gains.passive
        self._peak_power = vector(gains.peak_power)
        self._firmest_damping = vector(gains.firmest_damping)
        self._designed_damping = vector(gains.firmest_damping)
        ptos = len(gains.mobility)
        self.force = zeros(ptos)
        self._late_stop = LATE_STOP
        self._late_firmness = LATE_FIRMNESS
        self._braking_share = 1.0
        self._smooth = None
        self._unbraked = zeros(ptos)
        self._proposed = zeros(ptos)
        self.allowed = zeros(ptos)
        self.heat = vector([STARTING_HEAT] * ptos)
        self._tightenings = []
        self._is_tightening = False
        self._take_instant_limits(gains)

    def take_limits(self, gains: GuardGains, ramp: float, estimate: Estimate) -> None:
        """Between ticks. A limit that cuts into the present force or motion takes `ramp` s."""
        limits = gains.limits
        force = np.abs(as_array(self.force))
        power = force * np.abs(as_array(estimate.pto_velocity))
        stroke = np.abs(as_array(estimate.pto_position))
        stroke += np.abs(as_array(estimate.pto_velocity)) / gains.natural_omega
        ticks = max(ramp, float((force / limits.force_rate.size).max())) / gains.tick
        self._tightenings = [
            Tightening(self._stroke.lower, limits.position.lower, stroke, ticks),
            Tightening(self._stroke.upper, limits.position.upper, stroke, ticks),
            Tightening(self._force_limit.lower, limits.force.lower, force, ticks),
            Tightening(self._force_limit.upper, limits.force.upper, force, ticks),
            Tightening(self._peak_power, gains.peak_power, power, ticks),
        ]
        self._is_tightening = True
        for pto in range(len(self.force)):
            ratio: float = self._rated_force[pto] / float(limits.rated_force[pto])
            self.heat[pto] = self.heat[pto] * ratio * ratio if isfinite(ratio) else STARTING_HEAT
        self._take_instant_limits(gains)

    def _take_instant_limits(self, gains: GuardGains) -> None:
        """Those that can change without a step in the force."""
        limits = gains.limits
        self._change_limit = Interval(limits.force_rate, gains.tick)
        self._rate_limit = vector(limits.force_rate.size)
        self._full_force = vector(gains.full_force)
        self._minds_power = bool(gains.passive or gains.peak_power.min() < inf)
        self.is_rated = limits.rating is not None
        self._rated_force = vector(limits.rated_force)
        window = inf if limits.rating is None else limits.rating.window
        self._heating = gains.tick / window
        self._heat_headroom = window * gains.natural_omega / HEAT_APPROACH

    def soften(self, gains: SoftGains, smooth: Estimate) -> None:
        """Its braking is feedback too. From now on that is gentler, and follows this estimate."""
        self._braking_share = gains.braking_share
        self._smooth = smooth
        self._late_stop = SOFT_LATE_STOP
        self._late_firmness = SOFT_LATE_FIRMNESS
        for pto in range(len(self.force)):
            holding: float = gains.holding_gain[pto]
            self._firmest_damping[pto] = min(self._designed_damping[pto], holding)

    def step(self, wanted: Vector, estimate: Estimate | None, planned: float) -> None:
        """Set `force`, with nothing between `propose` and `release`."""
        self.propose(wanted, estimate, planned)
        self.release(estimate)

    def propose(self, wanted: Vector, estimate: Estimate | None, planned: float) -> None:
        """Set `allowed`, braking included. A monitor may then lessen it.

        estimate: None where the motion is not known. planned: the share of `wanted` that comes from
        a law which keeps to the stroke by itself.
        """
        for pto in range(len(wanted)):
            force: float = wanted[pto] if isfinite(wanted[pto]) else 0.0
            self._unbraked[pto] = self._within_limits(pto, force, estimate)
        copy(self._unbraked, out=self.allowed)
        if estimate is not None:
            self._brake(estimate, planned)
            if self._shares_braking:
                self._help_to_brake(estimate, planned)
        copy(self.allowed, out=self._proposed)

    def within_force_limit(self, pto: int, force: float) -> float:
        """The nearest force that is."""
        return clamp(force, self._force_limit.lower[pto], self._force_limit.upper[pto])

    def braking(self, pto: int) -> float:
        """What the end stop added to the last proposal."""
        return self._proposed[pto] - self._unbraked[pto]

    def release(self, estimate: Estimate | None) -> None:
        """Set `force`. Whatever was changed since `propose` must keep the limits too."""
        for pto in range(len(self.force)):
            force: float = self.allowed[pto] if isfinite(self.allowed[pto]) else 0.0
            if force != self._proposed[pto]:
                force = self._within_limits(pto, force, estimate)
            self.allowed[pto] = force
        copy(self.allowed, out=self.force)
        if self._is_tightening:
            self._tighten()
        if self.is_rated:
            for pto in range(len(self.force)):
                load: float = self.force[pto] / self._rated_force[pto]
                self.heat[pto] += self._heating * (load * load - self.heat[pto])

    def _tighten(self) -> None:
        tightening: Tightening
        self._is_tightening = False
        for tightening in self._tightenings:
            if tightening.step():
                self._is_tightening = True

    def _brake(self, estimate: Estimate, planned: float) -> None:
        """Each PTO brakes against what the others will really apply, their own braking included."""
        ptos = len(self.allowed)
        motion: Estimate = estimate if self._smooth is None else self._smooth
        for _ in range(1 if ptos == 1 else MOST_BRAKING_PASSES):
            settled = True
            for pto in range(ptos):
                before = self.allowed[pto]
                self.allowed[pto] = self._unbraked[pto]
                braking = self._braking_share * self._braking_force(pto, motion, planned)
                if braking != 0:
                    braked = self._unbraked[pto] + braking
                    self.allowed[pto] = self._within_limits(pto, braked, estimate)
                if abs(self.allowed[pto] - before) > SETTLED * self._full_force[pto]:
                    settled = False
            if settled:
                return

    def _help_to_brake(self, estimate: Estimate, planned: float) -> None:
        """Where one PTO's full force is too little, the others push too, if they have the room."""
        motion: Estimate = estimate if self._smooth is None else self._smooth
        for pto in range(len(self.allowed)):
            force: float = self.allowed[pto]
            if self._force_limit.lower[pto] < force < self._force_limit.upper[pto]:
                continue
            missing: float = self._braking_share * self._braking_force(pto, motion, planned)
            if not missing * force > 0:
                continue
            for other in range(len(self.allowed)):
                if other != pto:
                    leverage: float = self._mobility[pto, other] / self._mobility[other, other]
                    self.allowed[other] += leverage * missing
                    own: float = self._braking_share * self._braking_force(other, motion, planned)
                    self.allowed[other] = self._within_limits(
                        other, self.allowed[other] + own, estimate
                    )

    def _within_limits(self, pto: int, force: float, estimate: Estimate | None) -> float:
        if self.is_rated:
            unused: float = max(1 - self.heat[pto], 0.0)
            most: float = self._rated_force[pto] * sqrt(1 + self._heat_headroom * unused)
            force = clamp(force, -most, most)
        force = self._within_rate(pto, force)
        if estimate is not None and self._minds_power:
            force = self._within_power(pto, force, estimate)
        return self.within_force_limit(pto, force)

    def _braking_force(self, pto: int, estimate: Estimate, planned: float) -> float:
        """The least extra force that keeps the approach to either stop critically damped:

        acceleration + 2k · velocity ≤ k² · distance
        """
        lower = self._stroke.lower[pto]
        upper = self._stroke.upper[pto]
        if lower == -inf and upper == inf:
            return 0.0
        reach = EARLY_STOP + planned * (self._late_stop - EARLY_STOP)
        firmness = EARLY_FIRMNESS + planned * (self._late_firmness - EARLY_FIRMNESS)
        k = min(firmness * self._natural_omega, self._firmest_stop)

        acceleration = estimate.free_acceleration[pto] + row_dot(self._mobility, pto, self.allowed)
        approach = acceleration + 2 * k * estimate.pto_velocity[pto]
        stop = reach * (upper if approach > 0 else lower)
        distance = stop - estimate.pto_position[pto]
        if not distance * approach > 0:
            distance = 0.0  # past the stop, the guard halts the body and never throws it back
        excess = approach - k * k * distance
        if not (excess * approach > 0 and isfinite(excess)):
            return 0.0
        return -excess / self._mobility[pto, pto]

    def _within_rate(self, pto: int, force: float) -> float:
        """A side that has no limit still allows no step."""
        last = self.force[pto]
        slew = self._slew * max(abs(last), self._full_force[pto])
        fall = self._change_limit.lower[pto]
        rise = self._change_limit.upper[pto]
        if fall == -inf:
            fall = -slew
        if rise == inf:
            rise = slew
        return clamp(force, last + fall, last + rise)

    def _within_power(self, pto: int, force: float, estimate: Estimate) -> float:
        """|u v| ≤ the peak power; and u v ≤ 0 for a passive PTO."""
        velocity = estimate.pto_velocity[pto]
        if not isfinite(velocity):
            return 0.0
        speed = abs(velocity)
        most: float = self._peak_power[pto] / speed if speed > 0 else inf
        if self._passive:
            if force * velocity >= 0:
                return 0.0
            most = min(most, self._holding_gain(pto, estimate) * speed)
        return clamp(force, -most, most)

    def _holding_gain(self, pto: int, estimate: Estimate) -> float:
        """A passive force shrinks with the speed, so it does not chatter as the body comes to rest.

        The gain is low enough for the force to reach zero in time, at half its rate limit.
        """
        pushed = row_dot(self._mobility, pto, self.force)
        deceleration = abs(estimate.free_acceleration[pto] + pushed)
        if not 0 < deceleration < inf:
            return self._firmest_damping[pto]
        return min(self._firmest_damping[pto], self._rate_limit[pto] / (2 * deceleration))
