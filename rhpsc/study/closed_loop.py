"""A whole run in one process: lockstep without the socket, and the same commands."""

from collections.abc import Iterator

import numpy as np

from plant_sim.plant import Plant
from rhpsc.control.journal import Journal
from rhpsc.control.session import Session
from rhpsc.control.user_law import UserFunction
from rhpsc.core.events import Hello
from rhpsc.core.kinds import FUNCTION
from rhpsc.core.parameters import Parameters
from rhpsc.core.planner_choice import planner_of
from rhpsc.core.timing import percentiles
from rhpsc.core.vectors import view_of
from rhpsc.errors import InputError
from rhpsc.scenario.build import build_parameters
from rhpsc.scenario.load import Scenario
from rhpsc.service.functions import OwnFunctions, read_source
from rhpsc.study.inline_planner import InlinePlanner
from rhpsc.study.lockstep import Lockstep
from rhpsc.study.result import RunResult, Series, TripResult
from rhpsc.wire.replies import law_gains

LINK_FAULTS = (
    "drop-samples",
    "repeat-samples",
    "reorder-samples",
    "garbage",
    "restart",
    "nan-forecast",
)
TICKS_AT_ONCE = 10_000  # compiled code does not notice Ctrl-C, so it returns this often


def refuse_link_faults(scenario: Scenario) -> None:
    """They happen between two processes, so a run in one would silently leave them out."""
    if any(fault.kind in LINK_FAULTS for fault in scenario.hardware.faults):
        raise InputError(f"{scenario.path}: faults: those of the link need a socket; use rhpsc run")


class ClosedLoop:
    """keep: hold on to the planner's requests and answers. controller: a user's own function.

    parameters: the scenario's, from a caller that has already built them.
    """

    def __init__(
        self,
        scenario: Scenario,
        armed: bool = True,
        keep: bool = False,
        controller: UserFunction | None = None,
        parameters: Parameters | None = None,
    ) -> None:
        refuse_link_faults(scenario)
        self._scenario = scenario
        self._controller = controller
        self.plant = Plant(scenario)
        self.parameters, self._warnings = (
            (parameters, []) if parameters else build_parameters(scenario)
        )
        self.planner = InlinePlanner(self.parameters, keep, charged=scenario.charges_plans)
        functions = None
        if self.parameters.settings.kind == FUNCTION and controller is None:
            functions = OwnFunctions(read_source(scenario))
        self.session = Session(self.parameters, self.planner, Journal(), armed, False, functions)
        self.session.start_run(Hello(self.plant.tick, "lockstep", self.plant.measured), controller)
        self.lockstep = Lockstep(
            self.plant, self.session, scenario.replayed_waves, len(scenario.device.dofs)
        )

    def run(self, series: bool = False) -> RunResult:
        """The whole run. series: keep every tick's motion and command too."""
        if series:
            kept = self._run_and_keep()
            result = self.result()
            result["series"] = kept
            return result
        for end in self._stretches():
            self.lockstep.run_until(end)
        return self.result()

    def result(self) -> RunResult:
        """Of the ticks so far."""
        parameters = self.parameters
        score = self.plant.result()
        score["warnings"] = [*self._scenario.warnings, *self._warnings, *score["warnings"]]
        return {
            **score,
            "clock": "lockstep",
            "late": 0,
            "trips": [TripResult(time=time, reason=why) for why, time in self.session.trips],
            "notices": [TripResult(time=time, reason=why) for why, time in self.session.notices],
            "planner_name": "function"
            if self._controller
            else planner_of(parameters.model, parameters.settings),
            "plan_us": percentiles(self.planner.seconds),
            "plan_failure": self.session.plan_failure(),
            "gains": None if self._controller else law_gains(self.parameters.settings),
        }

    def _stretches(self) -> Iterator[int]:
        """The tick at which each ends."""
        yield from range(TICKS_AT_ONCE, self.plant.total_ticks, TICKS_AT_ONCE)
        yield self.plant.total_ticks

    def _run_and_keep(self) -> Series:
        device = self._scenario.device
        ticks = self.plant.total_ticks
        states = np.zeros((ticks, 2 * len(device.dofs)))
        forces = np.zeros((ticks, len(device.ptos)))
        for end in self._stretches():
            self.lockstep.record_until(end, view_of(states), view_of(forces))
        position, velocity = np.hsplit(states, 2)
        return {
            "time": self.plant.tick * np.arange(ticks),
            "position": position @ device.coupling.T,
            "velocity": velocity @ device.coupling.T,
            "force": forces,
        }
