"""Run every cell of a grid, keeping each result as it comes so that a sweep can resume."""

import hashlib
import itertools
import json
import math
import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from rhpsc import __version__
from rhpsc.errors import InputError
from rhpsc.formats.text import read_text
from rhpsc.scenario.changes import as_changes, changed
from rhpsc.scenario.load import FILE_KEYS, load_scenario
from rhpsc.study.sweep.workers import Outcome, on_cluster, on_cores

VERSION = 1
MOST_CELLS = 100_000
WAMIT_PARTS = (".1", ".2", ".3", ".hst", ".mmx", ".cfg", ".out")
Grid = dict[str, list[Any]]


def run_grid(
    path: Path,
    grid: Grid,
    folder: Path,
    changes: Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda *_: None,
) -> list[Outcome]:
    """A row per cell, with its `values` and either its `result` or its `error`."""
    if not 0 < (total := math.prod(map(len, grid.values()))) <= MOST_CELLS:
        raise InputError(f"--vary: that makes {total} cells; give 1 to {MOST_CELLS}")
    cells = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    jobs = [[*changes, *as_changes(cell)] for cell in cells]
    _check_some_cell_loads(path, jobs)
    text, digests = read_text(path), dict[Path, bytes]()
    keys = [_fingerprint(path, changed(text, job), digests) for job in jobs]
    log = folder / "cells.jsonl"
    done = {key: row for key, row in _read_log(log).items() if key in keys}
    waiting = {
        key: (path.resolve(), job) for key, job in zip(keys, jobs, strict=True) if key not in done
    }
    values = dict(zip(keys, cells, strict=True))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8") as file:
            progress(len(done), len(values))
            for key, outcome in (
                on_cluster(waiting, scheduler) if scheduler else on_cores(waiting, workers)
            ):
                done[key] = {"version": VERSION, "key": key, "values": values[key]} | outcome
                # The line break comes first, which closes any line that a kill cut short.
                print("\n" + json.dumps(done[key]), end="", file=file, flush=True)
                progress(len(done), len(values))
    except OSError as error:
        raise InputError(
            f"{folder}: {error.strerror}; finished cells are kept, so run it again"
        ) from None
    return [done[key] | {"values": cell} for key, cell in zip(keys, cells, strict=True)]


def _check_some_cell_loads(path: Path, jobs: list[list[str]]) -> None:
    """A mistake that every cell shares is bad input, not a sweep of failed cells."""
    errors = []
    for job in jobs[:: max(len(jobs) // 10, 1)]:
        try:
            load_scenario(path, job).require_trial()
        except InputError as error:
            errors.append(error)
        else:
            return
    raise errors[0]


def _fingerprint(path: Path, text: str, digests: dict[Path, bytes]) -> str:
    """It changes with anything that could change the result, so no stale cell is reused."""
    document = tomllib.loads(text)
    whole = hashlib.sha256(
        json.dumps([__version__, document], sort_keys=True, default=str).encode()
    )
    for table, key in FILE_KEYS:
        if name := document.get(table, {}).get(key):
            source = path.parent / str(name).replace("\\", "/")
            if source not in digests:
                family = source.rglob("*") if source.is_dir() else source.parent.glob("*")
                files = [
                    f
                    for f in sorted(family)
                    if f.is_file()
                    and (
                        source.is_dir()
                        or f == source
                        or (f.stem == source.stem and f.suffix in WAMIT_PARTS)
                    )
                ]
                digests[source] = b"".join(hashlib.sha256(f.read_bytes()).digest() for f in files)
            whole.update(digests[source])
    return whole.hexdigest()[:24]


def _read_log(log: Path) -> dict[str, Outcome]:
    """The cells that succeeded. Failed ones are tried again."""
    rows = {}
    for line in (
        log.read_text(encoding="utf-8", errors="replace").split("\n") if log.is_file() else ()
    ):
        try:
            row = json.loads(line)
        except ValueError:
            continue
        if isinstance(row, dict) and row.get("version") == VERSION and "result" in row:
            rows[row["key"]] = row
    return rows
