# rhpsc: compile
"""Whether there are waves, judged with no model of the device, since that may be wrong.

Only something outside can keep a body moving while its PTOs put no energy in. A push by hand, or
what a controller has left behind, dies away. What a controller keeps up, its PTOs pay for.
"""

from math import inf, pi

from rhpsc.core.vectors import Vector, zeros

CALM = "the water is calm"

LEAST_KEPT = 0.7  # of the last period's mean square motion. Any damper leaves less of a free decay
# Waves have come once they have driven this many of the recent periods. A push drives two at most.
PERIODS_TO_COME = 4
RECENT_PERIODS = 8
# They have gone after this many periods in a row without, and are in doubt after this many.
PERIODS_TO_GO = 5
PERIODS_TO_DOUBT = 2
STILL_PERIODS = 2  # with no motion to speak of, after which they have gone too
MEAN_MEMORY = 0.5  # periods, of the mean position: a sensor's offset is no motion


class WaveDetector:
    """It judges each of the device's own periods: did waves drive it?"""

    present: bool  # whether they have come, and not gone
    evident: bool  # and have shown of late, so that a planner may take charge
    faded: bool  # whether they came in this run, and are not evident now
    still: bool  # whether the device has hardly moved of late

    _period: float
    _least_motion: Vector  # (M,)
    _mean: Vector  # (M,)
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

    def __init__(self, omega: float, least_motion: Vector) -> None:
        """least_motion: (M,), the root mean square position under which a PTO is still."""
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
        self.faded = self.faded or self.evident
        self.evident = False
        self._undriven_periods = max(self._undriven_periods, PERIODS_TO_DOUBT)
        self._last_motion = inf  # the first period only takes what was left behind
        self._begin_period()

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
        if self.still or self._undriven_periods >= PERIODS_TO_GO:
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
