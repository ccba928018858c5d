"""Plant and controller in one process: lockstep without the socket, and the same commands."""

import time
from collections.abc import Callable
from typing import Any

from plant_sim.plant import Plant
from rhpsc.client import Command
from rhpsc.plan.data import LATE, Failure, Forecast, Plan, Request, Solver
from rhpsc.plan.planners import make_planner
from rhpsc.scenario.build import build_setup
from rhpsc.scenario.load import Scenario
from rhpsc.station import Station
from rhpsc.wire import messages
from rhpsc.wire.messages import Hello, Sample


class InlinePlanner:
    """keep: hold on to every request and answer."""

    def __init__(self, solver: Solver | None, keep: bool) -> None:
        self.solver, self._keep = solver, keep
        self._answer: Plan | Failure = LATE
        self.requests: list[Request] = []
        self.answers: list[Plan | Failure] = []
        self.seconds: list[float] = []

    def ask(self, request: Request) -> None:
        assert self.solver
        started = time.perf_counter()
        self._answer = self.solver.plan(request)
        self.seconds.append(time.perf_counter() - started)
        if self._keep:
            self.requests.append(request)
            self.answers.append(self._answer)

    def collect(self) -> Plan | Failure:
        return self._answer


class ClosedLoop:
    def __init__(self, scenario: Scenario, armed: bool = True, keep: bool = False) -> None:
        self.setup = setup = build_setup(scenario)[0]
        solver = (
            make_planner(setup.model, setup.limits, setup.settings)
            if setup.settings.plans
            else None
        )
        self.planner, self.plant = InlinePlanner(solver, keep), Plant(scenario)
        self.station = Station(setup, self.planner, lambda *_: None, armed, watch_only=False)
        self.station.start_run(Hello(self.plant.tick, "lockstep", self.plant.sensors.measured))
        if scenario.replayed_waves:
            self.station.forecast(scenario.replayed_waves)

    def run(self, each_tick: Callable[[messages.Command], None] | None = None) -> dict[str, Any]:
        """each_tick: called with each command, before the plant moves on."""
        plant, station, settings = self.plant, self.station, self.setup.settings
        commands: list[messages.Command] = []
        for seq in range(plant.total_ticks):
            if forecast := plant.forecast(settings.horizon, settings.replan):
                station.forecast(Forecast(*forecast))
            station.answer(Sample(seq, *plant.sample(), None, plant.elevation()), commands.append)
            if each_tick:
                each_tick(commands[0])
            plant.advance(Command(*commands.pop(), 0))
        trips = [{"time": trip.time, "reason": trip.reason} for trip in station.supervisor.trips]
        return plant.result() | {"clock": "lockstep", "late": 0, "trips": trips}
