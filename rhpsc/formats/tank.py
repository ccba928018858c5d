"""A tank test's columns, found by what they hold: their role, such as "force"."""

import re
from pathlib import Path
from typing import Literal

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.cells import padded
from rhpsc.formats.columns import SI_UNITS, factor_to_si, names_a_time_unit, with_calendar_as_time
from rhpsc.formats.headings import TIME_NAME
from rhpsc.formats.matlab import read_matlab
from rhpsc.formats.table import DAY, Table, read_table
from rhpsc.formats.units import without_unit
from rhpsc.identify.series import Series, even_series
from rhpsc.numerics import Real
from rhpsc.sea.tide import is_large, slow_part

# Headings that mean a role, besides its own name.
HEADINGS = {
    "time": ("t", "time_s", "seconds"),
    "elevation": ("eta", "wave", "wave_elevation", "probe"),
    "force": ("inputdata", "torque", "moment"),
    "velocity": ("outputdata", "speed"),
    "position": ("motion", "displacement", "angle"),
}
ANY_UNIT = tuple(unit for units in SI_UNITS.values() for unit in units)
EARLIEST_DATE = 20_000  # in a spreadsheet's days, which is late in 1954
MOSTLY_SLOW = 30.0  # drift over waves, in standard deviations, at which the clock is in doubt

Drift = Literal["keep", "line", "curve"]  # what is taken out of a record


