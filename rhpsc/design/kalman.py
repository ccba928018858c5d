"""A steady-state Kalman filter on the device's model, with the wave force as one more state.

It gives velocity from position alone. It needs no forecast, but one removes its lag. Where the
actuator is late, it looks ahead to the instant at which the next command will act.

The filter carries one vector, whose blocks `Layout` names:

    [ device | wave rate | wave force ‖ forecast force | forecast rate | commands on their way ]
      the state x̂, which is estimated   inputs, which are known

The wave force is a random walk about the forecast. A filter that is self-reliant estimates the
force's rate in place of taking the forecast's, because a forecast that is made from the estimate
must not feed back into it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from rhpsc.model.statespace import StateSpace, discretise
from rhpsc.numerics import Real

# Each doubling doubles the time covered, and any filter settles well within 2²⁰ ticks.
RICCATI_DOUBLINGS = 20


@dataclass(frozen=True)
class Layout:
    """Where each block lies in the filter's vector."""

    device: slice  # position (N), velocity (N), radiation states
    wave_rate: slice  # (N,) if self-reliant, else empty
    wave_force: slice  # (N,)
    forecast_force: slice  # (N,)
    forecast_rate: slice  # (N,)
    acting_command: slice  # (M,): the oldest command, which acts during this tick
    later_commands: slice  # (delay · M,), oldest first

    @classmethod
    def of(cls, model: StateSpace, delay_ticks: int, self_reliant: bool) -> "Layout":
        """The blocks, one after another."""
        dofs = model.dof_count
        ptos = model.pto_count
        wave_rates = dofs if self_reliant else 0
        sizes = [len(model.a), wave_rates, dofs, dofs, dofs, ptos, delay_ticks * ptos]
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
    transition: Real  # the next state from the vector, up to its acting command
    measurement: Real  # (K, N), from the dofs to the channels
    to_reading: Real  # (2K, S), H: each channel's position, then its velocity
    position_gain: Real  # (S, K), for samples of position alone
    motion_gain: Real  # (S, 2K), for samples of position and velocity
    to_dofs: Real  # (N, K): the least motion that explains a reading
    to_ptos: Real  # (M, K): that motion at the PTOs
    to_estimate: Real  # (3N + 3M, V): an Estimate's values, `lead` ahead
    to_device: Real  # (device, V): the model's whole state, `lead` ahead
    to_acceleration: Real  # (K, V): each channel's, over the coming tick


def design_kalman_filter(
    model: StateSpace,
    measurement: Real,
    tick: float,
    bandwidth: float,
    delay_ticks: int,
    self_reliant: bool,
) -> KalmanGains:
    """measurement: (K, N). bandwidth: rad/s, at which the wave force's estimate follows."""
    dofs = model.dof_count
    channels = len(measurement)
    layout = Layout.of(model, delay_ticks, self_reliant)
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

    transition = advance[:size, :size]
    to_position = measurement @ np.eye(dofs, layout.size)
    to_velocity = measurement @ np.eye(dofs, layout.size, dofs)
    to_motion = np.vstack([to_position, to_velocity])[:, :size]
    ahead = np.linalg.matrix_power(advance, delay_ticks)
    return KalmanGains(
        tick=tick,
        lead=delay_ticks * tick,
        layout=layout,
        transition=advance[:size, : layout.acting_command.stop],
        measurement=measurement,
        to_reading=to_motion,
        position_gain=kalman_gain(
            transition, to_motion[:channels], process_noise, position_information
        ),
        motion_gain=kalman_gain(transition, to_motion, process_noise, motion_information),
        to_dofs=to_dofs,
        to_ptos=model.coupling @ to_dofs,
        to_estimate=_estimate_rows(model, ahead[layout.device], ahead[layout.wave_force]),
        to_device=ahead[layout.device],
        to_acceleration=(to_velocity @ advance - to_velocity) / tick,
    )


def kalman_gain(
    transition: Real, measurement: Real, process_noise: Real, sensor_information: Real
) -> Real:
    """The steady gain L = P Hᵀ (H P Hᵀ + R)⁻¹, where P = A (P − L H P) Aᵀ + Q.

    sensor_information is R⁻¹, which is singular where two channels measure the same motion. P comes
    from the doubling algorithm. SciPy's solver needs R itself and a stabilising solution, and
    there is none when a dof that no sensor sees has no restoring force.
    """
    identity = np.eye(len(transition))
    dynamics = transition.T
    information = measurement.T @ sensor_information @ measurement
    covariance = process_noise
    for _ in range(RICCATI_DOUBLINGS):
        shrink = np.linalg.inv(identity + information @ covariance)
        information = information + dynamics @ shrink @ information @ dynamics.T
        covariance = covariance + dynamics.T @ covariance @ shrink @ dynamics
        dynamics = dynamics @ shrink @ dynamics
    predicted = sensor_information @ measurement @ covariance @ measurement.T
    weight = np.linalg.solve(np.eye(len(measurement)) + predicted, sensor_information)
    return covariance @ measurement.T @ weight


def _advance(
    model: StateSpace, layout: Layout, visible: Real, tick: float, self_reliant: bool
) -> Real:
    """(V, V): the whole vector over one tick, with the newest command held.

    visible: (N, N), the part of a force that the sensors can see. The forecast gives the rest.
    """
    identity = np.eye(model.dof_count)
    free_motion, load = discretise(model.a, model.b, tick)
    advance = np.eye(layout.size)

    advance[layout.device, layout.device] = free_motion
    advance[layout.device, layout.wave_force] = load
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

    moving_up = slice(layout.acting_command.start, layout.size - model.pto_count)
    advance[moving_up] = np.eye(layout.size)[layout.later_commands]
    return advance


def _estimate_rows(model: StateSpace, device: Real, wave_force: Real) -> Real:
    """Rows that give an Estimate's values, from those for the device's state and the force."""
    motion = device[: 2 * model.dof_count]
    position, velocity = np.vsplit(motion, 2)
    rates = model.a @ device + model.b @ wave_force
    _, free_acceleration = np.vsplit(rates[: len(motion)], 2)
    at_ptos = [model.coupling @ rows for rows in (position, velocity, free_acceleration)]
    return np.vstack([position, velocity, wave_force, *at_ptos])
