"""A tank test's columns, found by what they hold."""

import math
import re
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.matlab import read_matlab
from rhpsc.formats.table import DAY, Table, read_table
from rhpsc.identify.series import Series, even_series
from rhpsc.numerics import Real

HEADINGS = {
    "time": ("t", "time_s", "seconds"),
    "elevation": ("eta", "wave", "wave_elevation", "probe"),
    "force": ("inputdata", "torque", "moment"),
    "velocity": ("outputdata", "speed"),
    "position": ("motion", "displacement", "angle"),
}
UNITS = {
    "mm": 1e-3,
    "cm": 1e-2,
    "ms": 1e-3,
    "in": 0.0254,
    "ft": 0.3048,
    "kn": 1e3,
    "deg": math.pi / 180,
    "°": math.pi / 180,
}


def _key(heading: str) -> str:
    return re.sub(r"\W+", "_", re.sub(r"\s*[\[(].*", "", heading).strip().lower())


def _are_days(times: Real) -> bool:
    """A date since 1955 as a count of days. As seconds, the record would be over in under one."""
    known = times[np.isfinite(times)]
    return bool(len(known) > 1 and known.min() > 20_000 and 0 < np.ptp(known) < 1)


class TankRecord:
    """columns: the heading or number that the user gave for a role. scales: its factor to SI."""

    def __init__(
        self,
        path: Path,
        columns: dict[str, str],
        scales: dict[str, float],
        table: Table | None = None,
    ) -> None:
        self.path, self._columns, self._scales = path, columns, scales
        self._table = table or (read_matlab if path.suffix.lower() == ".mat" else read_table)(path)
        width = self._table.values.shape[1]
        self.headings = (self._table.names + [""] * width)[:width]
        self._keys = [_key(heading) for heading in self.headings]
        self.notes: list[str] = []
        named, filled = self.find("time"), np.isfinite(self._table.values).sum(axis=0) > 0
        self.time = named if named is not None and filled[named] else int(filled.argmax())

    def find(self, role: str, *aliases: str) -> int | None:
        chosen = next(
            (self._columns[r.lower()] for r in (role, *aliases) if r.lower() in self._columns), None
        )
        if chosen is None:
            wanted = map(_key, (role, *aliases, *HEADINGS.get(role, ())))
            return next((self._keys.index(key) for key in wanted if key in self._keys), None)
        if chosen.isdecimal() and 1 <= int(chosen) <= len(self._keys):
            return int(chosen) - 1
        if _key(chosen) not in self._keys:
            raise InputError(f"{self.path}: no column '{chosen}'; it has {self.listing()}")
        return self._keys.index(_key(chosen))

    def require(self, role: str, *aliases: str) -> int:
        column = self.find(role, *aliases)
        if column is None:
            raise InputError(
                f"{self.path}: no column for {role}; add --column {role}=HEADING, "
                f"from {self.listing()}"
            )
        return column

    def listing(self) -> str:
        return ", ".join(heading or str(i + 1) for i, heading in enumerate(self.headings))

    def liveliest(self) -> int:
        """The column, other than time, that swings the most."""
        swing = np.nan_to_num(np.ma.masked_invalid(self._table.values).std(axis=0).filled(0.0))
        swing[self.time] = -1.0
        return int(swing.argmax())

    def series(self, roles: dict[str, int], bridge: float = 1 / 8) -> Series:
        """These columns in SI units, on an even clock. bridge: the longest gap, in periods."""
        roles = {"time": self.time} | roles
        values = self._table.values[:, list(roles.values())] * [
            self._scale(role, column) for role, column in roles.items()
        ]
        for role, column in zip(roles, values.T, strict=True):
            if len(np.unique(column[np.isfinite(column)])) < 2:
                raise InputError(f"{self.path}: the column for {role} never changes; leave it out")
        try:
            series, notes = even_series(values[:, 0], values[:, 1:], bridge)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None
        self.notes += [f"{self.path}: {note}" for note in notes]
        return series

    def _scale(self, role: str, column: int) -> float:
        for name in (role.lower(), self._keys[column]):
            if name in self._scales:
                return self._scales[name]
        unit = re.search(r"[\[(]\s*([^\])/\s]+)", self.headings[column].lower())
        if unit and unit[1] in UNITS:
            self.notes.append(f"{self.path}: converted '{self.headings[column]}' to SI units")
            return UNITS[unit[1]]
        if role == "time" and _are_days(self._table.values[:, column]):
            self.notes.append(f"{self.path}: took its times as a spreadsheet's or MATLAB's days")
            return DAY
        return 1.0
