# rhpsc: compile
"""Named tests. The daemon times them itself, so they are exact on either clock."""

from rhpsc.control.session import Session
from rhpsc.core.events import Event, EventDetails
from rhpsc.core.records import Sample, samples_between
from rhpsc.service.journal import DaemonJournal, wall_time
from rhpsc.wire.orders import MarkOrder
from rhpsc.wire.replies import TestStatus

FOR_EVER = 1e18  # ticks
LONGEST_GAP = 100_000  # ticks. A larger step in `seq` is a faulty sample


class Marks:
    """A test waits, runs and ends. `latest` says how the last one that was ordered is doing."""

    latest: TestStatus | None

    _session: Session
    _journal: DaemonJournal
    _tick: float
    _order: MarkOrder | None  # that of the test which is waiting or running
    _is_waiting: bool
    _needs_trigger: bool
    _is_running: bool
    _trigger_was_low: bool
    _seq: int
    _ticks: float  # so far
    _all_ticks: float
    _trips_before: int

    def __init__(self, session: Session, journal: DaemonJournal) -> None:
        self.latest = None
        self._session = session
        self._journal = journal
        self._tick = session.parameters.settings.tick
        self._order = None
        self._is_waiting = False
        self._needs_trigger = False
        self._is_running = False
        self._trigger_was_low = False
        self._seq = 0
        self._ticks = 0.0
        self._all_ticks = FOR_EVER
        self._trips_before = 0

    def obey(self, order: MarkOrder) -> None:
        """A name ends any earlier test, and begins its own with the next sample or trigger."""
        if order.name is None and order.note:
            self._journal.event(Event("note", self._session.time(), {"note": order.note}))
        if order.name is not None or order.end:
            self._end("an operator ended it")
        if order.rest:
            self._session.operate("rest")
        if order.name is None:
            return
        self._order = order
        self._is_waiting = True
        self._needs_trigger = order.on_trigger
        self.latest = {
            "number": self.latest["number"] + 1 if self.latest else 1,
            "name": order.name,
            "state": "waiting",
            "on_trigger": order.on_trigger,
            "duration": order.duration,
            "start": None,
            "seconds": 0.0,
            "wall_time": None,
            "trips": 0,
            "reason": "",
        }

    def status(self) -> TestStatus | None:
        """`latest`, brought up to date."""
        if self.latest is not None and self._is_running:
            self.latest["seconds"] = self._ticks * self._tick
            self.latest["trips"] = self._session.supervisor.trip_count - self._trips_before
        return self.latest

    def trigger(self) -> bool:
        """An operator stands in for the wavemaker. False if no test was waiting for that."""
        was_awaited = self._is_waiting and self._needs_trigger
        self._needs_trigger = False
        return was_awaited

    def end_run(self) -> None:
        """A test that has not begun waits for the next run."""
        self._trigger_was_low = False
        if self._is_running:
            self._end("the run ended")

    def stop(self) -> None:
        """The daemon is ending, and its force with it."""
        self._end("the daemon stopped")

    def before_answer(self, sample: Sample) -> None:
        """For every sample, once all before it are answered or skipped."""
        has_risen = sample.trigger and self._trigger_was_low
        self._trigger_was_low = not sample.trigger
        if self._is_running:
            step = samples_between(self._seq, sample.seq)
            if 0 < step <= LONGEST_GAP:
                self._ticks += step
            if step > 0 or step < -LONGEST_GAP:
                self._seq = sample.seq
        elif self._is_waiting and (has_risen or not self._needs_trigger):
            self._begin(sample)

    def after_answer(self) -> None:
        """End a test that has had its last sample."""
        if self._is_running and self._ticks >= self._all_ticks:
            self._end("")

    def _begin(self, sample: Sample) -> None:
        order = self._order
        assert order is not None and order.name is not None and self.latest is not None
        self._is_waiting = False
        self._is_running = True
        self._seq = sample.seq
        self._ticks = 1.0
        self._all_ticks = FOR_EVER if order.duration is None else order.duration / self._tick - 0.5
        self._trips_before = self._session.supervisor.trip_count
        start = self._session.time() + self._tick if self._session.answered else sample.time
        start = start if abs(start) < FOR_EVER else 0.0
        self.latest["state"] = "running"
        self.latest["start"] = start
        self.latest["wall_time"] = wall_time()
        if order.rest:
            self._session.operate("resume")
        details: EventDetails = {"name": order.name, "note": order.note, "settle": order.settle}
        self._journal.event(Event("mark", start, details))

    def _end(self, reason: str) -> None:
        """reason: empty at the end of its duration. One with none is whole however it ends."""
        order = self._order
        latest = self.status()
        if order is None or latest is None:
            return
        is_whole = self._is_running and (order.duration is None or not reason)
        latest["state"] = "whole" if is_whole else "cut short"
        latest["reason"] = reason
        if self._is_running:
            details: EventDetails = {"name": latest["name"], "whole": is_whole, "reason": reason}
            self._journal.test_ended(
                Event("mark_end", self._session.time(), details), latest["number"]
            )
            if order.rest:
                self._session.operate("rest")
        self._order = None
        self._is_waiting = False
        self._is_running = False
