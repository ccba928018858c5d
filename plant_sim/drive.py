# rhpsc: compile
"""From a command to the motor's force: the rig's watchdog, then its actuator.

Every vector has one value for each PTO. Forces are in N or N m.
"""

from math import exp

import numpy as np

from plant_sim.noise import delays_in_ticks
from plant_sim.stream import Stream
from rhpsc.core.records import FAULT, Command
from rhpsc.core.vectors import Matrix, Vector, clamp, copy, matrix, vector, zeros
from rhpsc.model.limits import Limits
from rhpsc.numerics import Real
from rhpsc.scenario.load import Scenario
from rhpsc.scenario.plant import Hardware

FOR_EVER = 1e15  # ticks, and still within C's integers
MOST_MOTOR_BRAKING = 0.7  # the share of a light motor's speed that the watchdog takes in a tick


class Watchdog:
    """The rig's own protection: a damper that fades in when commands stop or say "fault"."""

    force: Vector  # what the actuator is asked for
    inner_force: Vector  # on a springy drive the damper's part, which acts at once and so is stable
    ticks: int  # for which the damper has been in charge
    _tick: float
    _patience: int  # ticks of silence that it puts up with
    _fade_step: float
    _gain: Vector
    _is_inner: bool
    _total: Vector  # both forces
    _force_sign: Vector
    _least_force: Vector
    _most_force: Vector
    _least_rate: Vector
    _most_rate: Vector
    _commanded: Vector
    _silence: int  # the age of that command, in ticks
    _in_fault: bool
    _share: float  # the damper's, from 0 to 1
    _crossing: bool  # the force is not yet back at the command

    def __init__(self, scenario: Scenario) -> None:
        hardware = scenario.hardware
        limits = scenario.limits
        self._tick = scenario.settings.tick
        self._patience = round(min(hardware.watchdog_timeout / self._tick, FOR_EVER))
        self._fade_step = self._tick / scenario.safety.fade
        gain = hardware.watchdog_gain
        mechanics = scenario.mismatch.mechanics
        self._is_inner = mechanics is not None and bool(mechanics.compliance.any())
        if mechanics is not None and self._is_inner:
            firmest = MOST_MOTOR_BRAKING * mechanics.inertia / self._tick
            gain = np.where(mechanics.compliance > 0, np.minimum(gain, firmest), gain)
        self._gain = vector(gain)
        # A wrong sign reverses the commands alone: the rig's own damper knows its own wiring.
        self._force_sign = vector(scenario.rig.force_sign * hardware.force_sign)
        self._least_force = vector(limits.force.lower)
        self._most_force = vector(limits.force.upper)
        self._least_rate = vector(limits.force_rate.lower)
        self._most_rate = vector(limits.force_rate.upper)

        self.force = zeros(len(self._gain))
        self.inner_force = zeros(len(self._gain))
        self._total = zeros(len(self._gain))
        self.ticks = 0
        self._commanded = zeros(len(self._gain))
        self._silence = 0
        self._in_fault = False
        self._share = 0.0
        self._crossing = False

    def step(self, command: Command | None, age: int, velocity: Vector) -> None:
        """Set `force`, from the newest command, its age in ticks, and the motors' true velocity."""
        self._silence += 1
        if command is not None and age <= self._silence:
            self._silence = age
            self._in_fault = command.state == FAULT
            for pto in range(len(self.force)):
                self._commanded[pto] = self._force_sign[pto] * command.force[pto]

        if self._in_fault or self._silence > self._patience:
            self.ticks += 1
            self._cross_over(self._fade_step, velocity)
        elif self._crossing:
            self._cross_over(-self._fade_step, velocity)
        else:
            copy(self._commanded, self.force)  # untouched: the plant must not hide a bad command
            copy(self._commanded, self._total)

    def _cross_over(self, fade: float, velocity: Vector) -> None:
        """Mix the damper with the last command, within the limits on force and its rate."""
        self._share = clamp(self._share + fade, 0.0, 1.0)
        self._crossing = self._share > 0
        for pto in range(len(self.force)):
            damper = self._within_limit(pto, -self._gain[pto] * velocity[pto])
            wanted = self._share * damper + (1 - self._share) * self._commanded[pto]
            rate = (wanted - self._total[pto]) / self._tick
            allowed = clamp(rate, self._least_rate[pto], self._most_rate[pto])
            if allowed != rate:
                self._crossing = True
            self._total[pto] = self._within_limit(pto, self._total[pto] + allowed * self._tick)
            self.inner_force[pto] = self._share * damper if self._is_inner else 0.0
            self.force[pto] = self._total[pto] - self.inner_force[pto]

    def _within_limit(self, pto: int, force: float) -> float:
        return clamp(force, self._least_force[pto], self._most_force[pto])


