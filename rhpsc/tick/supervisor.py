# rhpsc: compile
"""Who is in charge: the controller, the damper or nobody. It outlives runs, as a latch must.

damping ──(armed, a force is offered, the hold-off is over)──▶ tracking
tracking ──(disarmed; a test signal ends; or no force is offered, which trips)──▶ damping
either ──(good samples are missing for too long, which trips)──▶ fault
fault ──(good samples have lasted)──▶ damping
any ──(a monitor finds that no force is safe)──▶ fault, until a reset, which disarms
"""

from rhpsc.core.records import DAMPING, FAULT, TRACKING
from rhpsc.core.settings import Safety
from rhpsc.core.vectors import Vector, zeros
from rhpsc.tick.calm import CALM
from rhpsc.tick.clock import CLOCK_JUMPED

RECOVERY_BRIDGES = 3  # good samples must last this many times `bridge` to end a fault
LONGEST_WAIT = 1e15  # ticks: for ever, and within C's integers

JUMPED = "the plant's clock jumped"
SAMPLES_MISSING = "samples missing"  # `missing_samples` says how many


class Latch:
    """Whether the last few trips came close together."""

    _window: float  # s
    _tick: float
    _trip_ticks: Vector  # a ring of the latest trips' instants
    _count: int

    def __init__(self, trips: int, window: float, tick: float) -> None:
        self._window = window
        self._tick = tick
        self._trip_ticks = zeros(trips)
        self._count = 0

    def forget(self) -> None:
        """Earlier trips no longer count."""
        self._count = 0

    def closes(self, now: int) -> bool:
        """Count a trip, at this many ticks of service. True if it is one too many."""
        needed = len(self._trip_ticks)
        self._trip_ticks[self._count % needed] = now
        self._count += 1
        if self._count < needed:
            return False
        oldest = self._trip_ticks[self._count % needed]
        return (now - oldest) * self._tick <= self._window


