"""A scatter table: how often each sea state occurs. A cell that is in doubt stops the reading.

It is a grid, with periods along the top and Hs down the side, or a list with a state to a row.
"""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.cells import Rows, cell_number, padded
from rhpsc.numerics import Real

HEIGHT_HEADING = re.compile(r"h_?(s|m0)\b|.*height", re.I)
PERIOD_HEADING = re.compile(r"t_?[pez]\b|.*period", re.I)
OCCURRENCE_HEADING = re.compile(r"occur|hours|count|prob|freq|share|percent|weight|n\b", re.I)
TOTAL = re.compile(r"total|sum|all", re.I)
RANGE = re.compile(r"([\d.,]+)\s*[-–]\s*([\d.,]+)")
BIN_MARKS = re.compile(r"^[<>≤≥=]+|\s*[ms+]$")  # as in >5, 5+ and 5 m
MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
DASHES = "-–"
REMEDY = (
    "put rising periods in its top row and Hs in its first column, or list Hs, period and "
    "occurrence"
)


class Scatter(NamedTuple):
    """One value for each cell of the table."""

    hs: Real  # m
    period: Real  # s, of whichever kind the table gives
    occurrence: Real  # hours, counts or shares


class _Row(NamedTuple):
    line: int
    cells: list[str]


class _State(NamedTuple):
    """A sea state's cells, as they were written."""

    line: int
    hs: str
    period: str
    occurrence: str


def read_scatter(path: Path, text: str) -> Scatter:
    """Every state in a grid or a list, those that never occur included."""
    heading, body = _find_table(path, text)
    columns = _named_columns(heading, body) or _unnamed_columns(body)
    states = _listed_states(body, columns) if columns else _grid_states(path, body)
    _refuse_thousands(path, states)
    values = np.array([_numbers(path, state) for state in states])
    return Scatter(*values.T)


def _find_table(path: Path, text: str) -> tuple[list[str], list[_Row]]:
    """The line above the numbers, and the rows of numbers without totals and remarks."""
    rows = _split(path, text)
    numeric = [place for place, row in enumerate(rows) if _has_two_numbers(row)]
    if not numeric:
        raise InputError(f"{path}: not a scatter table; {REMEDY}")
    first = numeric[0]
    span = slice(first, numeric[-1] + 1)
    while _first_column_is_empty(rows[span]):
        rows = [_Row(row.line, row.cells[1:]) for row in rows]
    above = rows[first - 1].cells if first > 0 else []
    # Where spaces separate, a heading's unit lands in a cell of its own.
    heading = [cell for cell in above if not cell.startswith(("(", "["))]
    return heading, [row for row in rows[span] if _is_data(row)]


def _split(path: Path, text: str) -> list[_Row]:
    found = Rows(path, text.replace("%", ""))
    rows = []
    for number, line in zip(found.line_numbers.tolist(), found.lines, strict=True):
        cells = [cell.strip() for cell in found.cells(line)]
        rows.append(_Row(number, cells))
    return rows


def _has_two_numbers(row: _Row) -> bool:
    numbers = [cell for cell in row.cells if math.isfinite(_bin(cell))]
    return len(numbers) >= 2


def _first_column_is_empty(rows: list[_Row]) -> bool:
    return not any(row.cells[0] for row in rows if row.cells)


def _is_data(row: _Row) -> bool:
    if not row.cells:
        return False
    label, *rest = row.cells
    is_remark = label.startswith("#") and not any(rest)
    return not is_remark and not TOTAL.match(label)


def _bin(cell: str) -> float:
    """A bin's value, the middle of a range such as 1-1.5, or the end of an open one such as >5."""
    if ends := RANGE.fullmatch(cell):
        return (cell_number(ends[1]) + cell_number(ends[2])) / 2
    return cell_number(BIN_MARKS.sub("", cell))


