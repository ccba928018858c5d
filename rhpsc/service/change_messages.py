"""What passes between the daemon and its planner's process about a change of scenario keys."""

from pathlib import Path
from typing import NamedTuple

from rhpsc.core.events import EventDetails
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import Forecast
from rhpsc.design.gains import Gains

COMMIT = "commit"  # from now on, plan with the planner that was last prepared


class ChangeJob(NamedTuple):
    """All that is needed to check a change, and to work out what follows from it."""

    path: Path  # the scenario's
    text: str  # as the daemon started with it
    started: Parameters
    present: Parameters
    changes: list[str]  # all that would be in force
    measured: list[str] | None  # what the plant reports
    has_plant: bool  # whether one has ever said so
    functions: list[str]  # those that are loaded
    check_only: bool


class Prepared(NamedTuple):
    """A change that is ready to be made between two ticks."""

    parameters: Parameters | None  # None if they stay as they are
    gains: Gains | None
    waves: Forecast | None  # the record to replay
    details: EventDetails  # for the recording
    warnings: list[str]


class Refused(NamedTuple):
    """A change that cannot be made."""

    code: str  # as the protocol has them
    reason: str
