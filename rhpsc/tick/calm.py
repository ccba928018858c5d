# rhpsc: compile
"""Whether there are waves, judged with no model of the device, since that may be wrong.

Only something outside can keep a body moving while its PTOs put no energy in. A push by hand, or
what a controller has left behind, dies away. What a controller keeps up, its PTOs pay for.
"""

from math import copysign, inf, isnan, nan, pi

from rhpsc.core.vectors import Vector, as_list, zeros

CALM = "the water is calm"

LEAST_KEPT = 0.7  # of the last period's mean square motion. Any damper leaves less of a free decay
# Waves have come once they have driven this many of the recent periods. A push drives two at most.
PERIODS_TO_COME = 4
RECENT_PERIODS = 8
# They have gone after this many periods in a row without, and are in doubt after this many.
PERIODS_TO_GO = 5
PERIODS_TO_DOUBT = 2
STILL_PERIODS = 2  # with no motion to speak of, after which they have gone too
# They have begun once a third swing in a row has gone this share of the way of the second. A push
# by hand swings the body out and back, and a damper leaves little after.
KEPT_SWING = 0.6
LEAST_SWING = 10.0  # least motions
SWINGS_TO_BEGIN = 3
LONGEST_SWING = 3.0  # periods
MEAN_MEMORY = 0.5  # periods, of the mean position: a sensor's offset is no motion


class Swings:
    """How many of one PTO's swings have followed each other without dying away."""

    count: int

    _least: float
    _direction: float
    _turning_point: float
    _extreme: float
    _last_length: float
    _is_counted: bool  # the present one
    _age: float  # periods

    def __init__(self, least: float) -> None:
        self._least = least
        self._direction = 0.0
        self._turning_point = nan
        self._extreme = 0.0
        self.forget()

    def forget(self) -> None:
        """Those so far do not count."""
        self.count = 0
        self._last_length = 0.0
        self._is_counted = False
        self._age = 0.0

    def add(self, position: float, periods: float) -> None:
        """One step."""
        if isnan(self._turning_point):
            self._turning_point = position
            self._extreme = position
        self._age += periods
        if self._age > LONGEST_SWING:
            self.forget()
        beyond = position - self._extreme
        if self._direction * beyond > 0:
            self._extreme = position
        elif abs(beyond) > self._least:
            self._turn(position)
        length = abs(self._extreme - self._turning_point)
        if not self._is_counted and length > max(KEPT_SWING * self._last_length, self._least):
            self._is_counted = True
            self.count += 1

    def _turn(self, position: float) -> None:
        if not self._is_counted:
            self.count = 0
        self._last_length = abs(self._extreme - self._turning_point)
        self._direction = copysign(1.0, position - self._extreme)
        self._turning_point = self._extreme
        self._extreme = position
        self._is_counted = False
        self._age = 0.0


