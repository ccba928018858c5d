"""A table of numbers in a text file, with any usual separator and any lines above it."""

import math
import re
from array import array
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.cells import Rows, cell_number, padded, refuse_thousands
from rhpsc.formats.headings import find_headings
from rhpsc.formats.text import read_text
from rhpsc.numerics import Real

DAY = 86_400  # s
# A cell with no value: a mark for that, a spreadsheet's error such as #REF!, or a damaged number.
MISSING = re.compile(r"\W*(?:nan|n/?a|null|none|inf|[\w/]+[!?]|\d.*)?\W*", re.I)
REMARK = re.compile(r"\s*#(?!N/A\b|[A-Z/0]+[!?]|##+[,;\t]\W?\d)")  # and no spreadsheet's error
ROWS_SAMPLED = 500  # for thousands separators


@dataclass(frozen=True)
class Table:
    """Columns of numbers, with their headings."""

    names: list[str]  # empty where the file has no heading
    values: Real  # (rows, columns); NaN where a cell holds no number
    lines: np.ndarray  # each row's line in the file, from 1
    titles: tuple[str, ...] = ()  # the other lines above it
    clocks: tuple[int, ...] = ()  # the columns that held times of day, and now hold seconds


def read_table(path: Path) -> Table:
    """The table in a text file; see `parse_table`."""
    return parse_table(path, read_text(path))


def parse_table(path: Path, text: str) -> Table:
    """Find the table among titles and remarks. `path` only names it in messages.

    The middle row of numbers is taken as typical: the table is as wide as that row, and starts
    at the first row with numbers in the same columns. A time of day counts on past midnight.
    """
    rows = Rows(path, text)
    cells = _Cells(rows)
    counts = cells.numbers_in_each_row()
    numeric_rows = np.flatnonzero(counts >= 2)
    if len(numeric_rows) < 2:
        raise InputError(
            f"{path}: no table of numbers; give a column of times and one of values, with any "
            "units in the heading and not in the cells"
        )
    typical = numeric_rows[len(numeric_rows) // 2]
    typical_cells = rows.cells(rows.lines[typical])
    numeric_columns = [place for place, cell in enumerate(typical_cells) if _is_number(cell)]
    width = len(typical_cells)
    is_remark = np.array([bool(REMARK.match(line)) for line in rows.lines])
    first, last = _extent(rows, is_remark, numeric_rows, numeric_columns, width)

    kept = first + np.flatnonzero(~is_remark[first : last + 1])
    _check_spelling(path, rows, kept, width)
    values = cells.rectangle(kept, width)
    if rows.separator == " ":  # nothing shows which of a short row's cells is missing
        values[cells.widths[kept] <= numeric_columns[-1], 1:] = np.nan
    clocks = tuple(column for column in numeric_columns if ":" in typical_cells[column])
    for column in clocks:
        known = np.isfinite(values[:, column])
        values[known, column] = np.unwrap(values[known, column], period=DAY)
    names, titles = find_headings(rows, first, len(numeric_columns), width)
    return Table(names, values, rows.line_numbers[kept], titles, clocks)


def _check_spelling(path: Path, rows: Rows, kept: np.ndarray, width: int) -> None:
    sample = kept[:: max(len(kept) // ROWS_SAMPLED, 1)]
    lines = rows.line_numbers[sample].tolist()
    split = [padded(rows.cells(rows.lines[row]), width) for row in sample]
    for column in zip(*split, strict=True):
        # A few short whole numbers, such as 1 and 2 beside 1.125, show no grouping.
        if any(abs(cell_number(cell)) >= 100 for cell in column):
            refuse_thousands(path, lines, list(column))


def _is_number(cell: str) -> bool:
    return math.isfinite(cell_number(cell))


def _extent(
    rows: Rows,
    is_remark: np.ndarray,
    numeric_rows: np.ndarray,
    numeric_columns: list[int],
    width: int,
) -> tuple[int, int]:
    """The table's first and last row. Rows that lack a value belong to it, to be reported."""

    def is_data(row: int, whole: bool) -> bool:
        cells = rows.cells(rows.lines[row])
        if whole and rows.separator == " " and any(map(_is_number, cells[width:])):
            return False  # such as a date in a title
        cells = padded(cells, width)
        wanting = [cells[column] for column in numeric_columns if not _is_number(cells[column])]
        if whole or len(wanting) == len(numeric_columns):
            return not wanting
        return all(map(MISSING.fullmatch, wanting))

    whole_rows = (row for row in numeric_rows if not is_remark[row] and is_data(row, whole=True))
    first = int(next(whole_rows, numeric_rows[0]))
    while first > 0 and not is_remark[first - 1] and is_data(first - 1, whole=False):
        first -= 1
    last = int(numeric_rows[-1])
    while last + 1 < len(rows.lines) and is_data(last + 1, whole=False):
        last += 1
    return first, last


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
