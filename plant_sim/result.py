"""What the plant says of a run. docs/commands.md describes each key for users."""

from typing import NotRequired, TypedDict

from rhpsc.analysis.loads import LoadFigures


class ScoreResult(TypedDict):
    """Powers are in W, and means over the scored time. A list holds one value for each PTO."""

    mean_power: float
    electrical_power: float
    reactive_power: float
    pto_power: list[float]  # they sum to mean_power
    pto_electrical_power: list[float]
    peak_power: list[float]
    peak: dict[str, list[float]]  # by signal: position, velocity, force and force_rate
    range: dict[str, list[list[float]]]  # by signal, a [least, most] pair for each PTO
    scored: list[float]  # the scored time's start and end, s
    stored_energy_change: float  # J
    warnings: list[str]


class DutyResult(LoadFigures):
    """The loads, and how near it came to the limits that only some scenarios have."""

    peak_force_rms: NotRequired[list[float]]  # the most, over the rating's window
    motion_range: NotRequired[dict[str, list[float]]]  # [least, most], by NAME.position and so on


class PlantResult(ScoreResult, DutyResult):
    """The score, and how the run went."""

    competition_score: NotRequired[float]
    ptos: list[str]
    joint_loads: dict[str, float]
    ticks: int
    state_ticks: dict[str, int]
    state_changes: list[tuple[float, str]]
    watchdog_ticks: int


class SimulatorResult(PlantResult):
    """What plant-sim prints."""

    clock: str
    late: int  # samples whose own command did not come in time
