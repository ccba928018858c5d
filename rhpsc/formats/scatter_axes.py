"""What a scatter table's two axes hold: which is Hs, which period the other is, and their units."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.units import stated_unit
from rhpsc.numerics import Real
from rhpsc.sea.waves import GRAVITY


def _word(pattern: str) -> re.Pattern[str]:
    """Not within a longer word or number, though an underscore may follow, as in Tp_s."""
    return re.compile(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", re.I)


SIGNIFICANT_HEIGHT = _word(r"h_?(?:s|sig|m[0o]|1/3)|swh|wvht|significant(?:[ _]wave)?[ _]heights?")
HEIGHT = _word(SIGNIFICANT_HEIGHT.pattern + "|heights?")
PERIODS = {  # in order of preference
    "Tp": _word(r"t_?p(?:eak)?|dpd|(?:peak|dominant)(?:[ _]wave)?(?:[ _]periods?)?"),
    "Te": _word(r"t_?e|t_?m?[-_]1,?0|t_?m?0,?-1|energy(?:[ _]wave)?[ _]periods?"),
    "zero-crossing or mean": _word(
        r"t_?z|t_?(?:m0?|0)[12]|t[12m]|apd|zero[- _]?(?:up|down)?[- _]?crossing"
        r"|(?:mean|average)(?:[ _]wave)?[ _]periods?"
    ),
}
PERIOD = _word("|".join([*(kind.pattern for kind in PERIODS.values()), "periods?"]))
UNIT_AFTER = r"(?:[\w ]*?(?:\([^)]*\)|\[[^\]]*\])|_\w+| in \w+)"
TOO_STEEP = 0.1  # Hs over the wavelength at Tp. The steepest seas reach about 0.07.
# Shares of the time in seas that are too steep.
DOUBTFUL = 0.05
SURELY_SWAPPED = 0.25
IMPOSSIBLE = 0.5


class Scatter(NamedTuple):
    """One value for each cell of the table."""

    hs: Real  # m
    period: Real  # s, of whichever kind the table gives
    occurrence: Real  # hours, counts or shares


def period_kind(path: Path, label: str, titles: str) -> str | None:
    """Either "Tp" or "Te", by the axis's own label, else by the titles. None if neither says."""
    for text in (label, titles):
        named = [kind for kind, pattern in PERIODS.items() if pattern.search(text)]
        if len(named) > 1:
            raise InputError(
                f"{path}: it speaks of {' and '.join(named)} periods; write the table's own in its "
                "heading, as in 'Hs/Tp'"
            )
        if named == ["zero-crossing or mean"]:
            raise InputError(f"{path}: its periods are zero-crossing or mean ones; give Tp or Te")
        if named:
            return named[0]
    return None


def periods_come_first(corner: str) -> bool:
    """Whether a grid's corner, such as "Tp / Hs", puts periods down the side."""
    height = HEIGHT.search(corner)
    period = PERIOD.search(corner)
    return bool(height and period and period.start() < height.start())


def axis_factor(path: Path, name: re.Pattern[str], si: str, label: str, titles: str) -> float:
    """To SI, from the unit that follows this name in the label, else in a title."""
    with_unit = re.compile(name.pattern + UNIT_AFTER, re.I)
    for text in (label, titles):
        other = PERIOD if name is HEIGHT else HEIGHT
        found = with_unit.search(text)
        if not found or other.search(found[0]):  # then the unit is the other axis's
            continue
        try:
            stated = stated_unit(found[0], [si], f"give it in {si}, and say so in the heading")
        except InputError as error:
            if text is titles:  # where brackets may hold any remark
                continue
            raise InputError(f"{path}: {error}") from None
        if stated:
            return stated.factor
    return 1.0


def possible_reading(
    path: Path, written: Scatter, swapped: Scatter | None
) -> tuple[Scatter, list[str]]:
    """The table as its labels have it, unless only the other way round gives seas that can exist.

    People write both "Hs / Tp" and "Tp / Hs" in the corner of the same table, or nothing at all.
    """
    notes = []
    steep = _too_steep(written)
    if swapped and steep > SURELY_SWAPPED and _too_steep(swapped) < steep / 4:
        written = swapped
        steep = _too_steep(swapped)
        notes.append(
            f"{path}: took {written.hs.min():g} to {written.hs.max():g} m as its heights, since "
            "the other way round its seas would be too steep to exist"
        )
    problem = (
        f"{path}: {steep:.0%} of its time is in seas too steep to exist; check that Hs is in "
        "metres and the periods in seconds, or write their units in the heading"
    )
    if steep > IMPOSSIBLE:
        raise InputError(problem)
    return written, [*notes, problem] if steep > DOUBTFUL else notes


def _too_steep(states: Scatter) -> float:
    """The share of the time in which Hs > 0.1 g T² / 2π."""
    wavelength = GRAVITY * states.period**2 / (2 * np.pi)
    is_steep = (states.hs > TOO_STEEP * wavelength) & (states.period > 0)
    time = np.abs(states.occurrence)
    return float(time[is_steep].sum() / (time.sum() or 1.0))
