"""A steady-state Kalman filter on the device's model, with the wave force as one more state.

It gives velocity from position alone. It needs no forecast, but one removes its lag. Where the
actuator is late, it looks ahead to the instant at which the next command will act.

The filter carries one vector, whose blocks `Layout` names:

    [ device | drive | wave rate | wave force ‖ forecast, its rate | friction | commands to come ]
      the state x̂, which is estimated           inputs, which are known

The wave force is a random walk about the forecast. A filter that is self-reliant estimates the
force's rate in place of taking the forecast's, because a forecast that is made from the estimate
must not feed back into it. drive_mode.py has the drive's states, and tick/friction.py the friction.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy.linalg import block_diag

from rhpsc.design.drive_mode import DriveModes
from rhpsc.model.statespace import StateSpace, discretise
from rhpsc.numerics import Real

# Each doubling doubles the time covered, and any filter settles well within 2²⁰ ticks.
RICCATI_DOUBLINGS = 20
# The rate at which the filter finds a drive's ringing, over its frequency. The estimate then leaves
# out a band about this wide to either side, so the resonance need not be known exactly.
DRIVE_MODE_RATE = 0.3

Result = TypeVar("Result")
Steps = Generator[None, None, Result]  # work that pauses, so that ticks can pass in between


@dataclass(frozen=True)
class Layout:
    """Where each block lies in the filter's vector."""

    device: slice  # position (N), velocity (N), radiation states
    drive: slice  # the stretch (R) and its rate (R) of each springy drive
    wave_rate: slice  # (N,) if self-reliant, else empty
    wave_force: slice  # (N,)
    forecast_force: slice  # (N,)
    forecast_rate: slice  # (N,)
    friction: slice  # (M,): its force on the motors, which no delay holds up
    acting_command: slice  # (M,): the oldest command, which acts during this tick
    later_commands: slice  # (delay · M,), oldest first

    @classmethod
    def of(cls, model: StateSpace, delay_ticks: int, self_reliant: bool, drives: int) -> "Layout":
        """The blocks, one after another."""
        dofs = model.dof_count
        ptos = model.pto_count
        wave_rates = dofs if self_reliant else 0
        state = [len(model.a), 2 * drives, wave_rates, dofs]
        sizes = [*state, dofs, dofs, ptos, ptos, delay_ticks * ptos]
        ends = np.cumsum(sizes).tolist()
        return cls(*(slice(end - size, end) for end, size in zip(ends, sizes, strict=True)))

    @property
    def state_size(self) -> int:
        """How many of the leading values are estimated."""
        return int(self.wave_force.stop)

    @property
    def size(self) -> int:
        """The whole vector's length."""
        return int(self.later_commands.stop)


@dataclass(frozen=True)
class KalmanGains:
    """S is the state's size, V the whole vector's, and K the number of channels."""

    tick: float  # s
    lead: float  # s from a sample to the instant at which its command acts
    layout: Layout
    advance: Real  # the vector up to its acting command, over one tick
    transition: Real  # the rows of that which give the next state
    measurement: Real  # (K, N), from the dofs to the channels
    to_reading: Real  # (2K, S), H: each channel's position, then its velocity
    position_gain: Real  # (S, K), for samples of position alone
    motion_gain: Real  # (S, 2K), for samples of position and velocity
    to_dofs: Real  # (N, K): the least motion that explains a reading
    to_ptos: Real  # (M, K): that motion at the PTOs
    to_motor_velocity: Real  # (M, S), which the friction opposes
    to_own_acceleration: Real  # (M, S): at the PTOs, with no force from outside the model
    motor_mobility: Real  # (M,): a motor's acceleration per unit of its own force, at first
    takes_measured_velocity: bool  # as the PTOs' own. Behind a springy drive it would ring
    to_estimate: Real  # (3N + 3M, V): an Estimate's values, `lead` ahead
    to_device: Real  # (device, V): the model's whole state, `lead` ahead
    to_acceleration: Real  # each channel's over the coming tick, from the same part as `advance`


def design_kalman_filter(
    model: StateSpace,
    measurement: Real,
    tick: float,
    bandwidth: float,
    delay_ticks: int,
    self_reliant: bool,
    modes: DriveModes | None = None,
) -> KalmanGains:
    """measurement: (K, N). bandwidth: rad/s, at which the wave force's estimate follows."""
    steps = design_in_steps(model, measurement, tick, bandwidth, self_reliant, modes)
    return with_delay(finish(steps), model, delay_ticks)


