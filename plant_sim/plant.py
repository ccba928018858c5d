# rhpsc: compile
"""The simulated rig, with all its parts. It knows nothing of sockets or of the wall clock."""

from dataclasses import replace

from plant_sim.body import Body, JointLoads
from plant_sim.breaches import breaches
from plant_sim.drive import Actuator, Watchdog
from plant_sim.duty import Duty
from plant_sim.faults import Script
from plant_sim.forecast import Forecaster
from plant_sim.result import PlantResult
from plant_sim.score import Score
from plant_sim.sensors import JitteryClock, LoadCells, Probes, Sensors
from rhpsc import client
from rhpsc.core.records import TRACKING, Command, Sample
from rhpsc.core.vectors import Vector, as_list, copy, zeros
from rhpsc.numerics import Real
from rhpsc.scenario.load import Scenario

NO_COMMAND = "no command"  # the state of a tick that had none
HALF_UP = 0.500001  # so that a run of n + ½ ticks is as long at every scale
MOST_CHANGES = 1000  # of state, that are listed. A run that chatters must not fill the memory.


class StateLog:
    """The states that the commands have said the controller was in."""

    changes: list[tuple[float, str]]  # (s, the new state)
    _state: str
    _ticks_in_state: int  # since the last change
    _earlier_ticks: dict[str, int]

    def __init__(self) -> None:
        self.changes = []
        self._state = ""
        self._ticks_in_state = 0
        self._earlier_ticks = {}

    def add(self, time: float, state: str) -> None:
        """Count a tick that starts at this time."""
        if state != self._state:
            self._earlier_ticks = self.ticks()
            self._state = state
            self._ticks_in_state = 0
            if len(self.changes) < MOST_CHANGES:
                self.changes.append((time, state))
        self._ticks_in_state += 1

    def ticks(self) -> dict[str, int]:
        """How many there have been in each state."""
        totals = dict(self._earlier_ticks)
        if self._ticks_in_state > 0:
            totals[self._state] = totals.get(self._state, 0) + self._ticks_in_state
        return totals

    def states_since(self, start: float) -> set[str]:
        """The state at this time, and all that followed."""
        states = set()
        for time, state in self.changes:
            if time <= start:
                states = {state}
            else:
                states.add(state)
        return states


