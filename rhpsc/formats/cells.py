"""Lines of text as cells, and a cell as a number, however a logger or a spreadsheet wrote it."""

import csv
import math
import re
from collections import Counter
from itertools import compress
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError

SEPARATORS = ("\t", ";", "|", ",")  # in order of preference; with none of them, spaces
PADDING = ' \t;,|"\x1a'  # a line of only these is blank; the last is DOS's end of file
DATE_BEFORE_CLOCK = re.compile(
    r"\b\d{1,4}(?:[-/.]\d{1,2}[-/.]|[- ][A-Za-z]{3,9}[- ])\d{1,4}[ T]+(?=\d{1,2}:\d\d)"
)
LEDGER_NEGATIVE = re.compile(r"\s*(?:\((\d+\.?\d*)\)|(\d+\.?\d*)-)\s*")  # (1.5) or 1.5-
CLOCK = re.compile(
    r"\s*(?P<hours>\d{1,2}):(?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:\.\d+)?))?"
    r"\s*(?P<half>[AP]M)?\s*(?:Z|UTC|[+-]\d\d:?\d\d)?\s*",
    re.I,
)
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type
MAYBE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
SURELY_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(?:[.,'\s]\d{3})+(?:[.,]\d+)?")
LINES_SAMPLED = 40
MINUS_SIGN = "\u2212"


class Rows:
    """The lines that are not blank. They are split on demand, since a tank record has millions.

    A date in front of a time of day is removed.
    """

    def __init__(self, path: Path, text: str) -> None:
        if not text.isascii():
            text = text.translate(FULL_WIDTH)
        lines = DATE_BEFORE_CLOCK.sub("", text).split("\n")
        filled = [bool(line.strip(PADDING)) for line in lines]
        self.line_numbers = np.flatnonzero(filled) + 1
        self.lines = list(compress(lines, filled))
        if not self.lines:
            raise InputError(f"{path}: empty; give a table of numbers")
        self._path = path
        self.separator = _commonest_separator(self.lines)

    def cells(self, line: str) -> list[str]:
        """Split one of `lines` at the file's separator, minding quotes."""
        if self.separator == " ":
            return line.lstrip("#% ").split()
        if '"' not in line:
            return line.split(self.separator)
        try:
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{self._path}: {error}; save it as plain CSV") from None


def _commonest_separator(lines: list[str]) -> str:
    """That of the lines of numbers, since titles and headings are punctuated in any way."""
    sample = lines[:: -max(len(lines) // LINES_SAMPLED, 1)]
    numeric = [line for line in sample if sum(map(str.isdigit, line)) > sum(map(str.isalpha, line))]
    votes = Counter(_separator(line) for line in numeric or sample)
    return max((*SEPARATORS, " "), key=lambda separator: votes[separator])


def _separator(line: str) -> str:
    line = line.strip()
    found = next((separator for separator in SEPARATORS if separator in line), " ")
    is_spaced = " " in line and ", " not in line and " ," not in line
    with_commas = [word for word in line.split() if "," in word]
    commas_are_decimal = is_spaced and all(math.isfinite(cell_number(word)) for word in with_commas)
    if found == "," and commas_are_decimal:
        return " "
    return found


def refuse_thousands(path: Path, lines: list[int], column: list[str]) -> None:
    """Among whole numbers, 1,500 is more likely fifteen hundred than one and a half."""
    cells = [cell.strip() for cell in column]
    doubtful = [place for place, cell in enumerate(cells) if MAYBE_THOUSANDS.fullmatch(cell)]
    others = [cell for cell in cells if not MAYBE_THOUSANDS.fullmatch(cell)]
    others = [cell for cell in others if abs(cell_number(cell)) > 0]  # zeros tell nothing
    are_whole = bool(others) and all(cell.lstrip("-").isdecimal() for cell in others)
    remedy = "save the table without thousands separators"
    if doubtful and are_whole:
        first = doubtful[0]
        raise InputError(f"{path}: line {lines[first]}: '{cells[first]}' reads two ways; {remedy}")
    for line, cell in zip(lines, cells, strict=True):
        if SURELY_THOUSANDS.fullmatch(cell) and math.isnan(cell_number(cell)):
            raise InputError(f"{path}: line {line}: '{cell}' is not a plain number; {remedy}")


def padded(cells: list[str], width: int) -> list[str]:
    """Exactly `width` cells: cut short, or filled up with empty ones."""
    return (cells + [""] * width)[:width]


def cell_number(cell: str) -> float:
    """Its number, or NaN. A comma is a decimal point, and a time of day counts as its seconds."""
    cell = cell.replace(",", ".")
    try:
        return float(cell.replace(MINUS_SIGN, "-"))
    except ValueError:
        pass
    if negative := LEDGER_NEGATIVE.fullmatch(cell):
        return -float(negative[1] or negative[2])
    if clock := CLOCK.fullmatch(cell):
        return _seconds_since_midnight(clock)
    return math.nan


def _seconds_since_midnight(clock: re.Match[str]) -> float:
    hours = int(clock["hours"])
    if clock["half"]:
        hours %= 12
        if clock["half"].upper() == "PM":
            hours += 12
    minutes = int(clock["minutes"])
    seconds = float(clock["seconds"] or 0)
    return 3600 * hours + 60 * minutes + seconds
