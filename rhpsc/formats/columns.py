"""A record's columns in SI units: each by its heading's unit, and a calendar's as one of time."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.cells import padded
from rhpsc.formats.table import DAY, Table
from rhpsc.formats.units import Stated, stated_unit, without_unit

SI_UNITS = {
    "time": ("s",),
    "elevation": ("m",),
    "position": ("m", "rad"),
    "velocity": ("m/s", "rad/s"),
    "force": ("N", "N m"),
}
# In a title, as in "all levels in mm". After a number it only says where or how deep.
UNIT_IN_TITLE = re.compile(
    r"(?<![\d.])(?<!\d )\b(?:[cm]m|(?:centi|milli)met(?:er|re)s|inch(?:es)?|ft|feet"
    r"|kNm?|deg(?:rees)?)\b(?![:/-]\w)"
)
CALENDAR = (  # each part's names. Of two columns named "mm", the month's comes first.
    "year yr yyyy yy",
    "month mon mo mm",
    "day dd",
    "hour hours hr hh",
    "minute minutes min mn mm",
    "second seconds sec ss",
    "millisecond milliseconds millisec milisec msec ms",  # which may be absent
)


def factor_to_si(
    path: Path, table: Table, column: int, quantity: str, given: float | None, remedy: str
) -> tuple[float, list[str]]:
    """The user's factor if it is `given`, else that of the heading's unit; and notes.

    quantity: a key of SI_UNITS. Any other is the name of a motion.
    remedy: how the user settles a unit. One that is not certain raises InputError.
    """
    if column in table.clocks:
        return given or 1.0, []
    heading = padded(table.names, column + 1)[column]
    si_units = SI_UNITS.get(quantity, SI_UNITS["position"])
    if given is not None:
        stated = _unit_if_certain(heading, si_units)
        if given == -1 and stated and stated.factor != 1:
            return given, [
                f"{path}: a scale of -1 replaces the unit of '{heading}'; to convert it too, "
                f"give {-stated.factor:g}"
            ]
        return given, []

    try:
        stated = stated_unit(heading, si_units, remedy)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if stated:
        converted = [f"{path}: converted '{heading}' to SI units"]
        return stated.factor, converted if stated.factor != 1 else []
    for word in UNIT_IN_TITLE.findall("\n".join(table.titles)):
        if _unit_if_certain(f"({word})", si_units):
            return 1.0, [
                f"{path}: took its {quantity} as SI, though a title says '{word}'; if not, {remedy}"
            ]
    return 1.0, []


def names_a_time_unit(heading: str) -> bool:
    """Whether a heading in any language shows, by its unit, that it is a time's."""
    return _unit_if_certain(heading, SI_UNITS["time"]) is not None or heading.lower() == "s"


def _unit_if_certain(heading: str, si_units: tuple[str, ...]) -> Stated | None:
    try:
        return stated_unit(heading, si_units, "")
    except InputError:
        return None


def with_calendar_as_time(table: Table) -> Table:
    """Where columns give the year down to the second, the year's becomes seconds since midnight.

    The others are emptied, so that every column keeps its number.
    """
    names = padded(table.names, table.values.shape[1])
    keys = [without_unit(name).lower() for name in names]
    columns: list[int] = []
    for place, part in enumerate(CALENDAR):
        named = [column for column, key in enumerate(keys) if key in part.split()]
        columns += [column for column in named if column not in columns][:1]
        if len(columns) == place and part != CALENDAR[-1]:
            return table
    first = columns[0]
    known = np.isfinite(table.values[:, columns]).all(axis=1)
    if not known.any():
        return table
    year, month, day, hour, minute, second, *fraction = table.values[known][:, columns].T

    months = (12 * (year - 1970) + month - 1).clip(-1e6, 1e6).astype(int)
    days = months.astype("datetime64[M]").astype("datetime64[D]").astype(float) + day
    seconds = DAY * (days - days[0]) + 3600 * hour + 60 * minute + second
    for milliseconds in fraction:
        # One release of Sofar's parser writes microseconds under "millisecond".
        seconds += milliseconds / (1e6 if milliseconds.max() > 1000 else 1e3)

    values = table.values.copy()
    values[:, columns] = np.nan
    values[known, first] = seconds
    names[first] = "time"
    return replace(table, names=names, values=values, clocks=(first, *table.clocks))
