"""The simulated rig: body, sensors, actuator and watchdog. It knows nothing of sockets."""

from dataclasses import replace
from typing import Any

import numpy as np

from plant_sim.actuator import Actuator
from plant_sim.body import Body
from plant_sim.breaches import breaches
from plant_sim.faults import Script
from plant_sim.forecast import Forecaster
from plant_sim.loads import JointLoads
from plant_sim.score import Score
from plant_sim.sensors import Probes, Sensors
from plant_sim.watchdog import Watchdog
from rhpsc.client import Command
from rhpsc.core import records
from rhpsc.core.vectors import Vector, as_list, copy, vector
from rhpsc.model.reduced import equivalent_force
from rhpsc.numerics import Real
from rhpsc.scenario.load import Scenario
from rhpsc.sea import competition


class Plant:
    def __init__(self, scenario: Scenario) -> None:
        device, trial = scenario.true_device, scenario.require_trial()
        self._scenario = scenario
        self.tick = tick = scenario.settings.tick
        self.total_ticks = round(trial.duration / tick)
        self.body = Body(device, trial, tick, scenario.mismatch)
        self._probes = Probes(scenario, self.body.block) if len(scenario.hardware.probes) else None
        self.sensors = Sensors(scenario)
        self.measured = self.sensors.measured
        self.channels = len(self.measured or device.dofs)
        self.script = Script(scenario.hardware.faults, tick)
        self.script.advance(0)
        self.replays_waves = scenario.replayed_waves is not None
        self._actuator = Actuator(scenario.hardware, tick)
        self._watchdog = Watchdog(scenario)
        self._score = Score(device, trial.window, tick, keep=scenario.competes)
        self._loads = (
            JointLoads(
                replace(
                    scenario.mechanism,
                    bodies=scenario.mismatch.applied_to(scenario.mechanism.bodies),
                ),
                trial,
                self.body,
            )
            if scenario.mechanism.load_names
            else None
        )
        if scenario.settings.reduced:  # such a daemon expects the force on the locked PTOs
            trial = replace(trial, force=equivalent_force(device, trial.waves.omega, trial.force))
        self._forecaster = Forecaster(
            trial, scenario.device.natural_omega, scenario.mismatch, scenario.hardware.seed
        )
        self._forecasts = not self.replays_waves and scenario.settings.excitation != "estimate"
        self._state_ticks: dict[str, int] = {}
        self._state = ""
        self.changes: list[tuple[float, str]] = []

    def measure(self, sample: records.Sample) -> None:
        """Fill in this tick's sample."""
        time, position, velocity = self.sample()
        sample.begin(self.body.ticks, time, self.replays_waves and self.body.ticks > 0)
        sample.set_values(position, velocity, None, self.elevation())

    def apply(self, command: records.Command) -> None:
        """One tick under a fresh command."""
        self.advance(Command(as_list(command.force), command.state, 0))

    def read_state(self, out: Vector) -> None:
        """The true positions, then velocities, (2N,)."""
        copy(vector(self.body.state), out)

    def forecast_due(self, replan: float) -> bool:
        """Whether a daemon that plans at this period is sent a forecast at this tick."""
        return self._forecasts and self.body.ticks % (int(replan / self.tick + 1e-6) or 1) == 0

    def forecast(self, horizon: float, replan: float) -> tuple[float, float, Real] | None:
        """(t0, dt, rows) when one is due, for a daemon with this horizon and period."""
        if not self.forecast_due(replan):
            return None
        t0, rows = self._forecaster.at(self.body.time, horizon + 2 * replan)
        spoiled = self.script.spoil_forecast(rows)
        if spoiled is None:
            return None
        return t0 + self.script.clock_offset, self._forecaster.step, spoiled

    def sample(self) -> tuple[float, list[float], list[float] | None]:
        """(t, position, velocity)."""
        position, velocity = self.script.spoil_reading(*self.sensors.read(self.body.state))
        return self.body.time + self.script.clock_offset, position, velocity

    def elevation(self) -> list[float] | None:
        return self._probes.read(self.body.ticks) if self._probes else None

    def advance(self, command: Command | None) -> None:
        """One tick under the newest command, if there is one."""
        faults = self.script.active
        if "drop-commands" in faults:
            command = None
        state = command.state if command else "no command"
        self._state_ticks[state] = self._state_ticks.get(state, 0) + 1
        if state != self._state and len(self.changes) < 1000:
            self._state = state
            self.changes.append((self.body.time, state))
        wanted = self._watchdog.force(command, self.body.state)
        force = self._actuator.apply(wanted, faults.get("actuator-gain", 1.0))
        before = self.body.state
        self.body.step(force)
        if self._loads:
            self._loads.add(force, before, self.body.state)
        self._score.add(force, self.body.state)
        self.script.advance(self.body.ticks)

    def result(self) -> dict[str, Any]:
        result = self._score.result()
        start = result["scored"][0]
        before = [state for time, state in self.changes if time <= start][-1:]
        if {*before, *(state for time, state in self.changes if time > start)} != {"tracking"}:
            result["warnings"].append("the controller was not in charge for all of the scored time")
        result["warnings"] += breaches(self._scenario.device, self._scenario.limits, result)
        if self._score.kept:
            series = np.hsplit(np.vstack(self._score.kept), 3)
            result["competition_score"] = competition.score(self._scenario.limits, *series)
        return result | {
            "ptos": list(self._scenario.device.ptos),
            "joint_loads": self._loads.peaks() if self._loads else {},
            "ticks": self.body.ticks,
            "state_ticks": self._state_ticks,
            "state_changes": self.changes,
            "watchdog_ticks": self._watchdog.ticks,
        }
