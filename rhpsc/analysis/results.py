"""What `rhpsc analyse` gives. docs/analyse.md describes each key for users."""

from typing import TypedDict

from rhpsc.analysis.loads import LoadFigures
from rhpsc.analysis.waves import Response, SeaState


class ChannelFigures(TypedDict):
    """Of one of a rig's further channels, in its own unit."""

    mean: float
    rms: float
    least: float
    most: float
    equivalent_load: float


class TestFigures(LoadFigures):
    """A list has a value for each PTO."""

    name: str
    repeat: int
    note: str
    recording: str
    run: int
    wall_time: str | None
    whole: bool
    controller: str
    changes: list[str]
    window: list[float]
    force_used: str
    velocity_used: str
    mean_power: list[float]
    electrical_power: list[float]
    reactive_power: list[float]
    force_peak: list[float]
    position_rms: list[float]
    position_p95: list[float]
    position_p99: list[float]
    position_peak: list[float]
    velocity_rms: list[float]
    velocity_p95: list[float]
    velocity_p99: list[float]
    velocity_peak: list[float]
    tracking: float  # the share of the window in which the controller was in charge
    trips: int
    waves: SeaState | None  # at the probe
    target: SeaState | None  # the scenario's
    capture_width: list[float] | None
    wave_power_used: str | None
    rao: Response | None
    channels: dict[str, ChannelFigures]
    warnings: list[str]


class Spread(TypedDict):
    """Over the repeats, for each PTO."""

    mean: list[float]
    deviation: list[float]  # the sample standard deviation


class Repeats(TypedDict):
    """The whole tests of one name."""

    name: str
    count: int
    figures: dict[str, Spread]


class AnalyseResult(TypedDict):
    """Tests come in order of time."""

    ptos: list[str]
    units: list[dict[str, str]]  # each PTO's, by signal
    scale: float
    tests: list[TestFigures]
    repeats: list[Repeats]
    warnings: list[str]
