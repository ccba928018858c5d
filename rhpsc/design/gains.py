"""Everything that the tick computes with, designed at once from the parameters."""

from dataclasses import dataclass, replace

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.core.settings import DEFAULT_BANDWIDTH, MOST_BANDWIDTH, Settings, default_bandwidth
from rhpsc.design.backstepping import TrackerGains, design_tracker
from rhpsc.design.channels import Channels, design_channels
from rhpsc.design.drive_mode import DriveModes, design_drive_modes
from rhpsc.design.guard import GuardGains, design_guard, large_force
from rhpsc.design.kalman import KalmanGains, Steps, design_in_steps, finish, with_delay
from rhpsc.numerics import Real

# The filter's bandwidth over the tracker's. An observer is made a few times faster than the loop
# that it serves. A self-reliant one is of higher order, and passes more noise at the same speed.
FILTER_OVER_TRACKER = 3.0
SELF_RELIANT_FILTER_OVER_TRACKER = 1.5
MOST_SPEED_UP = 3.0  # of that one over the tracker's rule, at a coarse tick

UNSTATED_FRICTION = 0.1  # of the force scale
# The force that stops a motor is its static friction, and as much again from the other forces.
STOPPING_FRICTIONS = 3.0
LOWEST_ANTIRESONANCE = 3.5  # natural frequencies: of the body on its drive, with the motor held


@dataclass(frozen=True)
class Gains:
    """For one set of parameters, and one set of measured channels."""

    channels: Channels
    kalman: KalmanGains
    tracker: TrackerGains
    guard: GuardGains
    force_scale: Real  # (M,): the force limit, or a large force for this device if that is less
    likely_friction: Real  # (M,): the stated one, or what any rig is allowed if that is more
    sticking_speed: Real  # (K,): the most that this friction can stop at once; NaN to allow none


def design_gains(parameters: Parameters, measured: list[str] | None) -> Gains:
    """measured: the dofs or PTOs that samples report. Raises Refusal if they will not do."""
    model = parameters.model
    settings = parameters.settings
    safety = parameters.safety
    channels = design_channels(parameters, measured)
    modes = design_drive_modes(model, parameters.rig, settings.tick)
    undelayed = finish(filter_in_steps(parameters, channels, modes, np.inf))
    kalman = with_delay(undelayed, model, round(parameters.rig.delay / settings.tick))
    guard = design_guard(model, parameters.limits, settings.tick, safety.dof_scale)
    guard = replace(guard, shares_braking=safety.monitors and model.pto_count > 1)
    force_scale = np.minimum(guard.full_force, large_force(model, safety.dof_scale))
    likely_friction = np.maximum(model.drive.dry_friction, UNSTATED_FRICTION * force_scale)
    excused_force = likely_friction if safety.monitors else None
    tracker = design_tracker(
        model,
        settings.tick,
        settings.bandwidth,
        safety.tracking_error,
        excused_force,
        _cancelled_share(settings, model.natural_omega),
    )
    return Gains(
        channels=channels,
        kalman=kalman,
        tracker=tracker,
        guard=guard,
        force_scale=force_scale,
        likely_friction=likely_friction,
        sticking_speed=_sticking_speed(parameters, channels, likely_friction),
    )


def have_same_filter(one: Parameters, other: Parameters) -> bool:
    """For two set-ups of the same device and rig."""
    omega = one.model.natural_omega
    bandwidths = {filter_bandwidth(each.settings, omega) for each in (one, other)}
    return len(bandwidths) == 1 and one.settings.excitation == other.settings.excitation


def filter_bandwidth(settings: Settings, omega: float) -> float:
    """The Kalman filter's, in rad/s. omega: the device's natural frequency."""
    if settings.excitation == "forecast":
        return FILTER_OVER_TRACKER * settings.bandwidth
    if settings.bandwidth_is_stated:
        return SELF_RELIANT_FILTER_OVER_TRACKER * settings.bandwidth
    # With no forecast a slow filter loses the waves, so it keeps its speed when the tracker cannot.
    fastest = MOST_SPEED_UP * MOST_BANDWIDTH / settings.tick
    return SELF_RELIANT_FILTER_OVER_TRACKER * min(DEFAULT_BANDWIDTH * omega, fastest)


def _cancelled_share(settings: Settings, omega: float) -> float:
    """Of the unexplained force. A filter that keeps its speed would else keep the loop fast too."""
    if settings.excitation == "forecast" or settings.bandwidth_is_stated:
        return 1.0
    return min(settings.bandwidth / default_bandwidth(omega, settings.tick), 1.0) ** 2


def filter_in_steps(
    parameters: Parameters, channels: Channels, modes: DriveModes | None, fastest: float
) -> Steps[KalmanGains]:
    """The Kalman filter's design, without its look-ahead. fastest: in natural frequencies."""
    settings = parameters.settings
    self_reliant = settings.excitation != "forecast"
    omega = parameters.model.natural_omega
    bandwidth = min(filter_bandwidth(settings, omega), fastest * omega)
    return design_in_steps(
        parameters.model, channels.measurement, settings.tick, bandwidth, self_reliant, modes
    )


def _sticking_speed(parameters: Parameters, channels: Channels, friction: Real) -> Real:
    """A motor can stick while its body moves on, if the drive's spring can take up that motion."""
    model = parameters.model
    if not parameters.safety.monitors:
        return np.full(len(channels.names), np.nan)
    mobility = np.abs(channels.measurement @ model.mobility @ model.coupling.T)
    stopping_time = 1 / (LOWEST_ANTIRESONANCE * model.natural_omega) + parameters.settings.tick
    return STOPPING_FRICTIONS * stopping_time * mobility @ friction
