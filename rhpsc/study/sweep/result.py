"""What a sweep gives. docs/commands.md describes each key for users."""

from typing import NotRequired, TypedDict

from rhpsc.study.result import WholeRunResult

Values = dict[str, object]  # one cell's, by scenario key, as in {"sea.hs": 2.0}


class CellRunResult(WholeRunResult):
    """What `rhpsc run` gives, and one figure for how close the run came to its limits."""

    limit_usage: float  # the largest share of any limit; over 1 breaks it


class CellOutcome(TypedDict):
    """One of the two keys. A cell that fails is a value, so that the others go on."""

    result: NotRequired[CellRunResult]
    error: NotRequired[str]


class CellResult(CellOutcome):
    """An outcome, and its place in the grid."""

    values: Values


class MatrixResult(TypedDict):
    """A power matrix and, for a site, its year. None stands where a cell that it needs failed."""

    values: Values  # of the keys that vary besides Hs, Tp and the seed
    hs: list[float]
    tp: list[float]
    power: list[list[float | None]]  # electrical, W: (hs, tp)
    annual_energy_kwh: NotRequired[float | None]
    damper_annual_energy_kwh: NotRequired[float | None]
    time_outside_grid: NotRequired[float]  # shares of the year
    time_over_limits: NotRequired[float]


class SweepResult(TypedDict):
    """Cells come in the grid's order, in which the last key varies fastest."""

    cells: list[CellResult]
    failed: int
    matrices: list[MatrixResult]
    warnings: list[str]
