"""plant-sim sweep."""

import math
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from rhpsc.cli.output import print_json, warn
from rhpsc.errors import InputError, RunError
from rhpsc.formats.site import read_site
from rhpsc.report.units import quantity
from rhpsc.scenario.changes import value_of
from rhpsc.scenario.load import read_document
from rhpsc.study.sweep.energy import HS, OVER_LIMITS, SEED, TP, annual_energy, grid_for, matrices
from rhpsc.study.sweep.grid import MOST_CELLS, Grid, run_grid
from rhpsc.study.sweep.outputs import write_outputs

FEWEST_WAVES = 30


def sweep(
    path: Path,
    grid: Grid,
    folder: Path,
    seeds: int | None,
    site_file: Path | None,
    changes: Sequence[str],
    **running: Any,
) -> dict[str, Any]:
    site, warnings = None, []
    if site_file:
        sea = read_document(path, changes)[1].get("sea")
        sea = sea if isinstance(sea, dict) else {}
        gamma = sea.get("gamma", 1.0 if sea.get("kind") == "pierson-moskowitz" else 3.3)
        site = read_site(site_file, gamma if isinstance(gamma, int | float) and gamma > 0 else 3.3)
        grid, warnings = grid_for(site) | grid, list(site.notes)
    if seeds is not None:
        grid = grid | {SEED: list(range(1, min(seeds, MOST_CELLS + 1) + 1))}
    rows = run_grid(path, grid, folder, changes, **running)
    is_matrix = all(key in grid and {*map(type, grid[key])} <= {int, float} for key in (HS, TP))
    found = matrices(rows) if is_matrix else []
    warnings += write_outputs(folder, rows, found, site)
    shared = [row["result"]["warnings"] for row in rows if "result" in row]
    warnings += [
        text for text in (shared[0] if shared else ()) if all(text in own for own in shared)
    ]
    if site and found:
        warnings += _too_short(rows, seeds)
    return {
        "cells": [
            {key: row[key] for key in ("values", "result", "error") if key in row} for row in rows
        ],
        "failed": sum("error" in row for row in rows),
        "matrices": [
            {"values": m.others, "hs": m.hs.tolist(), "tp": m.tp.tolist()}
            | {"power": [[None if math.isnan(x) else x for x in row] for row in m.power.tolist()]}
            | (annual_energy(m, site) if site else {})
            for m in found
        ],
        "warnings": warnings,
    }


def _too_short(rows: list[dict[str, Any]], seeds: int | None) -> list[str]:
    counts = [
        (row["result"]["scored"][1] - row["result"]["scored"][0]) / row["values"][TP]
        for row in rows
        if "result" in row
    ]
    waves = min(counts, default=math.inf) * (seeds or 1)
    if waves >= FEWEST_WAVES:
        return []
    return [
        f"some cells score only {waves:.0f} waves, which makes the annual energy rough; raise "
        f"run.duration or --seeds to reach {FEWEST_WAVES}"
    ]


def sweep_command(arguments: Namespace) -> None:
    if not (arguments.vary or arguments.site or arguments.seeds):
        raise InputError("nothing varies; add --vary KEY=VALUES, --seeds N or --site FILE")
    if arguments.workers is not None and not 1 <= arguments.workers <= 500:
        raise InputError(f"--workers: {arguments.workers}; give 1 to 500")
    grid = dict(map(_axis, arguments.vary))
    running = {
        "workers": arguments.workers,
        "scheduler": arguments.scheduler,
        "progress": _progress(),
    }
    result = sweep(
        arguments.scenario,
        grid,
        arguments.output,
        arguments.seeds,
        arguments.site,
        arguments.set,
        **running,
    )
    warn(result["warnings"])
    if arguments.json:
        print_json(result)
    else:
        print(
            f"{len(result['cells']) - result['failed']} cells are in "
            f"{arguments.output / 'cells.csv'}"
        )
        for matrix in result["matrices"] * bool(arguments.site):
            _print_energy(matrix)
    if result["failed"]:
        first = next(cell for cell in result["cells"] if "error" in cell)
        raise RunError(
            f"{result['failed']} cells failed, the first at {first['values']}: {first['error']}"
        )


def _axis(text: str) -> tuple[str, list[Any]]:
    key, _, listed = (part.strip() for part in text.partition("="))
    ends = [value_of(part) for part in listed.split(":")]
    if len(ends) == 3 and all(type(x) in (int, float) for x in ends):
        first, last, step = ends
        count = (
            math.floor((last - first) / step + 1e-9) + 1
            if step > 0 and math.isfinite(last - first)
            else 0
        )
        values = [round(first + i * step, 12) for i in range(min(count, MOST_CELLS + 1))]
    elif not isinstance(values := value_of(f"[{listed}]"), list):
        values = [value_of(part.strip()) for part in listed.split(",")]
    if not (key and values):
        raise InputError(f"--vary {text}: write KEY=A,B,C or KEY=FIRST:LAST:STEP")
    return key, values


def _progress() -> Callable[[int, int], None]:
    started, resumed = time.monotonic(), list[int]()

    def show(done: int, total: int) -> None:
        resumed.append(done)
        rate = (done - resumed[0]) / (time.monotonic() - started)
        left = f", about {(total - done) / rate:.0f} s left" if rate and done < total else ""
        end = (
            "\x1b[K\r"
            if sys.stderr.isatty() and done < total
            else "\x1b[K\n"
            if sys.stderr.isatty()
            else "\n"
        )
        print(f"{done} of {total} cells{left}", end=end, file=sys.stderr, flush=True)

    return show


def _print_energy(matrix: dict[str, Any]) -> None:
    label = "".join(f", {key} = {value}" for key, value in matrix["values"].items())
    if matrix["annual_energy_kwh"] is None:
        print(f"annual energy{label}: unknown, since a cell that it needs failed")
        return
    ours, damper = (quantity(1000 * matrix[f"{x}annual_energy_kwh"], "Wh") for x in ("", "damper_"))
    print(
        f"annual energy{label}: {ours}, if it is always available; with the best damper, {damper}"
    )
    print(f"  {matrix['time_outside_grid']:.1%} of the time is outside the grid")
    print(
        f"  {matrix['time_over_limits']:.1%} of the time is in seas that break a limit by over "
        f"{OVER_LIMITS - 1:.0%}"
    )
