"""The cells of a grid, each with its job and a key that changes with all that its result could."""

import itertools
import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from rhpsc.errors import InputError
from rhpsc.formats.text import read_text
from rhpsc.scenario.changes import as_changes, changed
from rhpsc.scenario.load import load_scenario
from rhpsc.study.sweep.cell import Job
from rhpsc.study.sweep.digests import digest_of, input_digest, named_inputs
from rhpsc.study.sweep.result import Values

MOST_CELLS = 100_000  # only to catch a mistyped range
CELLS_TRIED = 10  # about this many are loaded, in search of one that is valid
Grid = Mapping[str, Sequence[object]]  # the values of each scenario key that varies


@dataclass(frozen=True)
class Cell:
    """One combination of a grid's values."""

    values: Values
    key: str
    job: Job


def cells_of(path: Path, grid: Grid, changes: Sequence[str], code: str) -> list[Cell]:
    """Every combination, on top of `changes`, for the code with this digest."""
    total = math.prod(map(len, grid.values()))
    if not 0 < total <= MOST_CELLS:
        raise InputError(f"--vary: that makes {total} cells; give 1 to {MOST_CELLS}")
    combinations = [dict(zip(grid, row, strict=True)) for row in itertools.product(*grid.values())]
    all_changes = [[*changes, *as_changes(values)] for values in combinations]
    _check_some_cell_loads(path, all_changes)

    text = read_text(path)
    unchanged = digest_of(tomllib.loads(text))
    # A scenario that is a link still names its files from the folder in which the link is.
    absolute = path.parent.resolve() / path.name
    cells = []
    for values, own_changes in zip(combinations, all_changes, strict=True):
        document = tomllib.loads(changed(text, own_changes))
        inputs = {str(file): input_digest(file) for file in named_inputs(absolute, document)}
        job: Job = {
            "scenario": str(absolute),
            "changes": own_changes,
            "code": code,
            "document": unchanged,
            "inputs": inputs,
        }
        key = digest_of([code, document, *inputs.values()])
        cells.append(Cell(values, key, job))
    return cells


def _check_some_cell_loads(path: Path, all_changes: list[list[str]]) -> None:
    """A mistake that every cell shares is bad input, not a sweep of failed cells."""
    stride = max(len(all_changes) // CELLS_TRIED, 1)
    errors = []
    for changes in all_changes[::stride]:
        try:
            load_scenario(path, changes).require_trial()
        except InputError as error:
            errors.append(error)
        else:
            return
    raise errors[0]
