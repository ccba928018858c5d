"""From cells to a power matrix, and from that to a site's annual energy."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from rhpsc.formats.site import Site
from rhpsc.numerics import Real
from rhpsc.study.sweep.grid import Grid
from rhpsc.study.sweep.result import CellResult, MatrixResult, Values

HS = "sea.hs"
TP = "sea.tp"
SEED = "sea.seed"
HOURS_PER_YEAR = 8766  # 365.25 days
OVER_LIMITS = 1.03  # the usage at which a sea state counts as breaking a limit
EDGE_TOLERANCE = 0.01  # a grid's edges are rounded, so a sea this near to one is not outside

# A site's default grid. More cells trade run time for a finer interpolation.
DEFAULT_HEIGHTS = 5
DEFAULT_PERIODS = 6
RAREST_SHARE = 0.001  # of the time, left beyond either end


@dataclass(frozen=True)
class Matrix:
    """Each layer is (hs, tp), and NaN where a cell failed. Powers are means over the seeds, W."""

    others: Values  # of the other keys that vary
    hs: Real
    tp: Real
    power: Real
    damper_power: Real
    limit_usage: Real  # the worst seed's


class AnnualEnergy(TypedDict):
    """An energy is None if a cell that it needs failed. Times are shares of the year."""

    annual_energy_kwh: float | None
    damper_annual_energy_kwh: float | None
    time_outside_grid: float
    time_over_limits: float


def number_at(row: CellResult, key: str) -> float:
    """A cell's Hs or Tp, in a sweep that has a matrix."""
    value = row["values"][key]
    assert isinstance(value, int | float)
    return float(value)


def matrices(rows: list[CellResult]) -> list[Matrix]:
    """One for each combination of the keys that vary besides Hs, Tp and the seed."""
    groups: dict[str, list[CellResult]] = defaultdict(list)
    for row in rows:
        groups[repr(_others(row))].append(row)
    return [_matrix(group) for group in groups.values()]


def _others(row: CellResult) -> Values:
    return {key: value for key, value in row["values"].items() if key not in (HS, TP, SEED)}


def _matrix(rows: list[CellResult]) -> Matrix:
    hs, hs_index = np.unique([number_at(row, HS) for row in rows], return_inverse=True)
    tp, tp_index = np.unique([number_at(row, TP) for row in rows], return_inverse=True)
    sea_states: dict[tuple[int, int], list[CellResult]] = defaultdict(list)
    for row, down, across in zip(rows, hs_index, tp_index, strict=True):
        sea_states[down, across].append(row)

    power = np.full((len(hs), len(tp)), np.nan)
    damper_power = power.copy()
    limit_usage = power.copy()
    for place, seeds in sea_states.items():
        if all("result" in row for row in seeds):
            results = [row["result"] for row in seeds]
            power[place] = np.mean([result["electrical_power"] for result in results])
            damper_power[place] = np.mean([result["damper_power"] for result in results])
            limit_usage[place] = np.max([result["limit_usage"] for result in results])
    return Matrix(_others(rows[0]), hs, tp, power, damper_power, limit_usage)


def summary(matrix: Matrix, site: Site | None) -> MatrixResult:
    """The matrix as users get it, with the annual energy if there is a site."""
    power = []
    for row in matrix.power.tolist():
        power.append([None if math.isnan(value) else value for value in row])
    result: MatrixResult = {
        "values": matrix.others,
        "hs": matrix.hs.tolist(),
        "tp": matrix.tp.tolist(),
        "power": power,
    }
    if site is None:
        return result
    return {**result, **annual_energy(matrix, site)}


def grid_for(site: Site) -> Grid:
    """Heights and periods that span all but the site's rarest seas."""
    return {
        HS: _spanning(site.hs, site.share, DEFAULT_HEIGHTS),
        TP: _spanning(site.tp, site.share, DEFAULT_PERIODS),
    }


def _spanning(values: Real, shares: Real, count: int) -> list[float]:
    """In equal ratios, to three figures."""
    quantiles = [RAREST_SHARE, 1 - RAREST_SHARE]
    least, most = np.quantile(values, quantiles, weights=shares, method="inverted_cdf")
    knots = np.geomspace(least, most, count)
    return sorted({float(f"{knot:.3g}") for knot in knots})


def annual_energy(matrix: Matrix, site: Site) -> AnnualEnergy:
    """E = 8766 h × Σ share × P(Hs, Tp), over the site's sea states.

    P is bilinear in Hs and Tp on P / Hs, which varies little once the limits bind. Under the lowest
    height, power falls as Hs². Beyond any other edge, that edge's power holds.
    """
    hs = np.clip(site.hs, matrix.hs[0], matrix.hs[-1])
    tp = np.clip(site.tp, matrix.tp[0], matrix.tp[-1])
    along_hs = _interpolation_weights(hs, matrix.hs)
    along_tp = _interpolation_weights(tp, matrix.tp)

    # The mean power is linear in the cells' powers, so each cell has one weight.
    below_grid = np.minimum(site.hs / hs, 1) ** 2
    weighted_height = site.share * hs * below_grid
    cell_height = np.maximum(matrix.hs, 1e-30)  # a calm may be among the cells
    weights = (along_hs * weighted_height) @ along_tp.T / cell_height[:, None]

    time_in_cell = (along_hs * site.share) @ along_tp.T
    inside = np.isclose(hs, site.hs, rtol=EDGE_TOLERANCE)
    inside &= np.isclose(tp, site.tp, rtol=EDGE_TOLERANCE)
    return {
        "annual_energy_kwh": _yearly_kwh(matrix.power, weights),
        "damper_annual_energy_kwh": _yearly_kwh(matrix.damper_power, weights),
        "time_outside_grid": float(site.share[~inside].sum()),
        "time_over_limits": float(time_in_cell[matrix.limit_usage > OVER_LIMITS].sum()),
    }


def _interpolation_weights(points: Real, knots: Real) -> Real:
    """Each knot's part in linear interpolation at each point: (knots, points)."""
    return np.array([np.interp(points, knots, unit) for unit in np.eye(len(knots))])


def _yearly_kwh(power: Real, weights: Real) -> float | None:
    needed = weights > 0
    mean_power = (weights * power)[needed].sum()
    energy = mean_power * HOURS_PER_YEAR / 1000
    return float(energy) if np.isfinite(energy) else None
