"""Who is in charge: the controller, the damper or nobody. It outlives runs, as a latch must."""

from collections import deque
from typing import NamedTuple

from rhpsc.core.settings import Safety

TRACKING, DAMPING, FAULT = "tracking", "damping", "fault"
RECOVERY_BRIDGES = 3  # good samples must last this many times `bridge` to end a fault


class Trip(NamedTuple):
    reason: str
    time: float  # the plant's


class Supervisor:
    def __init__(self, safety: Safety, tick: float, armed: bool, watch_only: bool) -> None:
        self._safety, self._tick = safety, tick
        self.bridge_ticks = round(safety.bridge / tick)
        self.armed, self.watch_only, self.latched = armed and not watch_only, watch_only, False
        self.trips: deque[Trip] = deque(maxlen=100)
        self.trip_count = 0
        self._recent: deque[int] = deque(maxlen=safety.latch_trips)  # in ticks of service
        self._ticks = 0
        self._stopping = False
        self.start_run()

    def start_run(self) -> None:
        self.mode = DAMPING
        self._doubt = 0  # bad samples count up, good ones down
        self._resume_at = self._ticks

    def end_run(self) -> None:
        """A run that ended properly does not count against the next. A latch stays."""
        self._recent.clear()

    def arm(self) -> str:
        """Why not, or empty."""
        if self.watch_only:
            return "the daemon is watch-only; restart it without --watch-only"
        if self.latched:
            return "trips have latched; find their cause, then run rhpsc reset"
        self.armed = True
        return ""

    def disarm(self) -> None:
        self.armed = False

    def reset(self) -> None:
        self.latched = False
        self._recent.clear()

    def stop(self) -> None:
        """The daemon is ending: bring the force to zero and leave the rig to its own protection."""
        self._stopping = True

    def blind(self, time: float, ticks: int | None, fault: str) -> bool:
        """Take note of a sample. True if good ones have been missing for too long to bridge."""
        self._ticks += ticks or 1
        skipped = self.bridge_ticks + 1 if ticks is None else max(ticks - 1, 0)
        if self.mode == FAULT:
            lost = bool(fault) or skipped > self.bridge_ticks
        else:
            lost = self._doubt + bool(fault) + skipped > self.bridge_ticks
        if not lost:
            self._doubt = self._doubt + 1 if fault else max(self._doubt - 1, 0)
            return False
        self._doubt = RECOVERY_BRIDGES * self.bridge_ticks
        if self.mode != FAULT:
            gap = "the plant's clock jumped" if ticks is None else f"{skipped} samples missing"
            self._trip(gap if skipped > self.bridge_ticks else fault or gap, time, FAULT)
        return True

    def decide(self, time: float, problem: str) -> str:
        """problem: why the controller has no force to offer; empty if it has one."""
        allowed = self.armed and not self.latched
        if self._stopping:
            self.mode = FAULT
        elif self.mode == FAULT:
            if not self._doubt:
                self.mode = DAMPING
                self._hold_off()
        elif self.mode == TRACKING:
            if not allowed:
                self.mode = DAMPING
            elif problem:
                self._trip(problem, time, DAMPING)
        elif problem and self._ticks < self._resume_at:
            self._hold_off()  # the cause must stay away for the whole hold-off
        elif allowed and not problem and self._ticks >= self._resume_at:
            self.mode = TRACKING
        return self.mode

    def _hold_off(self) -> None:
        self._resume_at = self._ticks + round(self._safety.hold_off / self._tick)

    def _trip(self, reason: str, time: float, mode: str) -> None:
        self.mode = mode
        self._hold_off()
        self.trips.append(Trip(reason, time))
        self.trip_count += 1
        self._recent.append(self._ticks)
        span = (self._ticks - self._recent[0]) * self._tick
        if len(self._recent) == self._safety.latch_trips and span <= self._safety.latch_window:
            self.latched = True