class JitteryDelay:
    """Each command takes its own time to arrive, and the newest that has arrived is held."""

    longest: int  # ticks
    _delays: Stream
    _arrivals: Vector  # a ring: for each coming tick, the newest command that arrives then
    _ticks: int
    _held: int  # a command is known by the tick at which it was sent

    def __init__(self, hardware: Hardware, tick: float) -> None:
        least = hardware.delay
        jitter = hardware.delay_jitter
        self.longest = round((least + jitter) / tick)
        self._delays = Stream(delays_in_ticks(least, jitter, tick, hardware.seed))
        self._arrivals = vector(np.full(self.longest + 1, -1.0))
        self._ticks = 0
        self._held = -1

    def next_age(self) -> int:
        """Send this tick's command, and give the age in ticks of the one that acts."""
        now = self._ticks
        slots: int = len(self._arrivals)
        self._delays.move_on()
        delay: int = int(self._delays.row[0])
        self._arrivals[(now + delay) % slots] = now
        arrived: int = int(self._arrivals[now % slots])
        if arrived > self._held:
            self._held = arrived
        self._ticks += 1
        return now - self._held


class Actuator:
    """The motor's force, with flaws: a delay, a gain error, a first-order lag, then saturation."""

    force: Vector  # the motor's
    _jitter: JitteryDelay | None
    _gain: Vector
    _saturation: Vector
    _retained: float  # the share of the lag's error that is left after a tick
    _on_the_way: Matrix  # a ring of commands: the newest, and one for each tick of delay
    _slot: int  # for the next

    def __init__(self, hardware: Hardware, tick: float) -> None:
        ptos = len(hardware.gain_error)
        delay_ticks = round(hardware.delay / tick)
        self._jitter = None
        if hardware.delay_jitter > 0:
            self._jitter = JitteryDelay(hardware, tick)
            delay_ticks = self._jitter.longest
        self.force = zeros(ptos)
        self._gain = vector(1 + hardware.gain_error)
        self._saturation = vector(hardware.saturation)
        self._retained = exp(-tick / hardware.lag) if hardware.lag else 0.0
        self._on_the_way = matrix(np.zeros((delay_ticks + 1, ptos)))
        self._slot = 0

    def add_inner(self, force: Vector, out: Vector) -> None:
        """out = its own force and one from inside the drive, within its saturation."""
        for pto in range(len(out)):
            most = self._saturation[pto]
            out[pto] = clamp(self.force[pto] + force[pto], -most, most)

    def step(self, wanted: Vector, health: float) -> None:
        """Set `force` for the coming tick. health: 1, or the factor on it during a fault."""
        newest = self._slot
        oldest = newest + 1
        if oldest == len(self._on_the_way):
            oldest = 0
        self._slot = oldest
        acting: int = oldest
        if self._jitter is not None:
            acting = newest - self._jitter.next_age()
            if acting < 0:
                acting += len(self._on_the_way)
        for pto in range(len(self.force)):
            self._on_the_way[newest, pto] = wanted[pto]
            target = health * self._gain[pto] * self._on_the_way[acting, pto]
            lagged = target + self._retained * (self.force[pto] - target)
            most = self._saturation[pto]
            self.force[pto] = clamp(lagged, -most, most)


class IdealDamper:
    """u = −gain · v, within the limits on force and power, with no sensor or actuator between.

    It stands in for the whole drive, to give a nonlinear plant its baseline.
    """

    force: Vector
    _gain: Vector
    _least_force: Vector
    _most_force: Vector
    _peak_power: Vector
    _earlier_velocity: Vector

    def __init__(self, gain: Real, limits: Limits, peak_power: Real) -> None:
        self.force = zeros(len(gain))
        self._gain = vector(gain)
        self._least_force = vector(limits.force.lower)
        self._most_force = vector(limits.force.upper)
        self._peak_power = vector(peak_power)
        self._earlier_velocity = zeros(len(gain))

    def step(self, velocity: Vector) -> None:
        """Set `force` for the coming tick, from the velocity extrapolated to its middle."""
        for pto in range(len(self.force)):
            at_middle = 1.5 * velocity[pto] - 0.5 * self._earlier_velocity[pto]
            self._earlier_velocity[pto] = velocity[pto]
            force = -self._gain[pto] * at_middle
            if abs(force * at_middle) > self._peak_power[pto]:
                most = self._peak_power[pto] / abs(at_middle)
                force = clamp(force, -most, most)
            self.force[pto] = clamp(force, self._least_force[pto], self._most_force[pto])
