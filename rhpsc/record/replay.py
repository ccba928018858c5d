"""Run the controller again on a recording's inputs, and compare every command."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

from rhpsc import __version__
from rhpsc.compiled import is_compiled
from rhpsc.control.journal import Journal
from rhpsc.control.session import Session
from rhpsc.control.user_law import FunctionAnswer
from rhpsc.core.events import ORDERS, Event, Hello, Order, Refusal
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import LATE, Failure, Forecast, Plan, Planner, Request
from rhpsc.core.records import Estimate, Sample
from rhpsc.core.vectors import as_list
from rhpsc.errors import InputError
from rhpsc.record.entries import ForecastEntry, PlanEntry, SampleEntry
from rhpsc.record.parameters import parameters_from_json
from rhpsc.record.reader import Recording

# As a share of the recording's largest force. Adding in another order moves a command by 10⁻¹⁰ or
# less, and a position that is off by a micrometre moves it by about 10⁻⁵.
ROUNDING = 1e-7


@dataclass
class Comparison:
    """Counts over all of a recording's runs."""

    runs: int = 0
    commands: int = 0
    skipped: int = 0
    late_plans: int = 0
    different: int = 0
    largest_difference: float = 0.0
    first_difference_at: float | None = None
    # Whether other code wrote it (another release, or the other kind of build), and every command
    # has the same state and, but for rounding, the same force
    within_rounding: bool = False


class _RecordedPlanner:
    """A plan is late, or fails, exactly where it did. The others are read back or solved anew."""

    def __init__(self, parameters: Parameters, replan: bool) -> None:
        self._recorded: Plan | Failure = LATE
        self._request: Request | None = None
        self._replan = replan
        self.build(parameters)

    def build(self, parameters: Parameters) -> None:
        """Later requests are for these."""
        self._planner: Planner | None = None
        if self._replan and parameters.settings.plans:
            from rhpsc.plan.planners import make_planner

            self._planner = make_planner(parameters.model, parameters.limits, parameters.settings)

    def expect(self, recorded: Plan | Failure) -> None:
        """This is what the next hand-over got."""
        self._recorded = recorded

    def ask(self, request: Request) -> None:
        self._request = request

    def ready(self) -> None:
        """Only the hand-over itself shows whether a plan came in time."""

    def collect(self) -> Plan | Failure:
        recorded = self._recorded
        self._recorded = LATE
        if self._planner and self._request and isinstance(recorded, Plan):
            same_model = replace(self._request, model_change=recorded.model_change or None)
            if recorded.law is None:  # as in a release that had no causal law
                same_model = replace(same_model, law=None)
            return self._planner.plan(same_model)
        return recorded


class _RecordedFunction:
    """The user's own controller is never run again. What it gave is read back."""

    def __init__(self) -> None:
        self.given: FunctionAnswer | None = None

    def answer(self, name: str, estimate: Estimate, forecast: Forecast | None) -> FunctionAnswer:
        return self.given or "the recording has no answer here"


class _Replay:
    """One pass over a recording."""

    def __init__(self, recording: Recording, replan: bool) -> None:
        self.result = Comparison()
        self.largest_force = 0.0
        self.states_agree = True
        self._parameters = parameters = recording.parameters
        self._planner = _RecordedPlanner(parameters, replan)
        armed = recording.facts["armed"]
        watch_only = recording.facts["watch_only"]
        self._function = _RecordedFunction()
        self._session = Session(
            parameters, self._planner, Journal(), armed, watch_only, self._function
        )
        self._sample = Sample(0, 0)

    def event(self, event: Event) -> None:
        """Trips and changes of state are not fed back: they must come about again."""
        if event.kind == "hello":
            measured = event.details["measured"]
            tick = self._parameters.settings.tick
            self._session.start_run(Hello(tick, event.details["clock"], measured))
            self._sample = Sample(len(measured), self._parameters.model.pto_count)
            self.result.runs += 1
        elif event.kind == "bye":
            self._session.end_run()
        else:
            with suppress(Refusal):  # the replay has gone astray, which its commands will show
                self._obey(event)

    def _obey(self, event: Event) -> None:
        if event.kind in ORDERS:
            self._session.operate(cast(Order, event.kind))
        elif event.kind == "set" and "setup" in event.details:
            parameters = parameters_from_json(event.details["setup"])
            self._planner.build(parameters)
            self._session.change(parameters, None)
        elif event.kind == "signal" and event.details["on"]:
            self._session.start_signal(event.details["signal"])
        elif event.kind == "signal_stop":
            self._session.signals.stop(self._session.loop)

    def forecast(self, entry: ForecastEntry) -> None:
        self._session.receive_forecast(entry.forecast)

    def plan(self, entry: PlanEntry) -> None:
        self._planner.expect(entry.answer)
        if entry.answer == LATE:
            self.result.late_plans += 1

    def sample(self, entry: SampleEntry) -> None:
        if entry.force is None:
            self.result.skipped += 1
            return
        self._sample.begin(entry.seq, entry.time, entry.triggered)
        self._sample.set_values(
            entry.position, entry.velocity, entry.measured_force, entry.elevation
        )
        self._function.given = entry.function
        command = self._session.tick(self._sample)
        self._session.finish_tick(self._sample)
        self._compare(entry.force, as_list(command.force), entry.state == command.state)

    def _compare(self, recorded: list[float], replayed: list[float], same_state: bool) -> None:
        result = self.result
        result.commands += 1
        self.largest_force = max(self.largest_force, *map(abs, recorded))
        if same_state and recorded == replayed:
            return
        self.states_agree &= same_state
        gaps = [abs(old - new) for old, new in zip(recorded, replayed, strict=True)]
        result.different += 1
        result.largest_difference = max(result.largest_difference, *gaps)
        if result.first_difference_at is None:
            result.first_difference_at = self._session.time()


def replay(recording: Recording, replan: bool) -> Comparison:
    """replan: solve each plan again, in place of reading it back."""
    if "commissioning" in recording.facts:
        raise InputError(
            f"{recording.path}: rhpsc commission wrote it, so it holds no controller to replay; "
            "use rhpsc report, export or identify"
        )
    player = _Replay(recording, replan)
    for entry in recording.entries():
        if isinstance(entry, SampleEntry):
            player.sample(entry)
        elif isinstance(entry, PlanEntry):
            player.plan(entry)
        elif isinstance(entry, ForecastEntry):
            player.forecast(entry)
        else:
            player.event(entry)

    facts = recording.facts
    same_code = facts["rhpsc"] == __version__ and facts.get("compiled") == is_compiled()
    close = player.result.largest_difference <= ROUNDING * player.largest_force
    player.result.within_rounding = not same_code and close and player.states_agree
    return player.result
