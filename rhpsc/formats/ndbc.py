"""NDBC spectral densities (m²/Hz): the historical layouts, and the real-time `data_spec`.

Each row starts with its time. The historical layouts list their frequencies in the heading.
In `data_spec` a separation frequency follows the time, and then pairs of "density (frequency)".
A station's directions (its d and i files) and spreads (j and k) have the same historical layout.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.cells import Rows, cell_number
from rhpsc.numerics import Real
from rhpsc.sea.spectra import Spectra

MISSING = 999.0  # NDBC's mark for a missing value
FEWEST_FREQUENCIES = 3
HEADING = re.compile(r"^[ \t\"#,;]*YY(YY)?\W+MM\W+DD\W+hh(?![:\w])(?!\W+mm\W+ss)", re.I | re.M)
TITLES = 2000  # characters, that may come before the heading
DIRECTIONAL_HEADING = re.compile(r"\b(?:alpha|r)[12]_1\b", re.I)
# Phillips's limit on a breaking sea's density is 0.0081 g² (2π)⁻⁴ f⁻⁵. Buoys scatter around it.
SATURATION = 5e-4  # m² Hz⁴
OVER_SATURATION = 6.0
SATURATED_FROM = 0.35  # Hz


def is_ndbc(text: str) -> bool:
    """Whether the text has NDBC's heading for a date and an hour."""
    return bool(HEADING.search(text[:TITLES]))


def read_ndbc(path: Path, text: str) -> Spectra:
    """Oldest first. Records with missing values are left out."""
    heading, rows = _split(path, text)
    layout = _Layout.of(heading)
    hertz = layout.frequencies(heading, rows)
    records = {}
    every_row = []
    for row in rows:
        try:
            time = layout.time(row)
            density = layout.densities(row)
        except ValueError:
            continue
        if len(density) == len(hertz):
            every_row.append(density)
        if _is_whole(density, hertz):
            records[time] = density
    if DIRECTIONAL_HEADING.search(" ".join(heading)) or _are_no_densities(every_row, hertz):
        raise InputError(
            f"{path}: these are wave directions or their spreads, not densities; give the "
            "station's w file, such as 41010w2019.txt, or its data_spec"
        )
    if not records:
        raise InputError(f"{path}: no whole spectrum; give an NDBC spectral wave density file")
    notes = []
    if lost := len(rows) - len(records):
        notes.append(f"{path}: left out {lost} records that are incomplete or repeated")
    times = tuple(sorted(records))
    return Spectra(hertz, np.array([records[time] for time in times]), times, notes)


def _split(path: Path, text: str) -> tuple[list[str], list[list[str]]]:
    """The heading's cells and each record's, however a spreadsheet has separated them."""
    start = HEADING.search(text)
    table = Rows(path, text[start.start() if start else 0 :])

    def filled_cells(line: str) -> list[str]:
        cells = " ".join(table.cells(line)).split()
        return [cell for cell in cells if cell != "#"]

    heading, *lines = table.lines
    rows = [filled_cells(line) for line in lines if not line.lstrip('" ').startswith("#")]
    return filled_cells(heading), rows


def _are_no_densities(rows: list[Real], hertz: Real) -> bool:
    """Degrees and hundredths are whole numbers, and do not die away in short waves."""
    if not rows or len(hertz) < FEWEST_FREQUENCIES:
        return False
    values = np.array(rows)
    measured = values < MISSING
    known = values[measured]
    if known.size and (known == known.round()).all() and np.median(known) > 1:
        return True
    tail = measured & (hertz >= SATURATED_FROM)
    over_limit = (values * hertz**5 / SATURATION)[tail]
    return bool(over_limit.size and np.median(over_limit) > OVER_SATURATION)


@dataclass(frozen=True)
class _Layout:
    time_cells: int  # year, month, day, hour and, in newer files, minute
    paired: bool  # whether it is `data_spec`

    @classmethod
    def of(cls, heading: list[str]) -> "_Layout":
        has_minutes = len(heading) > 4 and heading[4].lower() == "mm"
        paired = "sep_freq" in " ".join(heading).lower()
        return cls(5 if has_minutes else 4, paired)

    def frequencies(self, heading: list[str], rows: list[list[str]]) -> Real:
        """In Hz. Empty if they cannot be read, so that no record is whole."""
        if self.paired and rows:
            cells = [cell.strip("()") for cell in self._pairs(rows[0])[1::2]]
        else:
            cells = heading[self.time_cells :]
        hertz = np.abs([cell_number(cell) for cell in cells])  # a spreadsheet makes (0.1) -0.1
        return hertz if (np.diff(hertz) > 0).all() else np.zeros(0)

    def time(self, row: list[str]) -> str:
        year, month, day, hour, *minutes = map(int, row[: self.time_cells])
        minute = minutes[0] if minutes else 0
        if year < 100:
            year += 1900
        return f"{year}-{month:02}-{day:02} {hour:02}:{minute:02}"

    def densities(self, row: list[str]) -> Real:
        cells = self._pairs(row)[::2] if self.paired else row[self.time_cells :]
        return np.array([cell_number(cell) for cell in cells])

    def _pairs(self, row: list[str]) -> list[str]:
        return row[self.time_cells + 1 :]


def _is_whole(density: Real, hertz: Real) -> bool:
    if len(density) != len(hertz) or len(hertz) < FEWEST_FREQUENCIES:
        return False
    measured = (density >= 0) & (density < MISSING)
    return bool(measured.all())