class Supervisor:
    """At each tick: `lost_sight`, then `decide`."""

    state: str  # TRACKING, DAMPING or FAULT
    armed: bool
    resting: bool  # between a campaign's tests, when even an armed daemon only damps
    watch_only: bool
    latched: bool
    halt_reason: str  # why a fault has latched; empty if none has
    recoveries: int  # how many latched faults have been reset
    bridge_ticks: int  # the longest gap in good samples that the model covers
    trip_count: int
    trip_reason: str  # the last trip's
    missing_samples: int  # before the last sample

    _hold_off_ticks: int
    _latch: Latch
    _now: int  # ticks of service, over all runs
    _resume_at: int
    _doubt: int  # bad samples count up, good ones down
    _stopping: bool

    def __init__(self, safety: Safety, tick: float, armed: bool, watch_only: bool) -> None:
        self.armed = armed and not watch_only
        self.resting = False
        self.watch_only = watch_only
        self.latched = False
        self.halt_reason = ""
        self.recoveries = 0
        self.bridge_ticks = round(min(safety.bridge / tick, LONGEST_WAIT))
        self.trip_count = 0
        self.trip_reason = ""
        self.missing_samples = 0
        self._hold_off_ticks = round(min(safety.hold_off / tick, LONGEST_WAIT))
        self._latch = Latch(safety.latch_trips, safety.latch_window, tick)
        self._now = 0
        self._stopping = False
        self.start_run()

    # Between ticks

    def start_run(self) -> None:
        """Every run begins under the damper, unless a fault has latched."""
        self.state = FAULT if self.halt_reason else DAMPING
        self._doubt = 0
        self._resume_at = self._now

    def end_run(self) -> None:
        """A run that ended properly does not count against the next. A latch stays."""
        self._latch.forget()

    def objection(self) -> str:
        """Why nothing may take charge, armed or not; or an empty text."""
        if self.watch_only:
            return "the daemon is watch-only; restart it without --watch-only"
        if self.halt_reason:
            return f"a fault has latched ({self.halt_reason}); cure it, then run rhpsc reset"
        if self.latched:
            return "trips have latched; find their cause, then run rhpsc reset"
        return ""

    def arm(self) -> str:
        """Let the controller take charge. Gives why it may not, or an empty text."""
        objection = self.objection()
        if not objection:
            self.armed = True
            self.resting = False
        return objection

    def disarm(self) -> None:
        """Hand back to the damper."""
        self.armed = False

    def rest(self) -> None:
        """Hand back to the damper until `resume`. Unlike arming, that cannot undo a disarm."""
        self.resting = True

    def resume(self) -> None:
        """End a rest."""
        self.resting = False

    def reset(self) -> None:
        """Open the latch. After a latched fault the rig is unproven, so that also disarms."""
        if self.halt_reason:
            self.halt_reason = ""
            self.recoveries += 1
            self.armed = False
        self.latched = False
        self._latch.forget()

    def stop(self) -> None:
        """The daemon is ending: bring the force to zero and leave the rig to its own protection."""
        self._stopping = True

    def end_hold_off(self) -> None:
        """Another law is taking over, which the last trip says nothing about."""
        self._resume_at = self._now

    def stand_down(self) -> None:
        """The law is done. That is no trip, but the damper has its hold-off before the next."""
        if self.state == TRACKING:
            self.state = DAMPING
        self._hold_off()

    def forgive_trips(self) -> None:
        """Those so far do not count towards a latch."""
        self._latch.forget()

    def give_way(self, reason: str) -> None:
        """The controller would only do the same again: fall back, and latch."""
        self._trip(reason, DAMPING)
        self.latched = True

    def halt(self, reason: str) -> None:
        """No force is safe, not even the damper's: latch a fault."""
        if not self.halt_reason:
            self.halt_reason = reason
            self._trip(reason, FAULT)
            self.latched = True

    # On the tick

    def lost_sight(self, ticks: int, fault: str) -> bool:
        """Take note of a sample. True if good ones have been missing for too long to bridge.

        ticks: as the plant's clock gave them. fault: what is wrong with the sample, if anything.
        """
        self._now += max(ticks, 1)
        missing: int = self.bridge_ticks + 1 if ticks == CLOCK_JUMPED else max(ticks - 1, 0)
        rejected: int = 1 if fault else 0
        long_gap = missing > self.bridge_ticks
        self.missing_samples = missing

        if self.state == FAULT:
            lost = rejected > 0 or long_gap
        else:
            lost = self._doubt + rejected + missing > self.bridge_ticks
        if not lost:
            self._doubt = self._doubt + 1 if rejected else max(self._doubt - 1, 0)
            return False

        self._doubt = RECOVERY_BRIDGES * self.bridge_ticks
        if self.state == FAULT:
            return True
        if ticks == CLOCK_JUMPED:
            self._trip(JUMPED, FAULT)
        elif long_gap or not rejected:
            self._trip(SAMPLES_MISSING, FAULT)
        else:
            self._trip(fault, FAULT)
        return True

    def decide(self, problem: str) -> str:
        """The state for this tick. problem: why the law offers no force; empty if it does."""
        allowed = self.armed and not self.latched and not self.resting
        if self._stopping or self.halt_reason:
            self.state = FAULT
        elif self.state == FAULT:
            if self._doubt == 0:
                self.state = DAMPING
                self._hold_off()
        elif self.state == TRACKING:
            if not allowed:
                self.state = DAMPING
            elif problem:
                self._trip(problem, DAMPING)
        elif self._now < self._resume_at:
            if problem:
                self._hold_off()  # the cause must stay away for the whole hold-off
        elif allowed and not problem:
            self.state = TRACKING
        return self.state

    def _hold_off(self) -> None:
        self._resume_at = self._now + self._hold_off_ticks

    def _trip(self, reason: str, state: str) -> None:
        self.state = state
        self.trip_count += 1
        self.trip_reason = reason
        self._hold_off()
        # A lab has calm water between all its tests, and that is no fault of the rig.
        if reason != CALM and self._latch.closes(self._now):
            self.latched = True
