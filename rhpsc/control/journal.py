# rhpsc: compile
"""Whoever is told of a session's every input, command and change of state, in order."""

from rhpsc.core.events import Event
from rhpsc.core.plan import Failure, Forecast, Plan
from rhpsc.core.records import Command, Estimate, Sample


class Journal:
    """This one keeps nothing. It is told between ticks, of records that will be overwritten."""

    def answered(self, sample: Sample, command: Command, estimate: Estimate) -> None:
        """A sample got this command."""

    def skipped(self, sample: Sample) -> None:
        """A sample got none, since a newer one had come."""

    def forecast(self, time: float, forecast: Forecast) -> None:
        """A forecast came, at this time on the plant's clock."""

    def plan(self, time: float, answer: Plan | Failure) -> None:
        """A planner's answer was handed over, in the tick of the next sample that is told of."""

    def event(self, event: Event) -> None:
        """Something else happened."""

    def overtravel(self, time: float, pto: str) -> None:
        """A PTO went far past a position limit, for the first time in this run."""
