# rhpsc: compile
"""The Kalman filter's steps. design/kalman.py has its model, its vector and its gains."""

from rhpsc.core.records import Estimate
from rhpsc.core.vectors import (
    Matrix,
    Vector,
    add_product,
    as_array,
    blocks,
    copy,
    fill,
    matrix,
    multiply,
    row_dot,
    subtract,
    view_of,
    zeros,
)
from rhpsc.design.kalman import KalmanGains
from rhpsc.numerics import Real

LONGEST_COAST = 4096  # ticks. It bounds one tick's work, however long `safety.bridge` is


class Reading:
    """What the K channels measure, in the model's direction and from its rest."""

    motion: Vector  # (2K,): position, then velocity
    position: Vector
    velocity: Vector

    def __init__(self, channels: int) -> None:
        self.motion = zeros(2 * channels)
        self.position, self.velocity = blocks(self.motion, [channels, channels])


class KalmanFilter:
    """At each tick: `predict`, then `correct` if the sample can be trusted, then `estimate`."""

    expected: Reading  # what the next sample should read
    expected_acceleration: Vector  # (K,)
    lead: float  # s, by which an estimate is ahead of its sample

    _tick: float
    _takes_measured_velocity: bool
    _transition: Matrix
    _to_reading: Matrix
    _to_motor_velocity: Matrix
    _to_own_acceleration: Matrix
    _position_gain: Matrix
    _motion_gain: Matrix
    _to_dofs: Matrix
    _to_ptos: Matrix
    _to_estimate: Matrix
    _to_device: Matrix
    _to_acceleration: Matrix

    _vector: Vector
    # Its blocks
    _state: Vector
    _device: Vector
    _wave_rate: Vector
    _waves_and_inputs: Vector  # up to the commands
    _position: Vector
    _velocity: Vector
    _forecast_force: Vector
    _forecast_rate: Vector
    _friction: Vector
    _commands: Vector
    _newest_command: Vector
    _state_and_inputs: Vector  # up to the acting command

    _next_state: Vector
    _innovation: Reading
    _velocity_residual: Vector  # (K,): the measured velocity less the filtered one

    def __init__(self, gains: KalmanGains) -> None:
        self._tick = gains.tick
        self.lead = gains.lead
        self._transition = matrix(gains.transition)
        self._takes_measured_velocity = gains.takes_measured_velocity
        self._to_reading = matrix(gains.to_reading)
        self._to_motor_velocity = matrix(gains.to_motor_velocity)
        self._to_own_acceleration = matrix(gains.to_own_acceleration)
        self._position_gain = matrix(gains.position_gain)
        self._motion_gain = matrix(gains.motion_gain)
        self._to_dofs = matrix(gains.to_dofs)
        self._to_ptos = matrix(gains.to_ptos)
        self._to_estimate = matrix(gains.to_estimate)
        self._to_device = matrix(gains.to_device)
        self._to_acceleration = matrix(gains.to_acceleration)

        layout = gains.layout
        channels, dofs = gains.measurement.shape
        ptos = len(gains.to_ptos)
        self._vector = zeros(layout.size)
        whole = as_array(self._vector)
        self._state = view_of(whole[: layout.state_size])
        self._device = view_of(whole[layout.device])
        self._waves_and_inputs = view_of(
            whole[layout.wave_force.start : layout.acting_command.start]
        )
        self._wave_rate = view_of(whole[layout.wave_rate])
        self._position = view_of(whole[:dofs])
        self._velocity = view_of(whole[dofs : 2 * dofs])
        self._forecast_force = view_of(whole[layout.forecast_force])
        self._forecast_rate = view_of(whole[layout.forecast_rate])
        self._friction = view_of(whole[layout.friction])
        self._commands = view_of(whole[layout.acting_command.start :])
        self._newest_command = view_of(whole[layout.size - ptos :])
        self._state_and_inputs = view_of(whole[: layout.acting_command.stop])

        self._next_state = zeros(layout.state_size)
        self._innovation = Reading(channels)
        self._velocity_residual = zeros(channels)
        self.expected = Reading(channels)
        self.expected_acceleration = zeros(channels)

    def take_over(self, other: "KalmanFilter", command: Vector) -> None:
        """Carry on from a filter of another design, as if this command had long stood."""
        copy(other._device, out=self._device)
        copy(other._waves_and_inputs, out=self._waves_and_inputs)
        if len(self._wave_rate) == len(other._wave_rate):
            copy(other._wave_rate, out=self._wave_rate)
        for place in range(len(self._commands)):
            self._commands[place] = command[place % len(command)]
        self._expect_reading()  # the other may already have moved on to the next sample

    def set_friction(self, force: Vector) -> None:
        """Its force on each motor, from now on."""
        copy(force, out=self._friction)

    def predict(self, command: Vector, forecast_force: Vector, forecast_rate: Vector) -> None:
        """Move on one tick from the last sample, at which this command left."""
        copy(command, out=self._newest_command)
        copy(forecast_force, out=self._forecast_force)
        copy(forecast_rate, out=self._forecast_rate)
        self._advance()
        self._expect_reading()

    def coast(self, ticks: int) -> None:
        """Move on over missing samples, with the last command held."""
        for _ in range(min(ticks, LONGEST_COAST)):
            self._advance()
        self._expect_reading()

    def correct(self, reading: Reading, has_velocity: bool) -> None:
        """x̂ += L (y − H x̂)."""
        subtract(reading.motion, self.expected.motion, out=self._innovation.motion)
        if not has_velocity:
            add_product(self._position_gain, self._innovation.position, out=self._state)
            return
        add_product(self._motion_gain, self._innovation.motion, out=self._state)
        if not self._takes_measured_velocity:
            return
        channels = len(self._velocity_residual)
        for channel in range(channels):
            filtered = row_dot(self._to_reading, channels + channel, self._state)
            self._velocity_residual[channel] = reading.velocity[channel] - filtered

    def restart(self, reading: Reading, has_velocity: bool) -> None:
        """Forget the past: at the start of a run, and after losing sight of the device."""
        fill(self._state, 0.0)
        fill(self._velocity_residual, 0.0)
        multiply(self._to_dofs, reading.position, out=self._position)
        if has_velocity:
            multiply(self._to_dofs, reading.velocity, out=self._velocity)

    def estimate(self, time: float, out: Estimate) -> None:
        """The device when the command for the sample at this time takes effect."""
        out.begin(time + self.lead)
        multiply(self._to_estimate, self._vector, out=out.values)
        # The PTOs' velocity is taken as measured where it is, so that a damper is exactly passive.
        add_product(self._to_ptos, self._velocity_residual, out=out.pto_velocity)

    def first_position(self) -> float:
        """The first dof's, at the last sample."""
        return self._position[0]

    def motor_velocity(self, out: Vector) -> None:
        """(M,), at the last sample."""
        multiply(self._to_motor_velocity, self._state, out=out)

    def own_acceleration(self, out: Vector) -> None:
        """(M,): the PTOs' at the last sample, from the model's stiffness and damping alone."""
        multiply(self._to_own_acceleration, self._state, out=out)

    def innovation_at_ptos(self, out: Vector) -> None:
        """(M,): the last good reading, less what was expected."""
        multiply(self._to_ptos, self._innovation.position, out=out)

    def at_ptos(self, reading: Reading, out: Vector) -> None:
        """(M,): the positions that a reading gives, unfiltered."""
        multiply(self._to_ptos, reading.position, out=out)

    def device_state(self) -> Real:
        """A copy of the model's whole state, at the same instant as `estimate`. For a planner."""
        return as_array(self._to_device) @ as_array(self._vector)

    def _advance(self) -> None:
        multiply(self._transition, self._state_and_inputs, out=self._next_state)
        copy(self._next_state, out=self._state)
        for dof in range(len(self._forecast_force)):
            self._forecast_force[dof] += self._tick * self._forecast_rate[dof]
        # Each command moves one tick nearer to acting.
        ptos = len(self._newest_command)
        for place in range(len(self._commands) - ptos):
            self._commands[place] = self._commands[place + ptos]

    def _expect_reading(self) -> None:
        multiply(self._to_reading, self._state, out=self.expected.motion)
        multiply(self._to_acceleration, self._state_and_inputs, out=self.expected_acceleration)
        fill(self._velocity_residual, 0.0)
