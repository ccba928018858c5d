"""A tank test's columns, found by what they hold: their role, such as "force"."""

import math
import re
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.cells import padded
from rhpsc.formats.matlab import read_matlab
from rhpsc.formats.table import DAY, Table, read_table
from rhpsc.identify.series import Series, even_series
from rhpsc.numerics import Real

# Headings that mean a role, besides its own name.
HEADINGS = {
    "time": ("t", "time_s", "seconds"),
    "elevation": ("eta", "wave", "wave_elevation", "probe"),
    "force": ("inputdata", "torque", "moment"),
    "velocity": ("outputdata", "speed"),
    "position": ("motion", "displacement", "angle"),
}
TO_SI = {
    "mm": 1e-3,
    "cm": 1e-2,
    "ms": 1e-3,
    "in": 0.0254,
    "ft": 0.3048,
    "kn": 1e3,
    "deg": math.pi / 180,
    "°": math.pi / 180,
}
UNIT = re.compile(r"[\[(]\s*([^\])/\s]+)")  # the first word in brackets: "mm" in "speed [mm/s]"
EARLIEST_DATE = 20_000  # in a spreadsheet's days, which is late in 1954


class TankRecord:
    """One file's table, and the notes on what was assumed in using it.

    columns: the heading or number that the user gave for a role.
    scales: the factor to SI that the user gave for a role or a heading.
    table: the file's content, if it has been read already.
    """

    def __init__(
        self,
        path: Path,
        columns: dict[str, str],
        scales: dict[str, float],
        table: Table | None = None,
    ) -> None:
        self.path = path
        self.notes: list[str] = []
        self._columns = columns
        self._scales = scales
        self._table = table or _read(path)
        width = self._table.values.shape[1]
        self.headings = padded(self._table.names, width)
        self._keys = [_key(heading) for heading in self.headings]
        self.time = self._time_column()

    def find(self, role: str, *aliases: str) -> int | None:
        """The column that the user chose for a role, else one with a usual heading for it."""
        names = (role, *aliases)
        for name in names:
            if name.lower() in self._columns:
                return self._chosen_column(self._columns[name.lower()])
        for name in (*names, *HEADINGS.get(role, ())):
            if _key(name) in self._keys:
                return self._keys.index(_key(name))
        return None

    def require(self, role: str, *aliases: str) -> int:
        """As `find`, for a column that the test cannot do without."""
        column = self.find(role, *aliases)
        if column is None:
            raise InputError(
                f"{self.path}: no column for {role}; add --column {role}=HEADING, "
                f"from {self.listing()}"
            )
        return column

    def listing(self) -> str:
        """The columns for a message: by heading, or by number where there is none."""
        numbered = enumerate(self.headings, start=1)
        return ", ".join(heading or str(number) for number, heading in numbered)

    def liveliest(self) -> int:
        """The column, other than time, with the largest standard deviation."""
        known = np.ma.masked_invalid(self._table.values)
        deviation = np.nan_to_num(known.std(axis=0).filled(0.0))
        deviation[self.time] = -1.0
        return int(deviation.argmax())

    def series(self, roles: dict[str, int], bridge: float = 1 / 8) -> Series:
        """These columns in SI units, on an even clock. bridge: the longest gap, in periods."""
        roles = {"time": self.time} | roles
        scales = [self._scale(role, column) for role, column in roles.items()]
        values = self._table.values[:, list(roles.values())] * scales
        for role, column in zip(roles, values.T, strict=True):
            distinct = np.unique(column[np.isfinite(column)])
            if len(distinct) < 2:
                raise InputError(f"{self.path}: the column for {role} never changes; leave it out")
        times = values[:, 0]
        channels = values[:, 1:]
        try:
            series, notes = even_series(times, channels, bridge)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None
        self.notes += [f"{self.path}: {note}" for note in notes]
        return series

    def _time_column(self) -> int:
        """The one that is named so, if it holds numbers, and otherwise the first that does."""
        has_numbers = np.asarray(np.isfinite(self._table.values).any(axis=0))
        named = self.find("time")
        if named is not None and has_numbers[named]:
            return named
        return int(has_numbers.argmax())

    def _chosen_column(self, choice: str) -> int:
        if choice.isdecimal() and 1 <= int(choice) <= len(self._keys):
            return int(choice) - 1
        if _key(choice) not in self._keys:
            raise InputError(f"{self.path}: no column '{choice}'; it has {self.listing()}")
        return self._keys.index(_key(choice))

    def _scale(self, role: str, column: int) -> float:
        """The user's factor to SI, else that of the unit in the column's heading."""
        for name in (role.lower(), self._keys[column]):
            if name in self._scales:
                return self._scales[name]
        heading = self.headings[column]
        unit = UNIT.search(heading.lower())
        if unit and unit[1] in TO_SI:
            self.notes.append(f"{self.path}: converted '{heading}' to SI units")
            return TO_SI[unit[1]]
        if role == "time" and _are_days(self._table.values[:, column]):
            self.notes.append(f"{self.path}: took its times as a spreadsheet's or MATLAB's days")
            return DAY
        return 1.0


def _read(path: Path) -> Table:
    return read_matlab(path) if path.suffix.lower() == ".mat" else read_table(path)


def _key(heading: str) -> str:
    """A heading without its unit, case or punctuation: "Wave probe (m)" is "wave_probe"."""
    name = re.sub(r"\s*[\[(].*", "", heading)
    return re.sub(r"\W+", "_", name.strip().lower())


def _are_days(times: Real) -> bool:
    """Whether they are dates, as counts of days. As seconds, the record would last under one."""
    known = times[np.isfinite(times)]
    if len(known) < 2:
        return False
    return bool(known.min() > EARLIEST_DATE and 0 < np.ptp(known) < 1)
