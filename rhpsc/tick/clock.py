# rhpsc: compile
"""Whether a sample comes in order, and how much time has passed."""

from math import isnan, nan

from rhpsc.core.records import samples_between
from rhpsc.core.vectors import nearest_whole

# What `advance` gives in place of a number of ticks
OUT_OF_ORDER = 0
CLOCK_JUMPED = -1

CONFIRMATIONS = 5  # samples in a row that must agree before a new clock is believed
LATEST_START = 1e13  # ticks. At a later time, a double could hardly tell one tick from the next
LONGEST_GAP = 1e9  # ticks, so that counts stay within C's integers
# While `seq` is in order, a stamp may be this many ticks from where the others put it: one for its
# own jitter, one for that of the stamp from which they count, and a little for rounding.
JITTER = 2.05
# The share of such a stamp's error that the time takes up. It leaves a sixth of the jitter, and
# lags a clock that runs 1% fast by a fifth of a tick.
STAMP_WEIGHT = 0.05
EXACT = 1e-3  # ticks: a stamp that is this near is taken as it is
# Of this many samples at a run's start, one must follow another by about a tick. The bounds allow
# for jitter, and leave out a rig that is half or twice as fast.
PERIOD_SAMPLES = 10
SHORTEST_PERIOD = 0.7
LONGEST_PERIOD = 1.45


class Stamp:
    """A sample's number and time."""

    seq: int
    time: float

    def __init__(self) -> None:
        self.set(0, nan)

    def set(self, seq: int, time: float) -> None:
        """Remember this sample."""
        self.seq = seq
        self.time = time


class PlantClock:
    """The plant's time, as far as its samples can be believed."""

    time: float  # s, of the last sample that was accepted, with its jitter smoothed
    wrong_period: float  # s between samples, while that is clearly not the tick; otherwise 0

    _tick: float
    _bridge: float
    _started: bool
    _accepted: Stamp
    _stray: Stamp  # the last sample that was out of order
    _strays_agreeing: int
    _first: Stamp
    _previous: Stamp
    _periods_seen: int
    _period_confirmed: bool

    def __init__(self, tick: float, bridge: float) -> None:
        """bridge: the longest gap, in s, for which seq and time need not agree."""
        self.time = 0.0
        self.wrong_period = 0.0
        self._tick = tick
        self._bridge = bridge
        self._started = False
        self._accepted = Stamp()
        self._stray = Stamp()
        self._strays_agreeing = 0
        self._first = Stamp()
        self._previous = Stamp()
        self._periods_seen = 0
        self._period_confirmed = False

    def advance(self, seq: int, time: float) -> int:
        """Ticks since the last accepted sample; or OUT_OF_ORDER; or CLOCK_JUMPED."""
        if not self._period_confirmed:
            self._check_period(seq, time)
        ticks: int = OUT_OF_ORDER
        if self._started:
            counted = samples_between(self._accepted.seq, seq)
            expected = self.time + counted * self._tick
            error = time - expected
            if counted > 0 and abs(error) <= JITTER * self._tick:
                exact = abs(error) <= EXACT * self._tick
                self._accept(seq, time, time if exact else expected + STAMP_WEIGHT * error)
                return int(min(counted, LONGEST_GAP))
            ticks = self._ticks_since(self._accepted, seq, time)
        elif abs(time) < LATEST_START * self._tick:
            ticks = 1
        if ticks == OUT_OF_ORDER:
            if not self._confirms_new_clock(seq, time):
                return OUT_OF_ORDER
            ticks = CLOCK_JUMPED
        self._accept(seq, time, time)
        return ticks

    def _accept(self, seq: int, stamp: float, time: float) -> None:
        self._started = True
        self._accepted.set(seq, stamp)
        self._strays_agreeing = 0
        self.time = time

    def _confirms_new_clock(self, seq: int, time: float) -> bool:
        if self._ticks_since(self._stray, seq, time) == OUT_OF_ORDER:
            self._strays_agreeing = 1
        else:
            self._strays_agreeing += 1
        self._stray.set(seq, time)
        return self._strays_agreeing >= CONFIRMATIONS

    def _ticks_since(self, earlier: Stamp, seq: int, time: float) -> int:
        counted = samples_between(earlier.seq, seq)
        elapsed = time - earlier.time
        if counted <= 0 or not elapsed > 0:
            return OUT_OF_ORDER
        if elapsed > self._bridge and abs(elapsed - counted * self._tick) > self._bridge:
            return OUT_OF_ORDER
        if elapsed < 1.5 * self._tick:
            return 1
        return int(min(nearest_whole(elapsed / self._tick), LONGEST_GAP))

    def _check_period(self, seq: int, time: float) -> None:
        """A UDP rig cannot state its tick, and a slower one can make even the damper unstable."""
        counted = samples_between(self._previous.seq, seq)
        elapsed = time - self._previous.time
        self._previous.set(seq, time)
        if isnan(self._first.time):
            self._first.set(seq, time)
        if counted <= 0 or not elapsed > 0:
            return
        self._periods_seen += 1
        judged = self._periods_seen >= PERIOD_SAMPLES
        # Jitter can spoil every single period, but not their mean.
        in_all = max(samples_between(self._first.seq, seq), 1)
        mean = (time - self._first.time) / in_all
        single = self._is_about_a_tick(elapsed) or self._is_about_a_tick(elapsed / counted)
        if single or (judged and self._is_about_a_tick(mean)):
            self._period_confirmed = True
            self.wrong_period = 0.0
        elif judged:
            self.wrong_period = elapsed / counted

    def _is_about_a_tick(self, period: float) -> bool:
        return SHORTEST_PERIOD < period / self._tick < LONGEST_PERIOD