def finish(steps: Steps[Result]) -> Result:
    """All of them at once."""
    try:
        while True:
            next(steps)
    except StopIteration as done:
        return done.value


def design_in_steps(
    model: StateSpace,
    measurement: Real,
    tick: float,
    bandwidth: float,
    self_reliant: bool,
    modes: DriveModes | None,
) -> Steps[KalmanGains]:
    """The filter without its look-ahead, which `with_delay` adds."""
    drives = 0 if modes is None else len(modes.resonance)
    layout = Layout.of(model, 0, self_reliant, drives)
    size = layout.state_size

    channel_mobility = measurement @ model.mobility @ measurement.T
    channel_inertia = np.linalg.pinv(channel_mobility, rcond=1e-13, hermitian=True)
    to_dofs = model.mobility @ measurement.T @ channel_inertia
    advance = _advance(model, layout, measurement.T @ to_dofs.T, tick, self_reliant)

    # With these noises the poles lie near a Butterworth pattern of radius `bandwidth`: the noise
    # is integrated three times on its way to position, or four times if it drives the rate.
    driven = layout.wave_rate if self_reliant else layout.wave_force
    integrations = 4 if self_reliant else 3
    process_noise = np.zeros((size, size))
    process_noise[driven, driven] = (
        bandwidth ** (2 * integrations) * tick * measurement.T @ channel_inertia @ measurement
    )
    position_information = channel_inertia * tick
    motion_information = block_diag(channel_inertia, channel_inertia / bandwidth**2) * tick

    states = np.eye(size)
    to_position = measurement @ states[model.positions]
    to_velocity = measurement @ states[model.velocities]
    to_motor_velocity = model.coupling @ states[model.velocities]
    motor_mobility = np.linalg.inv(model.pto_inertia).diagonal()
    if modes is not None:
        advance[layout.drive] = _drive_rows(model, layout, modes)
        stretch, stretching = np.vsplit(states[layout.drive], 2)
        seen = measurement @ np.linalg.pinv(model.coupling) @ modes.to_encoder
        to_position += seen @ stretch
        to_velocity += seen @ stretching
        to_motor_velocity += modes.to_motor @ stretching
        motor_mobility = motor_mobility + modes.to_motor**2 @ (1 / modes.reduced_inertia)
        # White acceleration of density q, seen through noise of density r, is found at √(q/r) / 2Ω.
        information = np.diag(seen.T @ channel_inertia @ seen)
        density = (2 * DRIVE_MODE_RATE * modes.resonance**2) ** 2 / information
        process_noise += stretching.T * (density * tick) @ stretching

    transition = advance[:size, :size]
    to_motion = np.vstack([to_position, to_velocity])
    position_gain = yield from _gain_in_steps(
        transition, to_position, process_noise, position_information
    )
    motion_gain = yield from _gain_in_steps(
        transition, to_motion, process_noise, motion_information
    )
    return KalmanGains(
        tick=tick,
        lead=0.0,
        layout=layout,
        advance=advance,
        transition=advance[:size],
        measurement=measurement,
        to_reading=to_motion,
        position_gain=position_gain,
        motion_gain=motion_gain,
        to_dofs=to_dofs,
        to_ptos=model.coupling @ to_dofs,
        to_motor_velocity=to_motor_velocity,
        to_own_acceleration=model.coupling @ model.a[model.velocities] @ states[layout.device],
        motor_mobility=motor_mobility,
        takes_measured_velocity=modes is None,
        to_estimate=np.empty(0),
        to_device=np.empty(0),
        to_acceleration=to_velocity @ (advance - np.eye(layout.size))[:size] / tick,
    )


def with_delay(gains: KalmanGains, model: StateSpace, delay_ticks: int) -> KalmanGains:
    """The same filter, for an actuator that is this late. Only its look-ahead changes."""
    ptos = model.pto_count
    inputs_end = gains.layout.acting_command.stop
    later_commands = slice(inputs_end, inputs_end + delay_ticks * ptos)
    layout = replace(gains.layout, later_commands=later_commands)

    # One tick further ahead is one more command, and one more step of everything else.
    held = layout.acting_command.start
    step = gains.advance[:held, :held]
    from_command = gains.advance[:held, layout.acting_command]
    ahead = np.zeros((held, layout.size))
    ahead[:, :held] = np.linalg.matrix_power(step, delay_ticks)
    for waiting in reversed(range(delay_ticks)):
        first = held + waiting * ptos
        ahead[:, first : first + ptos] = from_command
        from_command = step @ from_command

    friction = model.coupling.T @ ahead[layout.friction]
    return replace(
        gains,
        lead=delay_ticks * gains.tick,
        layout=layout,
        to_estimate=_estimate_rows(model, ahead[layout.device], ahead[layout.wave_force], friction),
        to_device=ahead[layout.device],
    )


