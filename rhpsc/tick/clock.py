"""Whether a sample comes in order, and how much time has passed."""

import math

CONFIRMATIONS = 5
PACE_SAMPLES = 10  # at a run's start, of which one must follow another by about a tick


class PlantClock:
    def __init__(self, tick: float, bridge: float) -> None:
        self._tick, self._bridge = tick, bridge
        self._accepted: tuple[int, float] | None = None
        self._stray = (0, math.nan)
        self._agreeing = 0
        self.time = 0.0
        self._previous, self._off_pace, self._paced = (0, math.nan), 0, False
        self.wrong_pace = ""

    def advance(self, seq: int, time: float) -> int | None:
        """Ticks since the last accepted sample; 0 if this one is out of order.

        None means that the plant's clock has jumped: several samples agree on a new one.
        """
        if not self._paced:
            self._check_pace(seq, time)
        if self._accepted is None:
            ticks: int | None = int(abs(time) < self._tick * 1e13)  # beyond it, ticks round away
        else:
            ticks = self._ticks_since(self._accepted, seq, time)
        if not ticks:
            follows = self._ticks_since(self._stray, seq, time)
            self._stray, self._agreeing = (seq, time), self._agreeing + 1 if follows else 1
            if self._agreeing < CONFIRMATIONS:
                return 0
            ticks = None
        self._accepted, self.time, self._agreeing = (seq, time), time, 0
        return ticks

    def _check_pace(self, seq: int, time: float) -> None:
        """A UDP rig cannot state its tick, and a slower one can make even the damper unstable."""
        counted, elapsed = seq - self._previous[0], time - self._previous[1]
        self._previous = seq, time
        if counted > 0 and elapsed > 0:
            self._paced = any(0.7 < x / self._tick < 1.45 for x in (elapsed, elapsed / counted))
            self._off_pace += 1
            if self._paced:
                self.wrong_pace = ""
            elif self._off_pace >= PACE_SAMPLES:
                self.wrong_pace = (
                    f"samples are {elapsed / counted:.3g} s apart, but controller.tick is "
                    f"{self._tick:g} s"
                )

    def _ticks_since(self, earlier: tuple[int, float], seq: int, time: float) -> int:
        counted, elapsed = seq - earlier[0], time - earlier[1]
        if counted <= 0 or not elapsed > 0:
            return 0
        if elapsed > self._bridge and abs(elapsed - counted * self._tick) > self._bridge:
            return 0
        return 1 if elapsed < 1.5 * self._tick else round(elapsed / self._tick)
