"""Everything that the tick loop is built from. A recording stores it whole."""

from dataclasses import dataclass

from rhpsc.control.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.safety.settings import Rig, Safety


@dataclass(frozen=True)
class Setup:
    model: StateSpace
    limits: Limits
    settings: Settings
    safety: Safety
    rig: Rig
