"""A whole sweep: choose the grid, run the cells that the folder lacks, and sum them up."""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from rhpsc.compiled import build_warnings
from rhpsc.errors import InputError
from rhpsc.formats.site import Site, read_site
from rhpsc.scenario.load import at_size_of_sea, read_document
from rhpsc.study.listener import SILENT, Listener
from rhpsc.study.sweep import DEFAULT_WAIT
from rhpsc.study.sweep.cell import Job
from rhpsc.study.sweep.cluster import on_cluster
from rhpsc.study.sweep.cores import on_cores
from rhpsc.study.sweep.digests import code_digest
from rhpsc.study.sweep.energy import (
    HS,
    SEED,
    TP,
    Matrix,
    Operation,
    grid_for,
    matrices,
    number_at,
    summary,
)
from rhpsc.study.sweep.grid import MOST_CELLS, Cell, Grid, cells_of
from rhpsc.study.sweep.log import CellLog
from rhpsc.study.sweep.outputs import write_outputs
from rhpsc.study.sweep.result import CellOutcome, CellResult, SweepResult

FEWEST_WAVES = 30  # scored in each sea state, below which the annual energy earns a warning
LEAST_RATING = 0.005  # of the best cell's power. A lower one was probably given in kW.
MOST_WORKERS = 500  # each takes a file descriptor, and select() sees only the first 1,024
JONSWAP_GAMMA = 3.3  # the spectrum's usual peak enhancement
PIERSON_MOSKOWITZ_GAMMA = 1.0  # none

Runner = Callable[[dict[str, Job]], Generator[tuple[str, CellOutcome], None, None]]


def sweep(
    path: Path,
    grid: Grid,
    folder: Path,
    *,
    changes: Sequence[str] = (),
    seeds: int | None = None,
    site_file: Path | None = None,
    cut_out: float | None = None,
    rated_power: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    wait: float = DEFAULT_WAIT,
    listener: Listener = SILENT,
) -> SweepResult:
    """Run the scenario at every combination of the grid's values, keeping all in `folder`.

    Cells run in `workers` processes here, or on the Dask cluster at `scheduler`, which may be
    without a usable worker for `wait` seconds. A site adds annual energy, and any of Hs and Tp
    that the grid lacks. Its year has no power from seas higher than `cut_out` (Hs, m), and at most
    `rated_power` (W) from any other. Neither changes a cell.
    """
    if workers is not None and not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"--workers: {workers}; give 1 to {MOST_WORKERS}")
    if not 0 < wait < math.inf:
        raise InputError(f"--wait: {wait}; give a positive number of seconds")
    for option, bound in {"--cut-out": cut_out, "--rated-power": rated_power}.items():
        if bound is not None and not 0 < bound < math.inf:
            raise InputError(f"{option}: {bound}; give a positive number")
        if bound is not None and not site_file:
            raise InputError(f"{option}: applies to annual energy; add --site FILE")
    operation = Operation(cut_out, rated_power)
    site = _read_site(site_file, path, changes) if site_file else None
    if site:  # its powers must be of the same size as its seas
        changes = [*changes, *at_size_of_sea(path, changes)]
    grid = _whole_grid(grid, site, seeds)
    if site and not _spans_sea_states(grid):
        raise InputError("--site: needs plain numbers for sea.hs and sea.tp; correct --vary")
    code = code_digest()
    cells = cells_of(path, grid, changes, code)
    log = CellLog(folder, code)
    listener.warn(build_warnings())

    warnings = list(site.notes) if site else []

    def warn_now(warning: str) -> None:
        listener.warn([warning])
        if warning not in warnings:
            warnings.append(warning)

    def run_jobs(jobs: dict[str, Job]) -> Generator[tuple[str, CellOutcome], None, None]:
        if scheduler:
            return on_cluster(jobs, scheduler, wait, warn_now)
        return on_cores(jobs, workers)

    missing = [cell.values for cell in cells if cell.key not in log.results]
    if about_other_code := log.about_other_code(missing):
        warn_now(about_other_code)
    rows = _complete(cells, log, run_jobs, listener)

    found = matrices(rows) if _spans_sea_states(grid) else []
    warnings += write_outputs(folder, rows, found, site)
    warnings += _shared_warnings(rows)
    if site and found:
        warnings += _too_few_waves(rows, seeds or 1)
        warnings += _doubts_about_operation(operation, site, found)
    return {
        "cells": rows,
        "failed": len([row for row in rows if "error" in row]),
        "matrices": [summary(matrix, site, operation) for matrix in found],
        "warnings": warnings,
    }


