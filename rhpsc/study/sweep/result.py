"""What a sweep gives. docs/commands.md describes each key for users."""

from typing import NotRequired, TypedDict

from rhpsc.study.result import WholeRunResult

Values = dict[str, object]  # one cell's, by scenario key, as in {"sea.hs": 2.0}


class CellRunResult(WholeRunResult):
    """What `rhpsc run` gives, how close it came to its limits, and a damper that keeps them."""

    limit_usage: float  # the largest share of any limit; over 1 breaks it
    limited_damper_power: float  # W
    limited_damper_gain: list[float]
    limited_damper_usage: float  # over 1 if no damper keeps the limits; this one comes nearest


class CellOutcome(TypedDict):
    """One of the two keys. A cell that fails is a value, so that the others go on."""

    result: NotRequired[CellRunResult]
    error: NotRequired[str]


class CellResult(CellOutcome):
    """An outcome, and its place in the grid."""

    values: Values


class AnnualEnergy(TypedDict, total=False):
    """A site's year. An energy is None if a cell that it needs failed. Times are shares of it."""

    annual_energy_kwh: float | None
    annual_energy_within_limits_kwh: float | None  # with none from seas that break a limit
    damper_annual_energy_kwh: float | None  # it keeps only the limits on force and power
    limited_damper_annual_energy_kwh: float | None  # it keeps all, and is stopped where it cannot
    cut_out: float | None  # m
    rated_power: float | None  # W
    capacity_factor: float | None  # the year's mean power over the rated one
    time_cut_out: float
    time_at_rated_power: float
    time_outside_grid: float
    time_over_limits: float
    time_no_damper_keeps_limits: float


class MatrixResult(AnnualEnergy):
    """A power matrix and, for a site, its year. None stands where a cell that it needs failed."""

    values: Values  # of the keys that vary besides Hs, Tp and the seed
    hs: list[float]
    tp: list[float]
    power: list[list[float | None]]  # electrical, W: (hs, tp)


class SweepResult(TypedDict):
    """Cells come in the grid's order, in which the last key varies fastest."""

    cells: list[CellResult]
    failed: int
    matrices: list[MatrixResult]
    warnings: list[str]
