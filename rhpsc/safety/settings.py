"""The safety layer's thresholds, with every default resolved."""

from dataclasses import dataclass

from rhpsc.numerics import Real


@dataclass(frozen=True)
class Safety:
    """Times are in seconds of plant time."""

    ramp: float  # from the damper into tracking
    fade: float  # from any force down to the damper's, or to zero
    bridge: float  # the longest gap in good samples that the model covers
    hold_off: float  # after a trip, before tracking resumes
    latch_trips: int
    latch_window: float
    tracking_error: Real  # (M,)
    max_position: Real  # (M,): a reading beyond it cannot be real
    max_jump: Real  # (M,): nor can one this far from the model's prediction
    dof_scale: Real  # (N,): a large motion of each dof, for sensors that are not on a PTO


@dataclass(frozen=True)
class Rig:
    """How the PTOs are wired: reading = sign · position + zero, command = force_sign · force."""

    sign: Real
    zero: Real
    force_sign: Real
    delay: float  # from a command to its force
