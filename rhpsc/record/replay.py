"""Run the controller again on a recording's inputs, and compare every command."""

from dataclasses import dataclass

from rhpsc.control.session import Session
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import LATE, Failure, Plan, Request
from rhpsc.record.reader import Recording
from rhpsc.wire.messages import Command, Hello


@dataclass
class Comparison:
    runs: int = 0
    commands: int = 0
    skipped: int = 0
    late_plans: int = 0
    different: int = 0
    largest_difference: float = 0.0
    first_difference_at: float | None = None

    def add(self, time: float, recorded: Command, replayed: Command) -> None:
        self.commands += 1
        if recorded != replayed:
            self.different += 1
            gaps = [abs(a - b) for a, b in zip(recorded.force, replayed.force, strict=True)]
            self.largest_difference = max(self.largest_difference, *gaps)
            if self.first_difference_at is None:
                self.first_difference_at = time


class _RecordedPlanner:
    """A plan is late, or fails, exactly where it did. The others are read back or solved anew."""

    def __init__(self, parameters: Parameters, replan: bool) -> None:
        self.answer: Plan | Failure = LATE
        self._planner = None
        if replan:
            from rhpsc.plan.planners import make_planner

            self._planner = make_planner(parameters.model, parameters.limits, parameters.settings)

    def ask(self, request: Request) -> None:
        self._request = request

    def collect(self) -> Plan | Failure:
        answer, self.answer = self.answer, LATE
        if self._planner and isinstance(answer, Plan):
            return self._planner.plan(self._request)
        return answer


def replay(recording: Recording, replan: bool) -> Comparison:
    parameters, facts, result = recording.parameters, recording.facts, Comparison()
    planner = _RecordedPlanner(parameters, replan)
    session = Session(parameters, planner, lambda *_: None, facts["armed"], facts["watch_only"])
    for kind, details in recording.entries():
        if kind == "sample":
            sample, recorded = details
            if recorded is None:
                result.skipped += 1
            else:
                replayed: list[Command] = []
                session.answer(sample, replayed.append)
                result.add(session.time, recorded, *replayed)
        elif kind == "plan":
            planner.answer = details
            result.late_plans += details == LATE
        elif kind == "forecast":
            session.forecast(details)
        elif kind == "hello":
            result.runs += 1
            session.start_run(
                Hello(parameters.settings.tick, details["clock"], details["measured"])
            )
        elif kind == "bye":
            session.end_run()
        elif kind in ("arm", "disarm", "reset", "stop"):
            getattr(session.supervisor, kind)()
    return result