class Plant:
    """A scenario's true device in its sea, behind its sensors and its drive.

    At each tick: take the `forecast` if one is due, `measure`, and `apply` the answer. Those two
    work on the tick's records. `sample`, `force`, `elevation` and `advance` do so with lists.
    """

    tick: float  # s
    total_ticks: int  # in the scenario's run
    channels: int  # in a sample
    measured: list[str] | None  # their names, or None for all the dofs
    replays_waves: bool  # the daemon has the waves, and starts them on the sample's trigger
    body: Body
    sensors: Sensors
    script: Script
    _scenario: Scenario
    _probes: Probes | None
    _load_cells: LoadCells | None
    _clock: JitteryClock | None
    _watchdog: Watchdog
    _motor_force: Vector
    _actuator: Actuator
    _loads: JointLoads | None
    _score: Score
    _duty: Duty
    _states: StateLog
    _forecaster: Forecaster
    _sends_forecasts: bool
    _sample: Sample  # for the methods that work with lists
    _command: Command

    def __init__(self, scenario: Scenario) -> None:
        device = scenario.true_device
        trial = scenario.true_trial
        hardware = scenario.hardware
        self._scenario = scenario
        self.tick = scenario.settings.tick
        self.total_ticks = int(trial.duration / self.tick + HALF_UP)
        self.body = Body(device, trial, self.tick, scenario.mismatch)

        self.sensors = Sensors(scenario)
        self.channels = self.sensors.channels
        self.measured = self.sensors.measured
        self._probes = Probes(trial, hardware, self.body.block) if len(hardware.probes) else None
        self._load_cells = LoadCells(scenario) if hardware.has_force else None
        self._clock = JitteryClock(hardware) if hardware.time_jitter > 0 else None
        self.script = Script(hardware.faults, self.tick, self.channels)
        self._watchdog = Watchdog(scenario)
        self._motor_force = zeros(len(device.ptos))
        self._actuator = Actuator(hardware, self.tick)

        self._loads = _joint_loads(scenario, self.body)
        self._score = Score(device, trial.window, self.tick, keep=scenario.competes)
        self._duty = Duty(scenario.limits, trial.window, self.tick, scenario.fatigue_slope)
        self._states = StateLog()

        self.replays_waves = scenario.replayed_waves is not None
        estimates = scenario.settings.excitation == "estimate"
        self._sends_forecasts = not (self.replays_waves or estimates)
        self._forecaster = Forecaster(scenario)
        self._sample = Sample(self.channels, len(device.ptos))
        self._command = Command(len(device.ptos))

    def measure(self, sample: Sample) -> None:
        """Fill in this tick's sample."""
        ticks = self.body.ticks
        sample.begin(ticks, self.body.time, self.replays_waves and ticks > 0)
        self.sensors.read(self.body, sample)
        if self._load_cells is not None:
            self._load_cells.read(self.body, sample)
        if self._clock is not None:
            self._clock.stamp(ticks, sample)
        self.script.spoil_sample(sample)
        if self._probes is not None:
            self._probes.read(ticks, sample)

    def apply(self, command: Command) -> None:
        """Take one tick, under the answer to its own sample."""
        self._step(command, 0)

    def read_state(self, out: Vector) -> None:
        """The true positions, then velocities, (2N,)."""
        copy(self.body.true_state, out)

    def forecast_due(self, replan: float) -> bool:
        """Whether a daemon that plans every `replan` s is due a forecast at this tick."""
        if not self._sends_forecasts:
            return False
        period: int = int(replan / self.tick + 1e-6)
        return period <= 1 or self.body.ticks % period == 0

    def forecast(self, horizon: float, replan: float) -> tuple[float, float, Real] | None:
        """(t0, dt, rows) if one is due, for a daemon with this horizon and period, in s."""
        if not self.forecast_due(replan):
            return None
        start, rows = self._forecaster.at(self.body.time, horizon + 2 * replan)
        spoiled = self.script.spoil_forecast(rows)
        if spoiled is None:
            return None
        return start + self.script.clock_offset, self._forecaster.step, spoiled

    def sample(self) -> tuple[float, list[float], list[float] | None]:
        """This tick's time, position and velocity, as they are measured."""
        sample = self._sample
        self.measure(sample)
        velocity = as_list(sample.velocity) if sample.has_velocity else None
        return sample.time, as_list(sample.position), velocity

    def force(self) -> list[float] | None:
        """What the load cells read at this tick, if there are any."""
        if self._load_cells is None:
            return None
        self._load_cells.read(self.body, self._sample)
        return as_list(self._sample.force)

    def elevation(self) -> list[float] | None:
        """What the wave probes read at this tick, if there are any."""
        if self._probes is None:
            return None
        sample = self._sample
        self._probes.read(self.body.ticks, sample)
        return [sample.elevation[probe] for probe in range(sample.probes)]

    def advance(self, command: client.Command | None) -> None:
        """Take one tick, under the newest command that a client has, if any."""
        if command is None:
            self._step(None, 0)
        else:
            self._command.set_values(command.force, command.state)
            self._step(self._command, command.age)

    def result(self) -> PlantResult:
        """The score so far, and how the run has gone."""
        scenario = self._scenario
        score = self._score.result()
        warnings = score["warnings"]
        if self._states.states_since(score["scored"][0]) != {TRACKING}:
            warnings.append("the controller was not in charge for all of the scored time")
        result: PlantResult = {
            **score,
            **self._duty.result(),
            "ptos": list(scenario.device.ptos),
            "joint_loads": {} if self._loads is None else self._loads.peaks(),
            "ticks": self.body.ticks,
            "state_ticks": self._states.ticks(),
            "state_changes": list(self._states.changes),
            "watchdog_ticks": self._watchdog.ticks,
        }
        warnings += breaches(scenario.device, scenario.limits, result)
        competition_score = self._score.competition_score(scenario.limits)
        if competition_score is not None:
            result["competition_score"] = competition_score
        return result

    def _step(self, command: Command | None, age: int) -> None:
        if self.script.drops_commands:
            command = None
        self._states.add(self.body.time, NO_COMMAND if command is None else command.state)
        self._watchdog.step(command, age, self.body.motor_velocity)
        self._actuator.step(self._watchdog.force, self.script.actuator_health)
        self._actuator.add_inner(self._watchdog.inner_force, self._motor_force)
        self.body.hold(self._motor_force)
        if self._loads is not None:
            self._loads.add(self.body)
        self._score.add(self.body)
        self._duty.add(self.body)
        self.script.advance()


def _joint_loads(scenario: Scenario, body: Body) -> JointLoads | None:
    """Those of the plant's true bodies, if it has joints."""
    mechanism = scenario.plant_mechanism
    if not mechanism.load_names:
        return None
    true_mechanism = replace(mechanism, bodies=scenario.mismatch.applied_to(mechanism.bodies))
    return JointLoads(true_mechanism, scenario.true_trial, body.block)
