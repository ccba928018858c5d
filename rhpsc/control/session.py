"""The controller across runs: everything that a recording must feed back to replay it."""

from collections.abc import Callable
from operator import mul
from typing import Any

from rhpsc.control.receding import PlannerLink
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import Failure, Forecast, Plan, Request
from rhpsc.tick.laws import Controller
from rhpsc.tick.loop import Loop
from rhpsc.tick.supervisor import Supervisor
from rhpsc.wire.messages import Command, Hello, Refusal, Sample

# (kind, plant time, details): docs/recording.md lists the kinds.
Journal = Callable[[str, float, Any], None]
FAR_PAST = 1.2  # times a position limit


class Session:
    """journal: told of every input, command and change of state, in order."""

    def __init__(
        self,
        parameters: Parameters,
        planner: PlannerLink,
        journal: Journal,
        armed: bool,
        watch_only: bool,
    ) -> None:
        self.parameters, self._planner, self._journal = parameters, planner, journal
        self.supervisor = Supervisor(parameters.safety, parameters.settings.tick, armed, watch_only)
        self.loop: Loop | None = None
        self._mode, self._trips = "", 0
        self.answered = self.skipped = 0
        self.power = self.energy = 0.0  # by its own estimate: for the operator, never for a score
        self.plan: Plan | None = None
        self.reading: list[float] = []  # the last sample's positions, as they were sent
        self.overtravel: list[str] = []  # the PTOs that went far past a limit in this run
        stroke = parameters.limits.position
        self._far = [
            (FAR_PAST * a, FAR_PAST * b)
            for a, b in zip(stroke.lower.tolist(), stroke.upper.tolist(), strict=True)
        ]

    @property
    def time(self) -> float:
        return self.loop.clock.time if self.loop else 0.0

    def start_run(self, hello: Hello, controller: Controller | None = None) -> None:
        tick = self.parameters.settings.tick
        if not abs(hello.dt - tick) <= 1e-6 * tick:  # a 32-bit float is near enough
            raise Refusal("mismatch", f"dt is {hello.dt:g} s, but the daemon's tick is {tick:g} s")
        self.loop = Loop(self.parameters, hello.measured, self, self.supervisor, controller)
        self._mode, self.answered, self.skipped = "", 0, 0
        self.reading, self.overtravel = [], []
        self._journal("hello", 0.0, {"clock": hello.clock, "measured": self.loop.channels.names})

    def end_run(self) -> None:
        self._journal("bye", self.time, {})
        self.supervisor.end_run()
        self.loop = None

    def operate(self, order: str) -> None:
        """order: arm, disarm, reset or stop."""
        if refusal := getattr(self.supervisor, order)():
            raise Refusal("refused", refusal)
        self._journal(order, self.time, {})

    def forecast(self, forecast: Forecast) -> None:
        assert self.loop
        self.loop.controller.forecast = forecast
        self._journal("forecast", self.time, forecast)

    def skip(self, sample: Sample) -> None:
        self.skipped += 1
        self._journal("sample", sample.t, (sample, None, None))

    def answer(self, sample: Sample, send: Callable[[Command], None]) -> None:
        """The command leaves first; the book-keeping and the next plan's request follow."""
        assert self.loop
        command = self.loop.tick(sample)
        send(command)
        self.answered += 1
        self.reading = sample.position
        self._journal("sample", sample.t, (sample, command, state := self.loop.state))
        if state:
            self.power = -sum(map(mul, self.loop.guard.last, state.velocity))
            self.energy += self.power * self.parameters.settings.tick
        if self.supervisor.trip_count != self._trips:
            self._trips = self.supervisor.trip_count
            trip = {"reason": self.supervisor.trips[-1].reason, "latched": self.supervisor.latched}
            self._journal("trip", self.time, trip)
        if command.state != self._mode:
            self._mode = command.state
            self._journal("state", self.time, {"state": command.state})
        self.loop.look_ahead()

    def new_overtravel(self) -> list[str]:
        if not (self.loop and self.loop.state):
            return []
        places = zip(self.parameters.model.ptos, self.loop.state.position, self._far, strict=True)
        new = [
            name
            for name, x, (low, high) in places
            if not low <= x <= high and name not in self.overtravel
        ]
        self.overtravel += new
        return new

    # The loop's planner, with its answers put on record.

    def ask(self, request: Request) -> None:
        self._planner.ask(request)

    def collect(self) -> Plan | Failure:
        answer = self._planner.collect()
        self.plan = answer if isinstance(answer, Plan) else None
        self._journal("plan", self.time, answer)
        return answer
