"""Everything that the controller is built from. It is frozen, and a recording stores it whole."""

from dataclasses import dataclass

from rhpsc.core.settings import Rig, Safety, Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace


@dataclass(frozen=True)
class Parameters:
    """The gains are designed from these, off the tick."""

    model: StateSpace
    limits: Limits
    settings: Settings
    safety: Safety
    rig: Rig
