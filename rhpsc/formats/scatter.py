"""A scatter table: how often each sea state occurs. A cell that is in doubt stops the reading.

It is a grid, with periods along one edge and Hs along the other, or a list with a state to a row.
"""

import math
import re
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.cells import Rows, cell_number, padded, refuse_thousands
from rhpsc.formats.scatter_axes import (
    HEIGHT,
    PERIOD,
    PERIODS,
    SIGNIFICANT_HEIGHT,
    Scatter,
    axis_factor,
    period_kind,
    periods_come_first,
    possible_reading,
)
from rhpsc.formats.units import is_unit

OCCURRENCE = re.compile(r"occur|hours|count|prob|freq|share|percent|weight|fraction|^n\b", re.I)
NO_OCCURRENCE = re.compile(r"^(?:time|date|year|id|index|case|state)\W*$|stamp|dir|power", re.I)
TOTAL = re.compile(r"total|sum|all", re.I)
RANGE = re.compile(r"[(\[]?([\d.,]+?)\s*(?:[-–]|, |to)\s*([\d.,]+)[)\]]?")  # 1-2 or (1, 2]
BIN_MARKS = re.compile(r"^[<>≤≥=]+|\s*[ms+]$")  # as in >5, 5+ and 5 m
MOST_NOTES = 50  # rows, that may stand between a note and a heading
DASHES = "-–"
REMEDY = (
    "put rising periods in its top row and Hs in its first column, or list Hs, period and "
    "occurrence"
)


class ScatterTable(NamedTuple):
    """A table's states in SI units, and what was assumed in reading them."""

    states: Scatter
    period: str | None  # "Tp" or "Te", if the table says
    notes: list[str]


class _Row(NamedTuple):
    line: int
    cells: list[str]


class _State(NamedTuple):
    """A sea state's cells, as they were written. Hs and the period may yet change places."""

    line: int
    hs: str
    period: str
    occurrence: str


def read_scatter(path: Path, text: str) -> ScatterTable:
    """Every state in a grid or a list, those that never occur included."""
    above, heading, body = _find_table(path, text)
    notes: list[str] = []
    titles = "\n".join(" ".join(row.cells) for row in above)
    named = _named_columns(path, heading, body, notes)
    if named:
        label = f"{heading[named[0]]}; {heading[named[1]]}"
        states = _listed_states(body, named)
    elif _is_plain_list(body):
        label = "; ".join(heading)
        states = _listed_states(body, [0, 1, 2])
    else:
        label = _corner(body[0]) if body else ""
        states = _grid_states(path, body)
    refuse_thousands(path, [state.line for state in states], [state.occurrence for state in states])
    first, second, occurrence = np.array([_numbers(path, state) for state in states]).T

    if periods_come_first(label):
        first, second = second, first
    to_metres = axis_factor(path, HEIGHT, "m", label, titles)
    to_seconds = axis_factor(path, PERIOD, "s", label, titles)
    if to_metres != 1:
        notes.append(f"{path}: converted its heights to metres")
    written = Scatter(first * to_metres, second * to_seconds, occurrence)
    swapped = Scatter(second * to_metres, first * to_seconds, occurrence)
    found, doubts = possible_reading(path, written, None if named else swapped)
    return ScatterTable(found, period_kind(path, label, titles), notes + doubts)


def _find_table(path: Path, text: str) -> tuple[list[_Row], list[str], list[_Row]]:
    """The rows above the numbers, the heading among them, and the numbers without totals."""
    rows = _split(path, text)
    numeric = [place for place, row in enumerate(rows) if _has_two_numbers(row)]
    corners = [place for place in numeric if _is_labelled_top(rows[place])]
    if len(corners) > 1:
        first_line, second_line = (rows[place].line for place in corners[:2])
        raise InputError(f"{path}: tables start on lines {first_line} and {second_line}; keep one")
    starts = corners or [place for place in numeric if not _is_note(rows, place)]
    if not starts:
        raise InputError(f"{path}: not a scatter table; {REMEDY}")
    first = starts[0]
    span = slice(first, numeric[-1] + 1)
    above = rows[:first]
    while _first_column_is_empty(rows[span]):
        rows = [_Row(row.line, row.cells[1:]) for row in rows]
    return above, _heading(rows[:first]), [row for row in rows[span] if _is_data(row)]


def _split(path: Path, text: str) -> list[_Row]:
    found = Rows(path, text)
    rows = []
    for number, line in zip(found.line_numbers.tolist(), found.lines, strict=True):
        cells = [cell.strip() for cell in found.cells(line)]
        if found.separator == " ":
            cells = _with_units_joined(cells)
        rows.append(_Row(number, [_without_percent(cell) for cell in cells]))
    return rows