def _named_columns(heading: list[str], body: list[_Row]) -> list[int] | None:
    """Where a list's heading puts Hs, period and occurrence. The last may have any name."""
    height = _first_match(HEIGHT_HEADING, heading)
    period = _first_match(PERIOD_HEADING, heading)
    occurrence = _first_match(OCCURRENCE_HEADING, heading)
    if occurrence is None:
        named = [column for column, name in enumerate(heading) if name]
        others = [column for column in named if column not in (height, period)]
        if len(others) == 1:
            occurrence = others[0]
    if height is None or period is None or occurrence is None:
        return None
    columns = [height, period, occurrence]
    are_distinct = len(set(columns)) == len(columns)
    rows_fit = all(len(row.cells) <= len(heading) for row in body)
    return columns if are_distinct and rows_fit else None


def _first_match(pattern: re.Pattern[str], heading: list[str]) -> int | None:
    for column, name in enumerate(heading):
        if pattern.match(name):
            return column
    return None


def _unnamed_columns(body: list[_Row]) -> list[int] | None:
    """Three columns are a list, if they start with a height. A grid's corner holds none."""
    if not body or not all(map(_has_three_cells, body)):
        return None
    corner = body[0].cells[0]
    return [0, 1, 2] if _bin(corner) > 0 else None


def _has_three_cells(row: _Row) -> bool:
    return len(row.cells) >= 3 and not any(row.cells[3:])


def _listed_states(rows: list[_Row], columns: list[int]) -> list[_State]:
    states = []
    for row in rows:
        cells = padded(row.cells, max(columns) + 1)
        hs, period, occurrence = (cells[column] for column in columns)
        states.append(_State(row.line, hs, period, occurrence))
    return states


def _grid_states(path: Path, rows: list[_Row]) -> list[_State]:
    not_a_grid = InputError(f"{path}: not a scatter table; {REMEDY}")
    if len(rows) < 2:
        raise not_a_grid
    top, *below = rows
    places = [place for place, cell in enumerate(top.cells) if _bin(cell) > 0]
    if not places:
        raise not_a_grid
    periods = top.cells[places[0] : places[-1] + 1]
    steps = np.diff([_bin(cell) for cell in periods])
    if not (steps > 0).all():
        raise not_a_grid

    has_totals = any(map(TOTAL.match, top.cells[places[-1] :]))
    most_cells = len(periods) + 1 if has_totals else len(periods)
    states = []
    for row in below:
        hs, *cells = row.cells
        if len(cells) < len(periods) or any(cells[most_cells:]):
            raise InputError(
                f"{path}: line {row.line} does not fit the {len(periods)} periods on line "
                f"{top.line}; give each period one column"
            )
        for period, occurrence in zip(periods, cells, strict=False):
            states.append(_State(row.line, hs, period, occurrence))
    return states


def _refuse_thousands(path: Path, states: list[_State]) -> None:
    """Among whole counts, 1,500 is more likely fifteen hundred than one and a half."""
    doubtful = []
    others = []
    for state in states:
        if MAYBE_THOUSANDS.fullmatch(state.occurrence):
            doubtful.append(state)
        elif state.occurrence.strip("0.," + DASHES):  # zeros tell nothing either way
            others.append(state.occurrence)
    if doubtful and others and all(map(str.isdecimal, others)):
        first = doubtful[0]
        raise InputError(
            f"{path}: line {first.line}: '{first.occurrence}' reads two ways; save the table "
            "without thousands separators"
        )


def _numbers(path: Path, state: _State) -> list[float]:
    """Hs, period and occurrence. An empty cell or a dash means that it never occurs."""
    occurs = bool(state.occurrence.strip(DASHES))
    occurrence = cell_number(state.occurrence) if occurs else 0.0
    numbers = [_bin(state.hs), _bin(state.period), occurrence]
    cells = [state.hs, state.period, state.occurrence]
    for cell, number in zip(cells, numbers, strict=True):
        if not math.isfinite(number):
            raise InputError(
                f"{path}: line {state.line}: '{cell}' is not a plain number; correct it"
            )
    return numbers
