"""NDBC spectral densities (m²/Hz): the historical layouts, and the real-time `data_spec`.

Each row starts with its time. The historical layouts list their frequencies in the heading.
In `data_spec` a separation frequency follows the time, and then pairs of "density (frequency)".
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.numerics import Real
from rhpsc.sea.spectra import Spectra

MISSING = 999.0  # NDBC's mark for a missing value
FEWEST_FREQUENCIES = 3
HEADING = re.compile(r"\s*#?\s*YY(YY)?\s+MM\s+DD\s+hh", re.I)


def is_ndbc(text: str) -> bool:
    """Whether the text starts with NDBC's heading for a date and an hour."""
    return bool(HEADING.match(text))


def read_ndbc(path: Path, text: str) -> Spectra:
    """Oldest first. Records with missing values are left out."""
    lines = text.strip().lstrip("#").split("\n")
    heading, *rows = (line.split() for line in lines)
    rows = [row for row in rows if row and not row[0].startswith("#")]
    layout = _Layout.of(heading)
    hertz = layout.frequencies(heading, rows)
    records = {}
    for row in rows:
        try:
            time = layout.time(row)
            density = layout.densities(row)
        except ValueError:
            continue
        if _is_whole(density, hertz):
            records[time] = density
    if not records:
        raise InputError(f"{path}: no whole spectrum; give an NDBC spectral wave density file")
    notes = []
    if lost := len(rows) - len(records):
        notes.append(f"{path}: left out {lost} records that are incomplete or repeated")
    times = tuple(sorted(records))
    return Spectra(hertz, np.array([records[time] for time in times]), times, notes)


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
        try:
            return np.array(cells, float)
        except ValueError:
            return np.zeros(0)

    def time(self, row: list[str]) -> str:
        year, month, day, hour, *minutes = map(int, row[: self.time_cells])
        minute = minutes[0] if minutes else 0
        if year < 100:
            year += 1900
        return f"{year}-{month:02}-{day:02} {hour:02}:{minute:02}"

    def densities(self, row: list[str]) -> Real:
        cells = self._pairs(row)[::2] if self.paired else row[self.time_cells :]
        return np.array(cells, float)

    def _pairs(self, row: list[str]) -> list[str]:
        return row[self.time_cells + 1 :]


def _is_whole(density: Real, hertz: Real) -> bool:
    if len(density) != len(hertz) or len(hertz) < FEWEST_FREQUENCIES:
        return False
    measured = (density >= 0) & (density < MISSING)
    return bool(measured.all())
