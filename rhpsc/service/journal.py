# rhpsc: compile
"""What the daemon does with its session's news: it logs some, and records all if asked to."""

from collections import deque
from datetime import datetime

from rhpsc.control.journal import Journal
from rhpsc.control.session import TRIPS_KEPT
from rhpsc.core.events import Event
from rhpsc.core.plan import Failure, Forecast, Plan
from rhpsc.core.records import Command, Estimate, Sample
from rhpsc.core.signals import describe, describe_end
from rhpsc.record.entries import ForecastEntry, PlanEntry, Receipt, sample_entry
from rhpsc.record.recorder import Recorder
from rhpsc.service.function_process import FunctionProcess
from rhpsc.service.log import Log
from rhpsc.service.planner_process import PlannerProcess

OVERTRAVEL = "is far past its position limit; if the waves are small, check pto.zero and force_sign"


def wall_time() -> str:
    """Now, in ISO 8601 with this computer's offset from UTC."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


class DaemonJournal(Journal):
    """It adds what the session cannot know, having no clock: how long things took, and when."""

    trip_clocks: deque[str]  # the wall's time at each of the session's trips

    _log: Log
    _recorder: Recorder | None
    _planner: PlannerProcess
    _function: FunctionProcess | None
    _answer_seconds: float

    def __init__(
        self,
        log: Log,
        recorder: Recorder | None,
        planner: PlannerProcess,
        function: FunctionProcess | None,
    ) -> None:
        self.trip_clocks = deque(maxlen=TRIPS_KEPT)
        self._log = log
        self._recorder = recorder
        self._planner = planner
        self._function = function
        self._answer_seconds = 0.0

    def answer_took(self, seconds: float) -> None:
        """From the arrival of the sample that is told of next to its command's leaving."""
        self._answer_seconds = seconds

    def answered(self, sample: Sample, command: Command, estimate: Estimate) -> None:
        """Record all three, and whatever the user's function gave."""
        if self._recorder is not None:
            given = None if self._function is None else self._function.take_given()
            self._recorder.add(sample_entry(sample, command, estimate, self._answer_seconds, given))

    def skipped(self, sample: Sample) -> None:
        """Record it, with no command."""
        if self._recorder is not None:
            self._recorder.add(sample_entry(sample, None, None, None))

    def forecast(self, time: float, forecast: Forecast) -> None:
        """Record it."""
        if self._recorder is not None:
            self._recorder.add(ForecastEntry(time, forecast))

    def plan(self, time: float, answer: Plan | Failure) -> None:
        """Record it, with the time that a plan took."""
        if self._recorder is None:
            return
        seconds = self._planner.seconds[-1] if isinstance(answer, Plan) else None
        self._recorder.add(PlanEntry(time, answer, seconds))

    def event(self, event: Event) -> None:
        """Record it. A trip or a warning is always logged, and the rest unless the log is quiet."""
        if self._recorder is not None:
            if event.kind != "state":
                event.details["wall_time"] = wall_time()
            self._recorder.add(event)
        when = f"t = {event.time:.3f} s"
        if event.kind == "trip":
            self.trip_clocks.append(wall_time())
            latch = "; latched until rhpsc reset" if event.details["latched"] else ""
            self._log(f"{when}: trip: {event.details['reason']}{latch}")
        elif event.kind in ("notice", "drift"):
            self._log(f"warning: {when}: {event.details['reason']}")
        elif event.kind == "signal" and event.details["on"]:
            self._log.note(f"{when}: signal: {describe(event.details['signal'])}")
        elif event.kind == "signal":
            ending = describe_end(event.details["reason"], event.details["limited"])
            self._log.note(f"{when}: signal {ending}")
        elif event.kind == "test_force":
            self._log.note(f"{when}: test force {'on' if event.details['on'] else 'off'}")
        elif event.kind == "set":
            self._log.note(f"{when}: changes in force: {event.details['changes']}")
        elif event.kind in ("mark", "mark_end"):
            verb = "begins" if event.kind == "mark" else "ends"
            self._log.note(f"{when}: test {event.details['name']!r} {verb}")
        else:
            self._log.note(f"{when}: {event.details.get('state', event.kind)}")

    def test_ended(self, event: Event, number: int) -> None:
        """Record it, and have the recorder say when that test is safe on the disk."""
        self.event(event)
        if self._recorder is not None:
            self._recorder.add(Receipt(number))

    def overtravel(self, time: float, pto: str) -> None:
        """Warn of it."""
        self._log(f"warning: t = {time:.3f} s: {pto} {OVERTRAVEL}")