def _read_site(site_file: Path, path: Path, changes: Sequence[str]) -> Site:
    """Its energy periods become peak periods by the scenario's own spectral shape."""
    _, document = read_document(path, changes)
    sea = document.get("sea")
    if not isinstance(sea, dict):
        sea = {}
    gamma = PIERSON_MOSKOWITZ_GAMMA if sea.get("kind") == "pierson-moskowitz" else JONSWAP_GAMMA
    stated = sea.get("gamma")
    if isinstance(stated, int | float) and stated > 0:  # any other is refused when a cell loads
        gamma = stated
    return read_site(site_file, gamma)


def _whole_grid(given: Grid, site: Site | None, seeds: int | None) -> Grid:
    grid = dict(grid_for(site)) if site else {}
    grid.update(given)
    if seeds is not None:
        last = min(seeds, MOST_CELLS + 1)  # enough to be refused
        grid[SEED] = range(1, last + 1)
    return grid


def _complete(
    cells: list[Cell], log: CellLog, run_jobs: Runner, listener: Listener
) -> list[CellResult]:
    """Every cell's outcome: from the log where it has a result, and else from a run."""
    distinct = {cell.key: cell for cell in cells}
    outcomes: dict[str, CellOutcome] = {}
    jobs = {}
    for key, cell in distinct.items():
        if key in log.results:
            outcomes[key] = {"result": log.results[key]}
        else:
            jobs[key] = cell.job
    listener.count_cells(len(outcomes), len(distinct))
    if jobs:
        with closing(run_jobs(jobs)) as finished:
            for key, outcome in finished:
                log.add(key, distinct[key].values, outcome)
                outcomes[key] = outcome
                listener.count_cells(len(outcomes), len(distinct))
    return [{"values": cell.values, **outcomes[cell.key]} for cell in cells]


def _spans_sea_states(grid: Grid) -> bool:
    """Whether Hs and Tp both vary, over plain numbers. A two-peaked sea has lists."""
    if HS not in grid or TP not in grid:
        return False
    return all(type(value) in (int, float) for value in [*grid[HS], *grid[TP]])


def _shared_warnings(rows: list[CellResult]) -> list[str]:
    """Those that every successful cell has, which are therefore about the scenario."""
    each = [row["result"]["warnings"] for row in rows if "result" in row]
    if not each:
        return []
    shared = set(each[0]).intersection(*each)
    return [warning for warning in each[0] if warning in shared]


def _doubts_about_operation(operation: Operation, site: Site, found: list[Matrix]) -> list[str]:
    """Bounds that leave next to nothing, as one in the wrong unit does."""
    warnings = []
    if operation.cut_out and operation.cut_out < site.hs.min():
        warnings.append(f"--cut-out: every sea is higher, from {site.hs.min():g} m up")
    most = max(float(np.nan_to_num(matrix.power).max()) for matrix in found)
    if operation.rated_power and operation.rated_power < LEAST_RATING * most:
        warnings.append(
            f"--rated-power: {operation.rated_power:g} W is tiny beside the best cell's "
            f"{most:.3g} W; give it in watts"
        )
    return warnings


def _too_few_waves(rows: list[CellResult], seeds: int) -> list[str]:
    fewest = math.inf
    for row in rows:
        if "result" in row:
            start, end = row["result"]["scored"]
            waves = seeds * (end - start) / number_at(row, TP)
            fewest = min(fewest, waves)
    if fewest >= FEWEST_WAVES:
        return []
    return [
        f"some cells score only {fewest:.0f} waves, which makes the annual energy rough; raise "
        f"run.duration or --seeds to reach {FEWEST_WAVES}"
    ]
