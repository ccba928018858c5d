"""Whether a sample comes in order, and how much time has passed."""

import math

CONFIRMATIONS = 5


class PlantClock:
    def __init__(self, tick: float, bridge: float) -> None:
        self._tick, self._bridge = tick, bridge
        self._accepted: tuple[int, float] | None = None
        self._stray = (0, math.nan)
        self._agreeing = 0
        self.time = 0.0

    def advance(self, seq: int, time: float) -> int | None:
        """Ticks since the last accepted sample; 0 if this one is out of order.

        None means that the plant's clock has jumped: several samples agree on a new one.
        """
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

    def _ticks_since(self, earlier: tuple[int, float], seq: int, time: float) -> int:
        counted, elapsed = seq - earlier[0], time - earlier[1]
        if counted <= 0 or not elapsed > 0:
            return 0
        if elapsed > self._bridge and abs(elapsed - counted * self._tick) > self._bridge:
            return 0
        return max(1, round(elapsed / self._tick))
