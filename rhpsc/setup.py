"""Everything that the tick loop is built from. A recording stores it whole."""

from dataclasses import dataclass

from rhpsc.control.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.safety.settings import Safety


@dataclass(frozen=True)
class Rig:
    """How the PTOs are wired: reading = sign · position + zero, command = force_sign · force."""

    sign: Real
    zero: Real
    force_sign: Real
    delay: float  # from a command to its force


@dataclass(frozen=True)
class Setup:
    model: StateSpace
    limits: Limits
    settings: Settings
    safety: Safety
    rig: Rig
