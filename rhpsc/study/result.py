"""What a run gives. docs/commands.md describes each key for users."""

from typing import NotRequired, TypedDict

from plant_sim.result import SimulatorResult
from rhpsc.core.timing import Percentiles
from rhpsc.numerics import Real
from rhpsc.offline.baselines import Baselines
from rhpsc.scenario.scale import ScaleKeys
from rhpsc.wire.replies import LawGains


class TripResult(TypedDict):
    """When, on the plant's clock, and why."""

    time: float
    reason: str


class Series(TypedDict):
    """A row for every tick, and a column for each PTO."""

    time: Real
    position: Real  # the true one
    velocity: Real
    force: Real  # the command


class RunResult(SimulatorResult):
    """The plant's score, and what the controller says of the run."""

    trips: list[TripResult]
    notices: list[TripResult]  # the monitors' steps short of a trip, and their warnings
    planner_name: str  # the one that really ran; or the kind of a controller that makes no plans
    plan_us: Percentiles | None  # None if no plan was made
    plan_failure: str | None  # why, if every plan that was attempted failed
    gains: LawGains | None  # a damper's or a PI controller's
    series: NotRequired[Series]


class WholeRunResult(RunResult, Baselines, ScaleKeys):
    """What `rhpsc run` gives: a run, and the baselines in the same sea."""