class WaveDetector:
    """It judges each of the device's own periods: did waves drive it?"""

    begun: bool  # whether the first of them seem to be here, so that a causal law may take charge
    gone: bool  # whether they have driven none of the last few periods
    present: bool  # whether they have come, and not gone
    evident: bool  # and have shown of late, so that a planner may take charge
    faded: bool  # whether they came in this run, and are not evident now
    still: bool  # whether the device has hardly moved of late

    _period: float
    _least_motion: Vector  # (M,)
    _mean: Vector  # (M,)
    _damps_well: bool
    _swings: list[Swings]
    _absorbed_of_late: float  # J, fading over a period
    _started: bool
    _in_charge: bool
    # Of the present period
    _elapsed: float
    _motion: float  # ∫ Σ (position / least motion)² dt
    _absorbed: float  # J
    # Of those before
    _last_motion: float
    _driven: Vector  # a ring of ones and zeros
    _periods: int
    _undriven_periods: int
    _still_periods: int

    def __init__(self, omega: float, least_motion: Vector, damps_well: bool = True) -> None:
        """least_motion: (M,), the root mean square position under which a PTO is still.

        damps_well: whether the damper leaves so little of a free swing that swings prove waves.
        """
        self._damps_well = damps_well
        self.begun = False
        self.gone = False
        self._swings = [Swings(LEAST_SWING * least) for least in as_list(least_motion)]
        self._absorbed_of_late = 0.0
        self.present = False
        self.evident = False
        self.faded = False
        self.still = False
        self._period = 2 * pi / omega
        self._least_motion = least_motion
        self._mean = zeros(len(least_motion))
        self._started = False
        self._in_charge = False
        self._last_motion = 0.0
        self._driven = zeros(RECENT_PERIODS)
        self._periods = 0
        self._undriven_periods = 0
        self._still_periods = 0
        self._begin_period()

    def add(self, step: float, position: Vector, power: float, in_charge: bool) -> None:
        """Take in `step` seconds, in which the PTOs absorbed this mechanical power."""
        if self._in_charge and not in_charge:
            self._last_motion = inf  # the damper's first period only takes what the law has left
            self._begin_period()
        self._in_charge = in_charge
        self._count_swings(step, position, power)

        share = step / (step + MEAN_MEMORY * self._period) if self._started else 1.0
        self._started = True
        for pto in range(len(position)):
            self._mean[pto] += share * (position[pto] - self._mean[pto])
            motion = (position[pto] - self._mean[pto]) / self._least_motion[pto]
            self._motion += step * motion * motion
        self._absorbed += step * power
        self._elapsed += step
        if self._elapsed >= self._period:
            self._judge_period()
            self._begin_period()

    def interrupt(self) -> None:
        """It has not been watching, so waves must show again before they are evident."""
        swings: Swings
        for swings in self._swings:
            swings.forget()
        self.begun = False
        self.faded = self.faded or self.evident
        self.evident = False
        self._undriven_periods = max(self._undriven_periods, PERIODS_TO_DOUBT)
        self._last_motion = inf  # the first period only takes what was left behind
        self._begin_period()

    def _count_swings(self, step: float, position: Vector, power: float) -> None:
        """Only under the damper, which cannot keep them up by itself."""
        periods = step / self._period
        self._absorbed_of_late += step * power - periods * self._absorbed_of_late
        may_begin: bool = self._damps_well and not self._in_charge and self._absorbed_of_late >= 0
        self.begun = False
        for pto in range(len(position)):
            swings: Swings = self._swings[pto]
            swings.add(position[pto], periods)
            if not may_begin:
                swings.forget()
            if swings.count >= SWINGS_TO_BEGIN:
                self.begun = True
        if self.begun and self.gone:  # which the end of this period would be late to see
            self.gone = False
            self.still = False
            self._still_periods = 0
            self._undriven_periods = PERIODS_TO_DOUBT

    def _begin_period(self) -> None:
        self._elapsed = 0.0
        self._motion = 0.0
        self._absorbed = 0.0

    def _judge_period(self) -> None:
        motion = self._motion / self._elapsed
        moved: bool = motion > 1
        driven: bool = moved and motion > LEAST_KEPT * self._last_motion and self._absorbed >= 0
        self._last_motion = motion
        self._driven[self._periods % RECENT_PERIODS] = 1.0 if driven else 0.0
        self._periods += 1
        self._undriven_periods = 0 if driven else self._undriven_periods + 1
        self._still_periods = 0 if moved else self._still_periods + 1

        self.still = self._still_periods >= STILL_PERIODS
        self.gone = self.still or self._undriven_periods >= PERIODS_TO_GO
        if self.gone:
            self.present = False
        elif driven and self._driven_periods() >= PERIODS_TO_COME:
            self.present = True
        came: bool = self.faded or self.evident
        self.evident = self.present and self._undriven_periods < PERIODS_TO_DOUBT
        self.faded = came and not self.evident

    def _driven_periods(self) -> float:
        count: float = 0.0
        for place in range(RECENT_PERIODS):
            count += self._driven[place]
        return count
