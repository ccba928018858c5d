"""From cells to a power matrix, and from that to a site's annual energy."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rhpsc.formats.site import Site
from rhpsc.numerics import Indices, Mask, Real
from rhpsc.study.sweep.grid import Grid
from rhpsc.study.sweep.result import AnnualEnergy, CellResult, MatrixResult, Values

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
    tripped: Mask  # in any seed
    limited_damper_power: Real
    limited_damper_usage: Real  # the worst seed's


@dataclass(frozen=True)
class Operation:
    """How the device is run through the year. None is no such bound."""

    cut_out: float | None = None  # m: the Hs above which it is stopped
    rated_power: float | None = None  # W: the most mean power that it gives in any sea


UNBOUNDED = Operation()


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

    def layer(key: str, over_seeds: Callable[[list[Any]], Any]) -> Real:
        values = np.full((len(hs), len(tp)), np.nan)
        for place, seeds in sea_states.items():
            results: list[Mapping[str, Any]] = [row.get("result", {}) for row in seeds]
            if all(key in result for result in results):
                values[place] = over_seeds([result[key] for result in results])
        return values

    return Matrix(
        others=_others(rows[0]),
        hs=hs,
        tp=tp,
        power=layer("electrical_power", np.mean),
        damper_power=layer("damper_power", np.mean),
        limit_usage=layer("limit_usage", np.max),
        tripped=layer("trips", any) == 1,
        limited_damper_power=layer("limited_damper_power", np.mean),
        limited_damper_usage=layer("limited_damper_usage", np.max),
    )


def summary(matrix: Matrix, site: Site | None, operation: Operation = UNBOUNDED) -> MatrixResult:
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
    return {**result, **annual_energy(matrix, site, operation)}


def grid_for(site: Site) -> Grid:
    """Heights and periods that span all but the site's rarest seas.

    They do not depend on the cut-out, so that another one needs no new cell.
    """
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


def annual_energy(matrix: Matrix, site: Site, operation: Operation = UNBOUNDED) -> AnnualEnergy:
    """E = 8766 h × Σ share × min(P(Hs, Tp), rated power), over the seas up to the cut-out.

    Both bounds apply to each of the site's seas, and never to a cell. So a cell that they would
    change does not drag down the seas beside it.
    """
    cut_out = operation.cut_out or math.inf
    rated = operation.rated_power or math.inf
    is_running = site.hs <= cut_out
    year = _Year(matrix, site.hs[is_running], site.tp[is_running], site.share[is_running], cut_out)

    breaks_limits = matrix.limit_usage > OVER_LIMITS
    is_unsound = breaks_limits | matrix.tripped | np.isnan(matrix.power)
    power = year.power(matrix.power, is_unsound)
    power_within_limits = year.power(matrix.power, is_unsound, rated, stopped=breaks_limits)
    damper_power = year.power(matrix.damper_power, np.isnan(matrix.damper_power), rated)
    # A damper that cannot keep the limits has to be stopped, and then gives nothing.
    no_damper = matrix.limited_damper_usage > OVER_LIMITS
    is_unusable = no_damper | np.isnan(matrix.limited_damper_power)
    limited_power = year.power(matrix.limited_damper_power, is_unusable, rated, stopped=no_damper)

    energy = year.kwh(np.minimum(power, rated))
    capacity_factor = None
    if operation.rated_power and energy is not None:
        capacity_factor = 1000 * energy / (HOURS_PER_YEAR * operation.rated_power)
    return {
        "annual_energy_kwh": energy,
        "annual_energy_within_limits_kwh": year.kwh(power_within_limits),
        "damper_annual_energy_kwh": year.kwh(damper_power),
        "limited_damper_annual_energy_kwh": year.kwh(limited_power),
        "cut_out": operation.cut_out,
        "rated_power": operation.rated_power,
        "capacity_factor": capacity_factor,
        "time_cut_out": float(site.share[~is_running].sum()),
        "time_at_rated_power": float(year.share[power >= rated].sum()),
        "time_outside_grid": year.time_outside(is_unsound),
        "time_over_limits": year.time_in(breaks_limits, is_unsound),
        "time_no_damper_keeps_limits": year.time_in(no_damper, is_unusable),
    }


class _Year:
    """The seas in which the device runs, each between four cells. Arrays over both are (4, seas).

    P is bilinear in Hs and Tp on P / Hs, which varies little once the limits bind. Under the lowest
    height, power falls as Hs². Beyond any other edge, that edge's power holds.

    A cell above the cut-out helps to interpolate up to it, but only if it is sound. A storm that
    the device never meets must not spoil the seas that it does, so an unsound one is an edge.
    """

    def __init__(self, matrix: Matrix, hs: Real, tp: Real, share: Real, cut_out: float) -> None:
        self.share = share
        self._hs = hs
        self._heights = matrix.hs
        self._cut_out = cut_out
        lower, higher, self._up = _neighbours(hs, matrix.hs)
        shorter, longer, across = _neighbours(tp, matrix.tp)
        self._rows = np.array([lower, lower, higher, higher])
        self._columns = np.array([shorter, longer, shorter, longer])
        self._along_tp = np.array([1 - across, across, 1 - across, across])
        self._is_outside = _is_beyond(hs, matrix.hs) | _is_beyond(tp, matrix.tp)

    def power(
        self, cells: Real, is_unsound: Mask, rated: float = math.inf, stopped: Mask | None = None
    ) -> Real:
        """In each sea, W. It gives none for the share of a sea that falls to `stopped` cells."""
        weights, is_held = self._weights(is_unsound)
        cell_height = np.maximum(self._heights[self._rows], 1e-30)  # a calm may be among the cells
        ratio = np.where(is_held, 1.0, np.minimum(self._hs, self._heights[-1]) / cell_height)
        exponent = np.where(self._hs < self._heights[0], 2, 1)
        from_each = cells[self._rows, self._columns] * ratio**exponent

        running = weights if stopped is None else weights * ~stopped[self._rows, self._columns]
        time_running = running.sum(axis=0)
        total = np.sum(running * from_each, axis=0, where=running > 0)
        return np.minimum(total, rated * np.maximum(time_running, 1e-30))

    def kwh(self, power: Real) -> float | None:
        """The year's energy, or None if a cell that it needs failed."""
        energy = self.share @ power * HOURS_PER_YEAR / 1000
        return float(energy) if np.isfinite(energy) else None

    def time_in(self, cells: Mask, is_unsound: Mask) -> float:
        """The share of the year that falls to these cells."""
        weights, _ = self._weights(is_unsound)
        return float((weights * cells[self._rows, self._columns]).sum(axis=0) @ self.share)

    def time_outside(self, is_unsound: Mask) -> float:
        """The share of the year in which the device runs beyond an edge."""
        weights, is_held = self._weights(is_unsound)
        is_past_edge = (is_held & (weights > 0)).any(axis=0) & (self._up > EDGE_TOLERANCE)
        return float(self.share[self._is_outside | is_past_edge].sum())

    def _weights(self, is_unsound: Mask) -> tuple[Real, Mask]:
        """Each cell's part in each sea, and where the lower cell's power holds."""
        higher = self._rows[2:]
        is_above_cut_out = self._heights[higher] > self._cut_out
        is_held = is_above_cut_out & is_unsound[higher, self._columns[2:]] & (self._up > 0)
        up = np.where(is_held, 0.0, self._up)
        return np.vstack([1 - up, up]) * self._along_tp, np.vstack([is_held, is_held])


def _neighbours(points: Real, knots: Real) -> tuple[Indices, Indices, Real]:
    """The knots on either side of each point, and its share of the way between them."""
    place = np.interp(points, knots, np.arange(len(knots)))
    before = place.astype(int)
    return before, np.minimum(before + 1, len(knots) - 1), place - before


def _is_beyond(points: Real, knots: Real) -> Mask:
    return ~np.isclose(points.clip(knots[0], knots[-1]), points, rtol=EDGE_TOLERANCE)
