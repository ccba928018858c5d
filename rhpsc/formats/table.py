"""A table of numbers in a text file, with any usual separator and any lines above it."""

import csv
import math
import re
from array import array
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.text import read_text
from rhpsc.numerics import Real

SEPARATORS = ("\t", ";", "|", ",", " ")
DATE = re.compile(
    r"\b\d{1,4}(?:[-/.]\d{1,2}[-/.]|[- ][A-Za-z]{3,9}[- ])\d{1,4}[ T]+(?=\d{1,2}:\d\d)"
)
LEDGER_NEGATIVE = re.compile(r"\s*(?:\((\d+\.?\d*)\)|(\d+\.?\d*)-)\s*")  # (1.5) or 1.5-
CLOCK = re.compile(
    r"\s*(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([AP]M)?\s*(?:Z|UTC|[+-]\d\d:?\d\d)?\s*", re.I
)
DAY = 86_400


@dataclass(frozen=True)
class Table:
    names: list[str]  # empty where the file has no heading
    values: Real  # NaN where a cell holds no number
    lines: np.ndarray  # each row's line in the file


def read_table(path: Path) -> Table:
    return parse_table(path, read_text(path))


class Rows:
    """The lines that are not blank. They are split on demand, since a tank record has millions."""

    def __init__(self, path: Path, text: str) -> None:
        lines = DATE.sub("", text).split("\n")
        filled = [bool(line.strip(' \t;,|"\x1a')) for line in lines]
        self.numbers = np.flatnonzero(filled) + 1  # each one's line in the file
        self.lines = list(compress(lines, filled))
        if not self.lines:
            raise InputError(f"{path}: empty; give a table of numbers")
        typical = self.lines[len(self.lines) // 2].strip()
        separator = next((s for s in SEPARATORS if s in typical), " ")
        if separator == "," and " " in typical and ", " not in typical and " ," not in typical:
            separator = " "  # the commas are decimal ones
        self._path, self._separator = path, separator

    def cells(self, line: str) -> list[str]:
        if self._separator == " ":
            return line.lstrip("#% ").split()
        if '"' not in line:
            return line.split(self._separator)
        try:
            return next(csv.reader([line], delimiter=self._separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{self._path}: {error}; save it as plain CSV") from None


def parse_table(path: Path, text: str) -> Table:
    """A time of day counts as its seconds, and goes on counting past midnight."""
    rows = Rows(path, text)
    numbers, bounds = _all_cells(rows)
    counts = np.diff(np.append(0, np.isfinite(numbers).cumsum())[bounds])
    data, widths = np.flatnonzero(counts >= 2), np.diff(bounds)
    if len(data) < 2:
        raise InputError(f"{path}: no table of numbers; give a column of times and one of values")
    width, filled = widths[typical := data[len(data) // 2]], counts[typical]
    first = data[counts[data] >= filled][0]
    remark = np.array([line.lstrip().startswith("#") for line in rows.lines])
    kept = first + np.flatnonzero(~remark[first : data[-1] + 1])
    values = np.full((len(kept), width), np.nan)
    for column, cell in enumerate((rows.cells(rows.lines[first]) + [""] * width)[:width]):
        present = widths[kept] > column
        values[present, column] = numbers[bounds[kept[present]] + column]
        if ":" in cell:
            known = np.isfinite(values[:, column])
            values[known, column] = np.unwrap(values[known, column], period=DAY)
    above = map(rows.cells, rows.lines[:first])
    heading = next((row for row in above if sum(map(bool, row)) >= filled), [])
    return Table([name.strip("#% \u00a0") for name in heading], values, rows.numbers[kept])


def _all_cells(rows: Rows) -> tuple[Real, np.ndarray]:
    """Every cell's number, row after row. Row i's lie between bounds i and i + 1."""
    numbers, bounds = array("d"), array("q", [0])
    for line in rows.lines:
        numbers.extend(map(cell_number, rows.cells(line)))
        bounds.append(len(numbers))
    return np.asarray(numbers), np.asarray(bounds)


def cell_number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        if negative := LEDGER_NEGATIVE.fullmatch(cell.replace(",", ".")):
            return -float(negative[1] or negative[2])
        if not (clock := CLOCK.fullmatch(cell.replace(",", "."))):
            return math.nan
        hours = int(clock[1]) % 12 + 12 * (clock[4].upper() == "PM") if clock[4] else int(clock[1])
        return 3600 * hours + 60 * int(clock[2]) + float(clock[3] or 0)
