# rhpsc: compile
"""The scenario's scripted faults. Those of the link are acted out in faulty_client.py."""

from math import inf, nan

from plant_sim.noise import fault_noise
from plant_sim.stream import Stream
from rhpsc.core.records import Sample
from rhpsc.core.vectors import Vector, copy, zeros
from rhpsc.numerics import Real
from rhpsc.scenario.plant import Fault

NEVER = -1
SHORT_FORECAST_DIVISOR = 4  # a short forecast keeps one part in this many


class Script:
    """Which faults are active at each tick, and what they do to samples and forecasts."""

    ticks: int
    active: dict[str, float]  # the size of each, by kind. Of two of a kind, the later listed wins.
    clock_offset: float  # s
    actuator_health: float  # the factor on the force
    drops_commands: bool
    _faults: tuple[Fault, ...]
    _tick: float
    _changes: list[int]  # the ticks at which a fault will start or end, the soonest last
    _next_change: int
    _any_active: bool
    _position_offset: float
    _position_noise: float
    _velocity_offset: float
    _noise: Stream
    _freezes: bool
    _frozen: bool
    _frozen_position: Vector
    _frozen_velocity: Vector

    def __init__(self, faults: tuple[Fault, ...], tick: float, channels: int) -> None:
        self._faults = faults
        self._tick = tick
        changes: set[int] = set()
        for fault in faults:
            changes.update(_start_and_end(fault, tick))
        self._changes = sorted(changes, reverse=True)
        self._noise = Stream(fault_noise())
        self._frozen = False
        self._frozen_position = zeros(channels)
        self._frozen_velocity = zeros(channels)
        self.ticks = 0
        self._look_up()

    def advance(self) -> None:
        """Move on by one tick."""
        self.ticks += 1
        if self.ticks == self._next_change:
            self._look_up()

    def spoil_sample(self, sample: Sample) -> None:
        """Apply the faults of the sensors and of the clock."""
        if not self._freezes:
            self._frozen = False
        if not self._any_active:
            return
        if self._freezes:
            self._freeze(sample)
        sample.time += self.clock_offset
        self._noise.move_on()
        error = self._position_offset + self._position_noise * self._noise.row[0]
        for channel in range(len(sample.position)):
            sample.position[channel] += error
            if sample.has_velocity:
                sample.velocity[channel] += self._velocity_offset

    def spoil_forecast(self, rows: Real) -> Real | None:
        """A copy of these rows as they are to be sent, or None if they are not."""
        if "no-forecast" in self.active:
            return None
        if "short-forecast" in self.active:
            rows = rows[: len(rows) // SHORT_FORECAST_DIVISOR]
        if "nan-forecast" in self.active:
            return rows * nan
        return rows * self.active.get("wrong-forecast", 1.0)

    def _freeze(self, sample: Sample) -> None:
        """Repeat the first reading that was taken during the fault."""
        if not self._frozen:
            copy(sample.position, self._frozen_position)
            copy(sample.velocity, self._frozen_velocity)
            self._frozen = True
        copy(self._frozen_position, sample.position)
        copy(self._frozen_velocity, sample.velocity)

    def _look_up(self) -> None:
        """Read the script. That takes Python, so it is done only when a fault starts or ends."""
        active = {}
        for fault in self._faults:
            start, end = _start_and_end(fault, self._tick)
            if start <= self.ticks < end:
                active[fault.kind] = fault.size
        while self._changes and self._changes[-1] <= self.ticks:
            self._changes.pop()
        self._next_change = self._changes[-1] if self._changes else NEVER

        self.active = active
        self.clock_offset = active.get("clock-jump", 0.0)
        self.actuator_health = active.get("actuator-gain", 1.0)
        self.drops_commands = "drop-commands" in active
        self._any_active = len(active) > 0
        self._freezes = "freeze" in active
        self._position_noise = active.get("noise", 0.0)
        self._velocity_offset = active.get("velocity-offset", 0.0)
        self._position_offset = active.get("offset", 0.0)
        if "infinite" in active:
            self._position_offset = inf
        if "nan" in active:
            self._position_offset = nan


def _start_and_end(fault: Fault, tick: float) -> tuple[int, int]:
    """In ticks. Every fault lasts for at least one, and no run lasts until the latest."""
    latest = 1e18  # it fits a 64-bit integer
    start = round(min(fault.start / tick, latest))
    end = round(min(fault.end / tick, latest))
    return start, max(end, start + 1)
