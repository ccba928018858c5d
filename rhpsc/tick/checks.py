# rhpsc: compile
"""Whether a sample's numbers can be trusted. Those that cannot never reach the Kalman filter.

Each check gives what is wrong, or an empty text. The texts are made beforehand, off the tick.
"""

from math import inf, isfinite, isnan, nan

from rhpsc.core.records import Sample
from rhpsc.core.vectors import Vector, vector, zeros
from rhpsc.design.channels import Channels
from rhpsc.numerics import Real
from rhpsc.tick.kalman import Reading

# A speed cannot be real above these multiples of ω times the bounds on position. They are generous,
# since a false alarm takes the controller out of charge.
FASTEST_SPEED = 3.0
LARGEST_SPEED_JUMP = 20.0
# A reading that moves on at under this multiple of ω · max_jump has not jumped, however far behind
# the filter is. With the default `max_jump` that is three times the speed of a full stroke.
HONEST_SPEED = 60.0
# A reading is frozen once the body must have moved this many of the encoder's steps, and this share
# of `max_jump`, which covers the filter's own error in speed.
FROZEN_STEPS = 8
FROZEN_SHARE_OF_JUMP = 0.05
# Radians of the device's own oscillation. Later, the last known speed says nothing about whether
# the body should still be moving.
LONGEST_EXTRAPOLATION = 0.3
# Friction and hands slow a body down before they stop it, and an encoder that freezes does not. A
# stop is abrupt if the last readings still had this share of the filter's speed, which lags.
ABRUPT_SHARE = 0.3
STEADY = 0.2  # or if the last three stretches of travel agreed within this share
RESOLVED_STEPS = 4  # of the encoder: the least travel from which a speed is taken
LONGEST_WINDOW = 6  # ticks, in such a stretch
KEPT_READINGS = 19
NOISE_MEMORY = 200  # ticks
NOISY_STEPS = 4.0  # of the encoder. A reading that jitters by so much never repeats by itself


class Faults:
    """What can be wrong with one channel, in the words that the operator sees."""

    position_not_finite: str
    position_out_of_range: str
    position_jumped: str
    position_frozen: str
    velocity_not_finite: str
    velocity_out_of_range: str
    velocity_jumped: str

    def __init__(self, name: str) -> None:
        self.position_not_finite = f"{name}: position not finite"
        self.position_out_of_range = f"{name}: position out of range"
        self.position_jumped = f"{name}: position jumped"
        self.position_frozen = f"{name}: position frozen"
        self.velocity_not_finite = f"{name}: velocity not finite"
        self.velocity_out_of_range = f"{name}: velocity out of range"
        self.velocity_jumped = f"{name}: velocity jumped"


class LastReadings:
    """How one channel moved just before its reading began to repeat."""

    _positions: Vector  # newest first
    _jitter: float  # minus the mean product of successive second differences: 4σ² for white noise

    def __init__(self) -> None:
        self._positions = zeros(KEPT_READINGS)
        self._jitter = 0.0

    def add(self, position: float) -> None:
        """One tick's."""
        for age in range(KEPT_READINGS - 1, 0, -1):
            self._positions[age] = self._positions[age - 1]
        self._positions[0] = position
        bend = self._change(0) - self._change(1)
        earlier_bend = self._change(1) - self._change(2)
        self._jitter += (-bend * earlier_bend - self._jitter) / NOISE_MEMORY

    def last_travel(self) -> float:
        """The size of the last change."""
        return abs(self._change(0))

    def largest_bend(self) -> float:
        """Of the last two second differences."""
        middle = self._change(1)
        return max(abs(self._change(0) - middle), abs(middle - self._change(2)))

    def stopped_abruptly(self, encoder_step: float, explained_change: float) -> bool:
        """explained_change: the most in a tick that friction or a hand can follow with a stop."""
        if self._jitter > (NOISY_STEPS * encoder_step) ** 2:
            return True
        for ticks in range(1, LONGEST_WINDOW + 1):
            travel = self._travel(0, ticks)
            if abs(travel) < RESOLVED_STEPS * encoder_step:
                continue
            too_fast = abs(travel) - encoder_step > ticks * explained_change
            too_fast = too_fast and abs(self._change(0)) + encoder_step > explained_change
            before = abs(travel - self._travel(ticks, ticks))
            long_before = abs(travel - self._travel(2 * ticks, ticks))
            return too_fast or max(before, long_before) <= encoder_step + STEADY * abs(travel)
        return False

    def _travel(self, age: int, ticks: int) -> float:
        return self._positions[age] - self._positions[age + ticks]

    def _change(self, age: int) -> float:
        return self._positions[age] - self._positions[age + 1]


