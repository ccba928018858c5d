"""An operator's test signal from its order to its end, which both come between ticks."""

from rhpsc.control.journal import Journal
from rhpsc.core.events import Event, Refusal
from rhpsc.core.records import FAULT, TRACKING
from rhpsc.core.signals import FINISHED, STOPPED, SignalSettings, SignalStatus
from rhpsc.tick.loop import Loop
from rhpsc.tick.signals import Signal
from rhpsc.tick.supervisor import Supervisor

NO_PLANT = "no plant is connected; start the rig first"


class SignalPlayer:
    """It puts a signal in a loop's charge and takes it out again, and tells the journal."""

    def __init__(self, supervisor: Supervisor, journal: Journal) -> None:
        self.latest: SignalStatus | None = None  # it outlasts its run
        self._supervisor = supervisor
        self._journal = journal

    def admit(self, kind: str, loop: Loop | None) -> None:
        """Raise Refusal, unless a signal of this kind may start now."""
        if reason := self._objection(kind, loop):
            raise Refusal("refused", reason)

    def start(self, settings: SignalSettings, signal: Signal, loop: Loop) -> None:
        """It ramps in from the next sample on."""
        loop.start_signal(signal)
        now = loop.clock.time
        window = [now + settings["lead"], now + settings["lead"] + settings["duration"]]
        number = self.latest["number"] + 1 if self.latest else 1
        self.latest = SignalStatus(
            number=number, settings=settings, window=window, on=True, reason="", limited=0.0
        )
        self._journal.event(
            Event("signal", now, {"on": True, "window": window, "signal": settings})
        )

    def stop(self, loop: Loop | None) -> None:
        """Ramp out early. With nothing to stop it does nothing, so it is always safe to order."""
        if loop is not None and loop.signal is not None:
            loop.signal.stop()
            self._journal.event(Event("signal_stop", loop.clock.time, {}))

    def tend(self, loop: Loop) -> None:
        """After each of a signal's ticks."""
        signal = loop.signal
        assert signal is not None
        assert self.latest is not None
        self.latest["limited"] = signal.limited
        state = self._supervisor.state
        # A stray sample decides no state, so a signal that has just been ordered must outlast it.
        if state == FAULT or (loop.advanced and state != TRACKING):
            self.end(loop, loop.in_words(self._supervisor.trip_reason))
        elif signal.is_over():
            self.end(loop, STOPPED if signal.stopped else FINISHED)

    def end(self, loop: Loop | None, reason: str) -> None:
        """At once and for good, if one is playing. The force fades to the damper's."""
        if loop is None or loop.signal is None or self.latest is None:
            return
        loop.end_signal()
        self.latest["on"] = False
        self.latest["reason"] = reason
        limited = self.latest["limited"]
        self._journal.event(
            Event("signal", loop.clock.time, {"on": False, "reason": reason, "limited": limited})
        )

    def _objection(self, kind: str, loop: Loop | None) -> str:
        supervisor = self._supervisor
        if reason := supervisor.objection():
            return reason
        if not supervisor.armed:
            return "the daemon is not armed; run rhpsc arm"
        if supervisor.resting:
            return "the daemon is resting between tests; run rhpsc arm"
        if loop is None:
            return NO_PLANT
        if supervisor.state == FAULT or not loop.estimate.known:
            return "the daemon has no good samples; see rhpsc status"
        if loop.signal is not None:
            return "another signal is playing; wait for it, or run rhpsc signal stop"
        is_softened = loop.monitors is not None and loop.monitors.soft_gains is not None
        if is_softened and kind in ("hold", "release"):
            return (
                f"the feedback has had to be softened, and {kind} is too firm for this rig; "
                "correct the scenario as rhpsc status advises"
            )
        return ""