def _with_units_joined(words: list[str]) -> list[str]:
    """Where spaces separate, a heading's unit lands in a cell of its own."""
    cells: list[str] = []
    for word in words:
        if cells and word.startswith(("(", "[")) and not math.isfinite(_bin(word)):
            cells[-1] += f" {word}"
        elif word != "%" or not cells or not math.isfinite(_bin(cells[-1])):
            cells.append(word)
    return cells


def _without_percent(cell: str) -> str:
    number = cell.rstrip("% \u00a0")
    return number if math.isfinite(_bin(number)) else cell.replace("%", "percent")


def _corner(row: _Row) -> str:
    """The words before a row's first number."""
    words = takewhile(lambda cell: not math.isfinite(_bin(cell)), row.cells)
    return " ".join(words).strip()


def _words_among_numbers(row: _Row) -> list[str]:
    from_first = dropwhile(lambda cell: not math.isfinite(_bin(cell)), row.cells)
    others = [cell for cell in from_first if not math.isfinite(_bin(cell))]
    return [cell for cell in others if cell.strip(DASHES) and not TOTAL.match(cell)]


def _is_labelled_top(row: _Row) -> bool:
    corner = _corner(row)
    return bool(HEIGHT.search(corner) and PERIOD.search(corner)) and not _words_among_numbers(row)


def _is_note(rows: list[_Row], place: int) -> bool:
    """Whether a row with numbers only tells of the site, as in "Newport, 44.6, -124.2, sand"."""
    if _names_a_list(_heading(rows[:place])) and not _corner(rows[place]).startswith("#"):
        return False
    if any(_names_a_list(row.cells) for row in rows[place + 1 : place + MOST_NOTES]):
        return True
    row = rows[place]
    numbers = [cell for cell in row.cells if math.isfinite(_bin(cell))]
    return len(_words_among_numbers(row)) >= len(numbers) or _corner(row).startswith("# ")


def _names_a_list(cells: list[str]) -> bool:
    heights = {place for place, cell in enumerate(cells) if HEIGHT.search(cell)}
    periods = {place for place, cell in enumerate(cells) if PERIOD.search(cell)}
    has_numbers = any(math.isfinite(_bin(cell)) for cell in cells)
    return bool(heights - periods and periods - heights) and not has_numbers


def _are_units(cells: list[str]) -> bool:
    return any(map(is_unit, cells)) or not "".join(cells).strip(DASHES)


def _heading(above: list[_Row]) -> list[str]:
    """The last of these rows, or the one before it if the last holds its units."""
    if not above:
        return []
    last = above[-1].cells
    if len(above) < 2 or _names_a_list(last) or not _are_units(last):
        return last
    names = above[-2].cells
    units = [unit.strip("()[]" + DASHES) for unit in padded(last, len(names))]
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]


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


def _named_columns(
    path: Path, heading: list[str], body: list[_Row], notes: list[str]
) -> list[int] | None:
    """Where a list's heading puts Hs, period and occurrence. Of several periods, Tp is taken."""
    height = _best_match([SIGNIFICANT_HEIGHT, HEIGHT], heading)
    period = _best_match([*PERIODS.values(), PERIOD], heading)
    rows_fit = all(not any(row.cells[len(heading) :]) for row in body)
    if height is None or period is None or height == period or not body or not rows_fit:
        return None
    if not math.isfinite(_bin(padded(body[0].cells, height + 1)[height])):
        return None  # a grid's corner, under the names of its axes
    others = [
        column
        for column, name in enumerate(heading)
        if name and not HEIGHT.search(name) and not PERIOD.search(name)
    ]
    for column in others:
        if OCCURRENCE.search(heading[column]):
            return [height, period, column]
    if len(others) == 1 and not NO_OCCURRENCE.search(heading[others[0]]):
        notes.append(f"{path}: took '{heading[others[0]]}' as how often each sea occurs")
        return [height, period, others[0]]
    if not others and _is_plain_list(body) and not padded(heading, 3)[2]:
        return [height, period, 2]
    raise InputError(f"{path}: no column says how often each sea occurs; head one 'occurrence'")


def _best_match(patterns: list[re.Pattern[str]], heading: list[str]) -> int | None:
    for pattern in patterns:
        for column, name in enumerate(heading):
            if pattern.search(name):
                return column
    return None


def _is_plain_list(body: list[_Row]) -> bool:
    """Three columns are a list, if they start with a number. A grid's corner holds none."""
    return bool(body) and all(map(_has_three_cells, body)) and _bin(body[0].cells[0]) > 0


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
    if not ((steps > 0).all() or (steps < 0).all()):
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
