"""A scatter table: how often each sea state occurs. A cell that is in doubt stops the reading."""

import math
import re
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.table import Rows, cell_number
from rhpsc.numerics import Real

HEADINGS = (
    r"h_?(s|m0)\b|.*height",
    r"t_?[pez]\b|.*period",
    r"occur|hours|count|prob|freq|share|percent|weight|n\b",
)
TOTAL = re.compile(r"total|sum|all", re.I)
GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
REMEDY = (
    "put rising periods in its top row and Hs in its first column, or list Hs, period and "
    "occurrence"
)
Row = tuple[int, list[str]]  # its line in the file, and its cells


def read_scatter(path: Path, text: str) -> Real:
    """Three rows: Hs, period and occurrence."""
    found = Rows(path, text.replace("%", ""))
    numbered = zip(found.numbers.tolist(), found.lines, strict=True)
    rows = [(number, [cell.strip() for cell in found.cells(line)]) for number, line in numbered]
    data = [i for i, (_, row) in enumerate(rows) if sum(math.isfinite(_bin(c)) for c in row) >= 2]
    if not data:
        raise InputError(f"{path}: not a scatter table; {REMEDY}")
    while not any(row[0] for _, row in rows[data[0] : data[-1] + 1] if row):
        rows = [(line, row[1:]) for line, row in rows]
    # Where spaces separate, a heading's unit lands in a cell of its own.
    heading = [c for c in rows[data[0] - 1][1] if not c.startswith(("(", "["))] if data[0] else []
    body = [
        (line, row)
        for line, row in rows[data[0] : data[-1] + 1]
        if row and not TOTAL.match(row[0]) and not (row[0].startswith("#") and not any(row[1:]))
    ]
    columns = _columns(heading, body)
    states = (
        [(line, [(row + [""] * len(heading))[i] for i in columns]) for line, row in body]
        if columns
        else _unfold_grid(path, body)
    )
    _refuse_thousands(path, states)
    return np.array([_numbers(path, *state) for state in states]).T


def _bin(cell: str) -> float:
    """A bin's value, the middle of a range such as 1-1.5, or the end of an open one such as >5."""
    if ends := re.fullmatch(r"([\d.,]+)\s*[-–]\s*([\d.,]+)", cell):
        return (cell_number(ends[1]) + cell_number(ends[2])) / 2
    return cell_number(re.sub(r"^[<>≤≥=]+|\s*[ms+]$", "", cell))


def _columns(heading: list[str], body: list[Row]) -> list[int] | None:
    """Where a list has Hs, period and occurrence. None for a grid."""
    named = [
        next((i for i, name in enumerate(heading) if re.match(pattern, name, re.I)), -1)
        for pattern in HEADINGS
    ]
    rest = [i for i, name in enumerate(heading) if name and i not in named]
    if named[2] < 0 and len(rest) == 1:
        named[2] = rest[0]
    if min(named) >= 0 and len(set(named)) == 3 and all(len(r) <= len(heading) for _, r in body):
        return named
    three = body and all(len(row) >= 3 and not any(row[3:]) for _, row in body)
    return [0, 1, 2] if three and _bin(body[0][1][0]) > 0 else None


def _unfold_grid(path: Path, rows: list[Row]) -> list[Row]:
    top = rows[0][1] if rows else []
    at = [i for i, cell in enumerate(top) if _bin(cell) > 0]
    periods = top[at[0] : at[-1] + 1] if at else []
    if len(rows) < 2 or not periods or not (np.diff([_bin(cell) for cell in periods]) > 0).all():
        raise InputError(f"{path}: not a scatter table; {REMEDY}")
    width = 1 + len(periods) + any(map(TOTAL.match, top[at[-1] :]))
    for line, row in rows[1:]:
        if len(row) <= len(periods) or any(row[width:]):
            raise InputError(
                f"{path}: line {line} does not fit the {len(periods)} periods on line "
                f"{rows[0][0]}; give each period one column"
            )
    return [
        (line, [row[0], period, cell])
        for line, row in rows[1:]
        for period, cell in zip(periods, row[1:], strict=False)
    ]


def _refuse_thousands(path: Path, states: list[Row]) -> None:
    """Among whole counts, 1,500 is more likely fifteen hundred than one and a half."""
    grouped = [(line, row[2]) for line, row in states if GROUPED.fullmatch(row[2])]
    rest = [row[2] for _, row in states if not GROUPED.fullmatch(row[2]) and row[2].strip("0-–.,")]
    if grouped and rest and all(map(str.isdecimal, rest)):
        raise InputError(
            f"{path}: line {grouped[0][0]}: '{grouped[0][1]}' reads two ways; save the table "
            "without thousands separators"
        )


def _numbers(path: Path, line: int, cells: list[str]) -> list[float]:
    numbers = [*map(_bin, cells[:2]), cell_number(cells[2]) if cells[2].strip("-–") else 0.0]
    for cell, number in zip(cells, numbers, strict=True):
        if not math.isfinite(number):
            raise InputError(f"{path}: line {line}: '{cell}' is not a plain number; correct it")
    return numbers