class TankRecord:
    """One file's table, and the notes on what was assumed in using it.

    columns: the heading or number that the user gave for a role.
    scales: the factor to SI that the user gave for a role or a heading.
    table: the file's content, if it has been read already.
    remedies: by role, how the user settles a unit, if not as for `rhpsc identify`.
    window: the first and the last time to use, in s.
    """

    def __init__(
        self,
        path: Path,
        columns: dict[str, str],
        scales: dict[str, float],
        table: Table | None = None,
        remedies: dict[str, str] | None = None,
        window: tuple[float, float] | None = None,
    ) -> None:
        self.path = path
        self.notes: list[str] = []
        self._columns = columns
        self._scales = scales
        self._remedies = remedies or {}
        self._window = window
        self._table = with_calendar_as_time(table or _read(path))
        width = self._table.values.shape[1]
        self.headings = padded(self._table.names, width)
        self._keys = [_key(heading) for heading in self.headings]
        self._bare_keys = [_key(without_unit(heading, ANY_UNIT)) for heading in self.headings]
        self.time = self._time_column()

    def find(self, role: str, *aliases: str) -> int | None:
        """The column that the user chose for a role, else one with a usual heading for it."""
        names = (role, *aliases)
        for name in names:
            if name.lower() in self._columns:
                return self._chosen_column(self._columns[name.lower()])
        for keys in (self._keys, self._bare_keys):
            for name in (*names, *HEADINGS.get(role, ())):
                if _key(name) in keys:
                    return self._first_named(_key(name), keys)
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

    def names_after(self, quantity: str) -> list[str]:
        """Each NAME in a heading QUANTITY_NAME, or in such a role that the user gave a column."""
        prefix = f"{quantity}_"
        keys = dict.fromkeys([*self._bare_keys, *self._columns])
        return [key.removeprefix(prefix) for key in keys if key.startswith(prefix)]

    def changes(self, column: int) -> bool:
        """Whether it holds two different numbers."""
        return _changes(self._table.values[:, column])

    def listing(self) -> str:
        """The columns for a message: by heading, or by number where there is none."""
        numbered = enumerate(self.headings, start=1)
        return ", ".join(heading or str(number) for number, heading in numbered)

    def with_numbers(self) -> list[int]:
        """The columns that hold any."""
        has_numbers = np.isfinite(self._table.values).any(axis=0)
        return [int(column) for column in np.flatnonzero(has_numbers)]

    def liveliest(self) -> int:
        """The column, other than time, with the largest standard deviation."""
        known = np.ma.masked_invalid(self._table.values)
        deviation = np.nan_to_num(known.std(axis=0).filled(0.0))
        deviation[self.time] = -1.0
        return int(deviation.argmax())

    def series(self, roles: dict[str, int], bridge: float = 1 / 8, drift: Drift = "keep") -> Series:
        """These columns in SI units, on an even clock.

        bridge: the longest gap, in periods of the first column.
        drift: whether to take out a straight line, or any curve that is slower than the waves.
        """
        roles = {"time": self.time} | roles
        scales = [self._scale(role, column) for role, column in roles.items()]
        values = self._table.values[:, list(roles.values())] * scales
        if self._window:
            values = self._within(self._window, values)
        for role, column in zip(roles, values.T, strict=True):
            if not _changes(column):
                raise InputError(f"{self.path}: the column for {role} never changes; leave it out")
        times = values[:, 0]
        channels = values[:, 1:]
        if drift != "keep":
            slow = slow_part(times, channels, straight=drift == "line")
            channels = channels - slow
        try:
            series, notes = even_series(times, channels, bridge)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None
        self.notes += [f"{self.path}: {note}" for note in notes]
        if drift != "keep":
            start, end = series.times[[0, -1]]
            used = (times >= start) & (times <= end) & np.isfinite(slow).all(axis=1)
            for role, removed, left in zip(list(roles)[1:], slow.T, series.values.T, strict=True):
                self._note_drift(role, removed[used], left)
        return series

    def _within(self, window: tuple[float, float], values: Real) -> Real:
        times = values[:, 0]
        is_inside = (times >= window[0]) & (times <= window[1])
        if is_inside.sum() < 2:
            raise InputError(
                f"{self.path}: --window: holds none of its times; choose from "
                f"{np.nanmin(times):.10g} to {np.nanmax(times):.10g} s"
            )
        return values[is_inside]

    def _note_drift(self, role: str, removed: Real, left: Real) -> None:
        if not is_large(removed, left):
            return
        size = f"{np.ptp(removed):.3g}"
        what = f"{size} m of tide or drift" if role == "elevation" else f"{role}'s drift of {size}"
        note = f"{self.path}: took out {what}"
        if removed.std() > MOSTLY_SLOW * left.std():
            note += ", which is nearly all of it; check that its times are in seconds"
        self.notes.append(note)

    def _time_column(self) -> int:
        """The one that is named so, if it holds numbers, and otherwise the first that does."""
        with_numbers = self.with_numbers()
        named = self.find("time")
        if named is not None and named in with_numbers:
            return named
        timelike = [place for place in with_numbers if TIME_NAME.search(self.headings[place])]
        for column in (*self._table.clocks, *timelike):
            if column in with_numbers:
                return column
        first = with_numbers[0] if with_numbers else 0
        heading = self.headings[first]
        if heading and not names_a_time_unit(heading):
            self.notes.append(
                f"{self.path}: took '{heading}' as the time in seconds; head the right column "
                "'time (s)'"
            )
        return first

    def _first_named(self, key: str, keys: list[str]) -> int:
        column = keys.index(key)
        note = (
            f"{self.path}: {keys.count(key)} columns are named '{key}': took column {column + 1}; "
            "--column chooses by number"
        )
        if keys.count(key) > 1 and note not in self.notes:
            self.notes.append(note)
        return column

    def _chosen_column(self, choice: str) -> int:
        if choice.isdecimal() and 1 <= int(choice) <= len(self._keys):
            return int(choice) - 1
        if self.headings.count(choice) == 1:
            return self.headings.index(choice)
        for keys in (self._keys, self._bare_keys):
            if _key(choice) in keys:
                return self._first_named(_key(choice), keys)
        raise InputError(f"{self.path}: no column '{choice}'; it has {self.listing()}")

    def _scale(self, role: str, column: int) -> float:
        """The user's factor to SI, else that of the unit in the column's heading."""
        key = self._keys[column]
        quantity = _quantity(role)
        names = (role.lower(), key, quantity, _quantity(key))
        given = next((self._scales[name] for name in names if name in self._scales), None)
        remedy = self._remedies.get(role, f"give its factor to SI units by --scale {role}=FACTOR")
        factor, notes = factor_to_si(self.path, self._table, column, quantity, given, remedy)
        self.notes += notes
        may_be_days = role == "time" and given is None and factor == 1
        if may_be_days and _are_days(self._table.values[:, column]):
            self.notes.append(f"{self.path}: took its times as a spreadsheet's or MATLAB's days")
            return DAY
        return factor


def _read(path: Path) -> Table:
    return read_matlab(path) if path.suffix.lower() == ".mat" else read_table(path)


def _changes(values: Real) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known) and known.min() < known.max())


def _quantity(role: str) -> str:
    """That of force_fore is force, and likewise for a position or a velocity. Else the role."""
    first_word = role.partition("_")[0]
    return first_word if first_word in ("force", "position", "velocity") else role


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
