"""A sweep's tables and plots. They are made afresh from its cells every time."""

import math
from collections import defaultdict
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rhpsc.formats.output import write_table
from rhpsc.formats.site import Site
from rhpsc.numerics import Real
from rhpsc.report.plots import figure
from rhpsc.report.units import scaled_unit
from rhpsc.study.sweep.energy import OVER_LIMITS, SEED, Matrix
from rhpsc.study.sweep.result import CellResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIGURES = (
    "electrical_power",
    "mean_power",
    "reactive_power",
    "damper_power",
    "optimal_power",
    "limit_usage",
)
# After the older columns, which keep their places.
DAMPER_FIGURES = ("limited_damper_power", "limited_damper_usage")
LOAD_FIGURES = ("force_rms", "force_p95", "force_p99", "force_del")  # the largest PTO's
LONGEST_LEGEND = 12


def write_outputs(
    folder: Path, rows: list[CellResult], found: list[Matrix], site: Site | None
) -> list[str]:
    """cells.csv, and a table and a picture of each matrix or else of the cells. Gives warnings."""
    _write_cells(folder / "cells.csv", rows)
    named = {f"matrix_{number}": matrix for number, matrix in enumerate(found, start=1)}
    if len(found) == 1:
        named = {"matrix": found[0]}
    for name, matrix in named.items():
        _write_matrix(folder / f"{name}.csv", matrix)

    if not find_spec("matplotlib"):
        return ["plots need Matplotlib; install rhpsc[plot], and run this again"]
    for name, matrix in named.items():
        _plot_matrix(folder / f"{name}.png", matrix, site)
    if not found and rows[0]["values"]:
        _plot_cells(folder / "cells.png", rows)
    return []


def _write_cells(path: Path, rows: list[CellResult]) -> None:
    heading = [*rows[0]["values"], *FIGURES, "trips", "error", *DAMPER_FIGURES, *LOAD_FIGURES]
    table: list[list[object]] = [[*heading]]
    for row in rows:
        result: Mapping[str, Any] = row.get("result", {})
        figures = [result.get(name) for name in FIGURES]
        trips = len(row["result"]["trips"]) if "result" in row else None
        damper = [result.get(name) for name in DAMPER_FIGURES]
        loads = [max(result.get(name, []), default=None) for name in LOAD_FIGURES]
        table.append([*row["values"].values(), *figures, trips, row.get("error"), *damper, *loads])
    write_table(path, True, table)


def _write_matrix(path: Path, matrix: Matrix) -> None:
    heading = ["W, by Hs and Tp", *matrix.tp.tolist()]
    body = np.column_stack([matrix.hs, matrix.power]).tolist()
    write_table(path, True, [heading, *body])


def _plot_matrix(path: Path, matrix: Matrix, site: Site | None) -> None:
    largest = float(np.abs(np.nan_to_num(matrix.power)).max())
    unit, size = scaled_unit(largest, "W")
    power_title = f"power ({unit}); * broke a limit"
    layers = {power_title: matrix.power / size}
    with np.errstate(all="ignore"):  # a damper absorbs nothing in a calm
        layers["times the best damper"] = matrix.power / matrix.damper_power
        over_limited = matrix.power / matrix.limited_damper_power
    no_damper = matrix.limited_damper_usage > OVER_LIMITS
    layers["times a damper within limits"] = np.where(no_damper, np.nan, over_limited)
    if site:
        layers["% of the time at the site"] = 100 * _time_nearest_each_cell(matrix, site)

    title = ", ".join(["Power matrix", *_settings(matrix.others)])
    panel_width = max(4.5, 0.6 * len(matrix.tp))  # inches
    height = max(4, 0.35 * len(matrix.hs))
    page = (len(layers) * panel_width, height)
    with figure(path, True, 1, len(layers), title, size=page) as grid:
        for axes, (name, values) in zip(grid.flat, layers.items(), strict=True):
            _draw_layer(axes, matrix, values, starred=name == power_title)
            axes.set(title=name, xlabel="Tp (s)", ylabel="Hs (m)")


def _time_nearest_each_cell(matrix: Matrix, site: Site) -> Real:
    down = np.abs(site.hs[:, None] - matrix.hs).argmin(axis=1)
    across = np.abs(site.tp[:, None] - matrix.tp).argmin(axis=1)
    shares = np.zeros_like(matrix.power)
    np.add.at(shares, (down, across), site.share)
    return shares


def _draw_layer(axes: "Axes", matrix: Matrix, values: Real, starred: bool) -> None:
    axes.imshow(values, origin="lower", aspect="auto", cmap="YlGnBu", alpha=0.6)
    for (down, across), value in np.ndenumerate(values):
        text = f"{round(value, 3):.3g}"
        if np.isnan(matrix.power[down, across]):
            text = "failed"
        elif np.isnan(value):
            text = "none"
        elif starred and matrix.limit_usage[down, across] > OVER_LIMITS:
            text += "*"
        axes.text(across, down, text, ha="center", va="center", fontsize=8)
    axes.set_xticks(range(len(matrix.tp)), [f"{period:g}" for period in matrix.tp])
    axes.set_yticks(range(len(matrix.hs)), [f"{height:g}" for height in matrix.hs])
    axes.grid(False)


def _plot_cells(path: Path, rows: list[CellResult]) -> None:
    """Power against the first key, with a colour for each combination of the others."""
    first_key = next(iter(rows[0]["values"]))
    groups: dict[str, list[CellResult]] = defaultdict(list)
    for row in rows:
        others = {
            key: value for key, value in row["values"].items() if key not in (first_key, SEED)
        }
        groups[", ".join(_settings(others))].append(row)

    with figure(path, True, 1, 1, "Each cell's power", size=(8, 4.5)) as grid:
        axes = grid[0, 0]
        for label, group in groups.items():
            places = [str(row["values"][first_key]) for row in group]
            axes.plot(places, [_power(row) for row in group], "o", label=label)
        axes.set(xlabel=first_key, ylabel="W")
        if 1 < len(groups) <= LONGEST_LEGEND:
            axes.legend()


def _power(row: CellResult) -> float:
    return row["result"]["electrical_power"] if "result" in row else math.nan


def _settings(values: Mapping[str, object]) -> list[str]:
    return [f"{key} = {value}" for key, value in values.items()]
