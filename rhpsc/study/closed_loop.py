"""Plant and controller in one process: lockstep without the socket, and the same commands."""

from collections.abc import Callable
from typing import Any

from plant_sim.plant import Plant
from rhpsc.client import Command
from rhpsc.control.session import Session
from rhpsc.core.plan import Forecast
from rhpsc.errors import InputError
from rhpsc.scenario.build import build_parameters
from rhpsc.scenario.load import Scenario
from rhpsc.study.baselines import doubts, true_baselines
from rhpsc.study.inline_planner import InlinePlanner
from rhpsc.tick.laws import Controller
from rhpsc.wire import messages
from rhpsc.wire.messages import Hello, Sample

LINK_FAULTS = (
    "drop-samples",
    "repeat-samples",
    "reorder-samples",
    "garbage",
    "restart",
    "nan-forecast",
)


class ClosedLoop:
    def __init__(
        self,
        scenario: Scenario,
        armed: bool = True,
        keep: bool = False,
        controller: Controller | None = None,
    ) -> None:
        self.parameters = parameters = build_parameters(scenario)[0]
        self.planner = InlinePlanner(parameters, keep, charged=scenario.charges_plans)
        self.plant = Plant(scenario)
        self.session = Session(parameters, self.planner, lambda *_: None, armed, watch_only=False)
        self.session.start_run(
            Hello(self.plant.tick, "lockstep", self.plant.sensors.measured), controller
        )
        self._replayed = scenario.replayed_waves

    def run(self, each_tick: Callable[[messages.Command], None] | None = None) -> dict[str, Any]:
        """each_tick: called with each command, before the plant moves on."""
        plant, session, settings = self.plant, self.session, self.parameters.settings
        commands: list[messages.Command] = []
        for seq in range(plant.total_ticks):
            if forecast := plant.forecast(settings.horizon, settings.replan):
                session.forecast(Forecast(*forecast))
            if seq == 1 and self._replayed:  # as the trigger rises
                session.forecast(self._replayed)
            session.answer(Sample(seq, *plant.sample(), None, plant.elevation()), commands.append)
            if each_tick:
                each_tick(commands[0])
            plant.advance(Command(*commands.pop(), 0))
        trips = [{"time": trip.time, "reason": trip.reason} for trip in session.supervisor.trips]
        return plant.result() | {"clock": "lockstep", "late": 0, "trips": trips}


def run_whole(scenario: Scenario, controller: Controller | None = None) -> dict[str, Any]:
    """What `rhpsc run` gives, but for the daemon's plan times."""
    if any(fault.kind in LINK_FAULTS for fault in scenario.hardware.faults):
        raise InputError(f"{scenario.path}: faults: those of the link need a socket; use rhpsc run")
    result = ClosedLoop(scenario, controller=controller).run()
    result.update(true_baselines(scenario))
    return result | {"warnings": [*scenario.warnings, *result["warnings"], *doubts(result)]}
