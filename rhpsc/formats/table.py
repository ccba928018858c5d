"""A table of numbers in a text file, with any usual separator and any lines above it."""

import csv
import math
import re
from dataclasses import dataclass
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
    lines: list[int]  # each row's line in the file


def read_table(path: Path) -> Table:
    return parse_table(path, read_text(path))


def split_rows(path: Path, text: str) -> tuple[list[tuple[int, str]], list[list[str]]]:
    """The lines that are not blank, with their numbers, and each one's cells."""
    lines = [
        (number, line)
        for number, line in enumerate(DATE.sub("", text).split("\n"), start=1)
        if line.strip(' \t;,|"\x1a')
    ]
    if not lines:
        raise InputError(f"{path}: empty; give a table of numbers")
    typical = lines[len(lines) // 2][1].strip()
    separator = next((s for s in SEPARATORS if s in typical), " ")
    if separator == "," and " " in typical and ", " not in typical and " ," not in typical:
        separator = " "  # the commas are decimal ones
    try:
        return lines, [_split(line, separator) for _, line in lines]
    except csv.Error as error:
        raise InputError(f"{path}: {error}; save it as plain CSV") from None


def parse_table(path: Path, text: str) -> Table:
    """A time of day counts as its seconds, and goes on counting past midnight."""
    lines, rows = split_rows(path, text)
    numbers = [[cell_number(cell) for cell in row] for row in rows]
    data = [i for i, row in enumerate(numbers) if sum(map(math.isfinite, row)) >= 2]
    if len(data) < 2:
        raise InputError(f"{path}: no table of numbers; give a column of times and one of values")
    width = len(rows[data[len(data) // 2]])
    filled = np.isfinite(numbers[data[len(data) // 2]]).sum()
    first = next(i for i in data if np.isfinite(numbers[i]).sum() >= filled)
    kept = [i for i in range(first, data[-1] + 1) if not lines[i][1].lstrip().startswith("#")]
    values = np.array([(numbers[i] + [math.nan] * width)[:width] for i in kept])
    for column, cell in enumerate(rows[first][:width]):
        if ":" in cell:
            known = np.isfinite(values[:, column])
            values[known, column] = np.unwrap(values[known, column], period=DAY)
    headings = [row for row in rows[:first] if sum(map(bool, row)) >= filled]
    names = [name.strip("#% \u00a0") for name in headings[0]] if headings else []
    return Table(names, values, [lines[i][0] for i in kept])


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.lstrip("#% ").split()
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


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