def kalman_gain(
    transition: Real, measurement: Real, process_noise: Real, sensor_information: Real
) -> Real:
    """The steady gain L = P Hᵀ (H P Hᵀ + R)⁻¹, where P = A (P − L H P) Aᵀ + Q.

    sensor_information is R⁻¹, which is singular where two channels measure the same motion. P comes
    from the doubling algorithm. SciPy's solver needs R itself and a stabilising solution, and
    there is none when a dof that no sensor sees has no restoring force.
    """
    return finish(_gain_in_steps(transition, measurement, process_noise, sensor_information))


def _gain_in_steps(
    transition: Real, measurement: Real, process_noise: Real, sensor_information: Real
) -> Steps[Real]:
    identity = np.eye(len(transition))
    dynamics = transition.T
    information = measurement.T @ sensor_information @ measurement
    covariance = process_noise
    for _ in range(RICCATI_DOUBLINGS):
        yield
        shrink = np.linalg.inv(identity + information @ covariance)
        yield
        information = information + dynamics @ shrink @ information @ dynamics.T
        covariance = covariance + dynamics.T @ covariance @ shrink @ dynamics
        dynamics = dynamics @ shrink @ dynamics
    predicted = sensor_information @ measurement @ covariance @ measurement.T
    weight = np.linalg.solve(np.eye(len(measurement)) + predicted, sensor_information)
    return covariance @ measurement.T @ weight


def _advance(
    model: StateSpace, layout: Layout, visible: Real, tick: float, self_reliant: bool
) -> Real:
    """One tick of a vector that has no later commands. The inputs are held, or follow their rate.

    visible: (N, N), the part of a force that the sensors can see. The forecast gives the rest.
    """
    identity = np.eye(model.dof_count)
    free_motion, load = discretise(model.a, model.b, tick)
    advance = np.eye(layout.size)

    advance[layout.device, layout.device] = free_motion
    advance[layout.device, layout.wave_force] = load
    advance[layout.device, layout.friction] = load @ model.coupling.T
    advance[layout.device, layout.acting_command] = load @ model.coupling.T

    advance[layout.wave_force, layout.wave_force] = visible
    advance[layout.wave_force, layout.forecast_force] = identity - visible
    advance[layout.forecast_force, layout.forecast_rate] = tick * identity
    if self_reliant:
        advance[layout.wave_force, layout.wave_rate] = tick * identity
        advance[layout.wave_force, layout.forecast_rate] = tick * (identity - visible)
    else:
        advance[layout.wave_force, layout.forecast_rate] = tick * identity
        advance[layout.device, layout.forecast_rate] = load * tick / 2  # the tick's mean force
    return advance


def _drive_rows(model: StateSpace, layout: Layout, modes: DriveModes) -> Real:
    """The drives' states after one tick, from the vector."""
    vector = np.eye(layout.size)
    own_forces = np.linalg.solve(model.mobility, model.a[model.velocities])
    body_force = own_forces @ vector[layout.device] + vector[layout.wave_force]
    motor_force = vector[layout.acting_command] + vector[layout.friction]
    return (
        modes.free_motion @ vector[layout.drive]
        + modes.from_motor_force @ motor_force
        + modes.from_body_force @ body_force
    )


def _estimate_rows(model: StateSpace, device: Real, wave_force: Real, friction: Real) -> Real:
    """Rows that give an Estimate's values, from those for the device's state and the forces."""
    motion = device[: 2 * model.dof_count]
    position, velocity = np.vsplit(motion, 2)
    rates = model.a @ device + model.b @ (wave_force + friction)
    _, free_acceleration = np.vsplit(rates[: len(motion)], 2)
    at_ptos = [model.coupling @ rows for rows in (position, velocity, free_acceleration)]
    return np.vstack([position, velocity, wave_force, *at_ptos])
