"""A sweep's tables and plots. They are made afresh from its cells every time."""

import csv
import math
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.formats.output import writing
from rhpsc.formats.site import Site
from rhpsc.report.plots import figure
from rhpsc.report.units import scaled_unit
from rhpsc.study.sweep.energy import OVER_LIMITS, SEED, Matrix
from rhpsc.study.sweep.workers import Outcome

FIGURES = (
    "electrical_power",
    "mean_power",
    "reactive_power",
    "damper_power",
    "optimal_power",
    "limit_usage",
)


def _write(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    def as_text(cell: Any) -> Any:
        if isinstance(cell, float) and math.isnan(cell):
            return ""
        is_formula = isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@"))
        return f"'{cell}" if is_formula else cell

    with writing(path, True), path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(map(as_text, row) for row in rows)


def write_outputs(
    folder: Path, rows: list[Outcome], found: list[Matrix], site: Site | None
) -> list[str]:
    """Returns warnings."""
    table = [[*rows[0]["values"], *FIGURES, "trips", "error"]]
    for row in rows:
        result = row.get("result", {})
        trips = len(result["trips"]) if result else None
        table.append([*row["values"].values(), *map(result.get, FIGURES), trips, row.get("error")])
    _write(folder / "cells.csv", table)
    names = [f"matrix{f'_{i + 1}' * (len(found) > 1)}" for i in range(len(found))]
    for name, matrix in zip(names, found, strict=True):
        body = np.column_stack([matrix.hs, matrix.power]).tolist()
        _write(folder / f"{name}.csv", [["W, by Hs and Tp", *matrix.tp.tolist()], *body])
    if not find_spec("matplotlib"):
        return ["plots need Matplotlib; install rhpsc[plot], and run this again"]
    for name, matrix in zip(names, found, strict=True):
        _plot_matrix(folder / f"{name}.png", matrix, site)
    if not found and rows[0]["values"]:
        _plot_cells(folder / "cells.png", rows)
    return []


def _plot_matrix(path: Path, matrix: Matrix, site: Site | None) -> None:
    unit, size = scaled_unit(float(np.abs(np.nan_to_num(matrix.power)).max()), "W")
    with np.errstate(all="ignore"):
        layers = {
            f"power ({unit}); * broke a limit": matrix.power / size,
            "times the best damper": matrix.power / matrix.damper_power,
        }
    if site:
        nearest = [
            np.abs(at[:, None] - knots).argmin(axis=1)
            for at, knots in ((site.hs, matrix.hs), (site.tp, matrix.tp))
        ]
        layers["% of the time at the site"] = hours = np.zeros_like(matrix.power)
        np.add.at(hours, tuple(nearest), 100 * site.share)
    title = ", ".join(
        ["Power matrix", *(f"{key} = {value}" for key, value in matrix.others.items())]
    )
    page = (len(layers) * max(4.5, 0.6 * len(matrix.tp)), max(4, 0.35 * len(matrix.hs)))
    with figure(path, True, 1, len(layers), title, size=page) as (row,):
        for axes, (label, values) in zip(row, layers.items(), strict=True):
            axes.imshow(values, origin="lower", aspect="auto", cmap="YlGnBu", alpha=0.6)
            for (i, j), value in np.ndenumerate(values):
                star = "*" * int(axes is row[0] and matrix.limit_usage[i, j] > OVER_LIMITS)
                text = "failed" if np.isnan(matrix.power[i, j]) else f"{round(value, 3):.3g}{star}"
                axes.text(j, i, text, ha="center", va="center", fontsize=8)
            axes.set_xticks(range(len(matrix.tp)), [f"{x:g}" for x in matrix.tp])
            axes.set_yticks(range(len(matrix.hs)), [f"{x:g}" for x in matrix.hs])
            axes.set(title=label, xlabel="Tp (s)", ylabel="Hs (m)")
            axes.grid(False)


def _plot_cells(path: Path, rows: list[Outcome]) -> None:
    first = next(iter(rows[0]["values"]))
    lines: dict[str, list[tuple[str, float]]] = {}
    for row in rows:
        label = ", ".join(f"{k} = {v}" for k, v in row["values"].items() if k not in (first, SEED))
        power = row["result"]["electrical_power"] if "result" in row else np.nan
        lines.setdefault(label, []).append((str(row["values"][first]), power))
    with figure(path, True, 1, 1, "Each cell's power", size=(8, 4.5)) as ((axes,),):
        for label, points in lines.items():
            axes.plot(*zip(*points, strict=True), "o", label=label)
        axes.set(xlabel=first, ylabel="W")
        if 1 < len(lines) <= 12:
            axes.legend()