class ChannelCheck:
    """One measured coordinate. Where there is no prediction, what is expected is NaN."""

    _faults: Faults
    _tick: float
    _max_position: float
    _max_jump: float
    _honest_change: float  # in one tick
    _max_speed: float
    _max_speed_jump: float
    _longest_extrapolation: float  # s
    _sticking_speed: float
    _readings: LastReadings
    _abrupt: bool  # whether the stop that began the present repeats was

    _last_velocity: float
    _seems_at_rest: bool  # to a velocity sensor that is still alive
    _last_position: float
    _last_was_good: bool
    _encoder_step: float  # the smallest change seen so far
    _repeats: int  # of the last position
    _frozen: bool
    _speed_at_first_repeat: float
    _acceleration_at_first_repeat: float

    def __init__(
        self,
        name: str,
        max_position: float,
        max_jump: float,
        omega: float,
        tick: float,
        sticking_speed: float = nan,
    ) -> None:
        """sticking_speed: the most that friction can stop at once. With NaN, any stop is abrupt."""
        self._sticking_speed = sticking_speed
        self._readings = LastReadings()
        self._abrupt = True
        self._faults = Faults(name)
        self._tick = tick
        self._max_position = max_position
        self._max_jump = max_jump
        self._honest_change = HONEST_SPEED * omega * max_jump * tick
        self._max_speed = FASTEST_SPEED * omega * max_position
        self._max_speed_jump = LARGEST_SPEED_JUMP * omega * max_jump
        self._longest_extrapolation = LONGEST_EXTRAPOLATION / omega
        self._last_velocity = nan
        self._seems_at_rest = False
        self._last_position = nan
        self._last_was_good = False
        self._encoder_step = inf
        self._repeats = 0
        self._frozen = False
        self._speed_at_first_repeat = 0.0
        self._acceleration_at_first_repeat = 0.0

    def note_velocity(self, velocity: float) -> None:
        """Before `position_fault`. One that is worked out from a frozen position would be zero."""
        is_alive: bool = velocity != 0 and velocity != self._last_velocity
        self._seems_at_rest = is_alive and abs(velocity) < self._sticking_speed
        self._last_velocity = velocity

    def position_fault(
        self, position: float, expected: float, speed: float, acceleration: float
    ) -> str:
        """speed, acceleration: as the filter expects them."""
        follows_good = self._last_was_good
        self._last_was_good = False
        if not isfinite(position):
            return self._faults.position_not_finite
        if abs(position) > self._max_position:
            return self._faults.position_out_of_range

        change = abs(position - self._last_position)
        self._last_position = position
        self._repeats = self._repeats + 1 if change == 0 else 0
        if self._repeats == 1:
            self._abrupt = self._stopped_abruptly(speed)
        self._readings.add(position)
        predicted = not isnan(expected)
        jump = abs(position - expected) if predicted else change
        honest = change <= self._honest_change or self._is_smooth()
        honest = honest and (change > 0 or not self._abrupt)
        continuous = honest and (follows_good or not predicted)
        if jump > self._max_jump and not continuous:
            return self._faults.position_jumped

        if self._repeats == 0:
            self._frozen = False
            if change < self._encoder_step:
                self._encoder_step = change
        elif predicted and self._abrupt and self._should_have_moved(speed, acceleration):
            self._frozen = True
        self._last_was_good = not self._frozen
        return self._faults.position_frozen if self._frozen else ""

    def velocity_fault(self, velocity: float, expected: float) -> str:
        """For a sample that has one."""
        if not isfinite(velocity):
            return self._faults.velocity_not_finite
        if abs(velocity) > self._max_speed:
            return self._faults.velocity_out_of_range
        if abs(velocity - expected) > self._max_speed_jump:
            return self._faults.velocity_jumped
        return ""

    def _is_smooth(self) -> bool:
        """A motor that rings on its drive can outrun any body, but it keeps to a smooth curve."""
        return not isnan(self._sticking_speed) and self._readings.largest_bend() < self._max_jump

    def _stopped_abruptly(self, speed: float) -> bool:
        if isnan(self._sticking_speed):
            return True
        if self._seems_at_rest and self._readings.last_travel() < self._sticking_speed * self._tick:
            return False
        explained = self._sticking_speed + ABRUPT_SHARE * abs(speed)
        return self._readings.stopped_abruptly(self._encoder_step, explained * self._tick)

    def _should_have_moved(self, speed: float, acceleration: float) -> bool:
        """Judged by the motion before the reading stuck, since the filter then follows it."""
        if self._repeats == 1:
            self._speed_at_first_repeat = speed
            self._acceleration_at_first_repeat = acceleration
        wait = self._repeats * self._tick
        if wait > self._longest_extrapolation:
            return False
        mean_speed = self._speed_at_first_repeat + self._acceleration_at_first_repeat * wait / 2
        unnoticed = FROZEN_SHARE_OF_JUMP * self._max_jump + FROZEN_STEPS * self._encoder_step
        return abs(mean_speed * wait) > unnoticed


class SensorChecks:
    """All of a sample's channels."""

    _sign: Vector
    _zero: Vector
    _channels: list[ChannelCheck]

    def __init__(self, channels: Channels, omega: float, tick: float, sticking_speed: Real) -> None:
        """sticking_speed: (K,), as `ChannelCheck` takes it."""
        self._sign = vector(channels.sign)
        self._zero = vector(channels.zero)
        bounds = zip(
            channels.names,
            channels.max_position.tolist(),
            channels.max_jump.tolist(),
            sticking_speed.tolist(),
            strict=True,
        )
        self._channels = [
            ChannelCheck(name, max_position, max_jump, omega, tick, speed)
            for name, max_position, max_jump, speed in bounds
        ]

    def read(self, sample: Sample, out: Reading) -> None:
        """Undo the rig's wiring: position = sign · (reading − zero)."""
        for i in range(len(self._sign)):
            out.position[i] = self._sign[i] * (sample.position[i] - self._zero[i])
            out.velocity[i] = self._sign[i] * sample.velocity[i] if sample.has_velocity else 0.0

    def fault(
        self, reading: Reading, has_velocity: bool, expected: Reading, acceleration: Vector
    ) -> str:
        """The last channel's fault. Every channel is checked, since each keeps its own past."""
        found = ""
        for i in range(len(self._channels)):
            channel: ChannelCheck = self._channels[i]
            channel.note_velocity(reading.velocity[i] if has_velocity else 0.0)
            fault = channel.position_fault(
                reading.position[i], expected.position[i], expected.velocity[i], acceleration[i]
            )
            if has_velocity and not fault:
                fault = channel.velocity_fault(reading.velocity[i], expected.velocity[i])
            if fault:
                found = fault
        return found
