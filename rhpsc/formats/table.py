"""A table of numbers in a text file, with any usual separator and any lines above it."""

from array import array
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.cells import Rows, cell_number
from rhpsc.formats.text import read_text
from rhpsc.numerics import Real

DAY = 86_400  # s
HEADING_PADDING = "#% \u00a0"  # comment marks and spaces


@dataclass(frozen=True)
class Table:
    """Columns of numbers, with their headings."""

    names: list[str]  # empty where the file has no heading
    values: Real  # (rows, columns); NaN where a cell holds no number
    lines: np.ndarray  # each row's line in the file, from 1


def read_table(path: Path) -> Table:
    """The table in a text file; see `parse_table`."""
    return parse_table(path, read_text(path))


def parse_table(path: Path, text: str) -> Table:
    """Find the table among titles and remarks. `path` only names it in messages.

    The middle row of numbers is taken as typical: the table is as wide as that row, and starts
    at the first row with as many numbers. A time of day goes on counting past midnight.
    """
    rows = Rows(path, text)
    cells = _Cells(rows)
    counts = cells.numbers_in_each_row()
    numeric_rows = np.flatnonzero(counts >= 2)
    if len(numeric_rows) < 2:
        raise InputError(f"{path}: no table of numbers; give a column of times and one of values")
    typical = numeric_rows[len(numeric_rows) // 2]
    first = int(np.argmax(counts >= counts[typical]))
    last = numeric_rows[-1]

    is_remark = np.array([line.lstrip().startswith("#") for line in rows.lines])
    kept = first + np.flatnonzero(~is_remark[first : last + 1])
    values = cells.rectangle(kept, cells.widths[typical])
    _unwrap_clocks(values, rows.cells(rows.lines[first]))
    names = _heading(rows, first, counts[typical])
    return Table(names, values, rows.line_numbers[kept])


class _Cells:
    """Every cell's number, row after row in one flat array, which keeps a long record small."""

    def __init__(self, rows: Rows) -> None:
        numbers = array("d")
        bounds = array("q", [0])
        for line in rows.lines:
            numbers.extend(map(cell_number, rows.cells(line)))
            bounds.append(len(numbers))
        self._numbers = np.asarray(numbers)
        self._bounds = np.asarray(bounds)  # row i lies between bounds i and i + 1
        self.widths = np.diff(self._bounds)

    def numbers_in_each_row(self) -> np.ndarray:
        running_count = np.append(0, np.isfinite(self._numbers).cumsum())
        return np.diff(running_count[self._bounds])

    def rectangle(self, rows: np.ndarray, width: int) -> Real:
        """These rows, cut to `width` or filled up with NaN."""
        values = np.full((len(rows), width), np.nan)
        for column in range(width):
            present = self.widths[rows] > column
            starts = self._bounds[rows[present]]
            values[present, column] = self._numbers[starts + column]
        return values


def _unwrap_clocks(values: Real, first_row: list[str]) -> None:
    for column, cell in zip(values.T, first_row, strict=False):
        if ":" in cell:
            known = np.isfinite(column)
            column[known] = np.unwrap(column[known], period=DAY)


def _heading(rows: Rows, first_row: int, least_names: int) -> list[str]:
    """The topmost line above the table with enough names for it. Units may follow below."""
    for line in rows.lines[:first_row]:
        cells = rows.cells(line)
        filled = [cell for cell in cells if cell]
        if len(filled) >= least_names:
            return [cell.strip(HEADING_PADDING) for cell in cells]
    return []
