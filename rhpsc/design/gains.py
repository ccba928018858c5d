"""Everything that the tick computes with, designed at once from the parameters."""

from dataclasses import dataclass

from rhpsc.core.parameters import Parameters
from rhpsc.design.backstepping import TrackerGains, design_tracker
from rhpsc.design.channels import Channels, design_channels
from rhpsc.design.guard import GuardGains, design_guard
from rhpsc.design.kalman import KalmanGains, design_kalman_filter

# The filter's bandwidth over the tracker's. An observer is made a few times faster than the loop
# that it serves. A self-reliant one is of higher order, and passes more noise at the same speed.
FILTER_OVER_TRACKER = 3.0
SELF_RELIANT_FILTER_OVER_TRACKER = 1.5


@dataclass(frozen=True)
class Gains:
    """For one set of parameters, and one set of measured channels."""

    channels: Channels
    kalman: KalmanGains
    tracker: TrackerGains
    guard: GuardGains


def design_gains(parameters: Parameters, measured: list[str] | None) -> Gains:
    """measured: the dofs or PTOs that samples report. Raises Refusal if they will not do."""
    model = parameters.model
    settings = parameters.settings
    safety = parameters.safety
    channels = design_channels(parameters, measured)
    self_reliant = settings.excitation != "forecast"
    speed_up = SELF_RELIANT_FILTER_OVER_TRACKER if self_reliant else FILTER_OVER_TRACKER
    kalman = design_kalman_filter(
        model,
        channels.measurement,
        settings.tick,
        bandwidth=speed_up * settings.bandwidth,
        delay_ticks=round(parameters.rig.delay / settings.tick),
        self_reliant=self_reliant,
    )
    return Gains(
        channels=channels,
        kalman=kalman,
        tracker=design_tracker(model, settings.tick, settings.bandwidth, safety.tracking_error),
        guard=design_guard(model, parameters.limits, settings.tick, safety.dof_scale),
    )
