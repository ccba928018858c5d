"""A wave spectrum as a table of frequencies and densities."""

import re
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.cells import padded
from rhpsc.formats.headings import FREQUENCY_NAME, TIME_NAME
from rhpsc.formats.table import Table
from rhpsc.formats.units import Stated, stated_unit, without_unit
from rhpsc.numerics import Real
from rhpsc.sea.spectra import Spectra

FREQUENCY_WORD = re.compile(r"freq|fréq|omega|^hz$|^rad/s$|[(\[](?:hz|rad/s)[)\]]", re.I)
ANGULAR = re.compile(r"omega|ω|angular|circular|rad", re.I)
PER_SECOND = re.compile(r"[(\[]\s*(?:1\s*/\s*s(?:ec)?|s\^?-1)\s*[)\]]")  # cycles, or radians
PERIOD_NAME = re.compile(r"period|t\b", re.I)
DENSITY_NAME = re.compile(r"dens|spec|psd|energy|^[se](?![^\W_])|/\s*hz", re.I)
SURELY_DENSITY = re.compile(r"spectr|psd|/\s*hz", re.I)
AMPLITUDE_NAME = re.compile(r"ampl|height", re.I)
DENSITY_UNITS = ("m²/Hz", "m² s/rad", "m² s")
HIGHEST_FREQUENCY = 100.0  # in Hz or rad/s; a first column that goes further is of times
FEWEST_CROSSINGS = 8  # of its mean, by a record


def kind_by_heading(table: Table) -> str | None:
    """Either "spectrum" or "record", if the headings say."""
    if not table.names:
        return None
    first, *others = table.names
    if FREQUENCY_NAME.match(first) or FREQUENCY_WORD.search(first):
        return "spectrum"
    if PERIOD_NAME.match(first) and any(map(SURELY_DENSITY.search, others)):
        return "spectrum"
    if any(map(TIME_NAME.search, table.names)):
        return "record"
    return "spectrum" if any(map(FREQUENCY_WORD.match, others)) else None


def kind_by_shape(table: Table) -> str:
    """A spectrum has two columns and is never negative. Nor is a gauge's level, but it swings."""
    pairs = table.values[:, :2]
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    has_more = np.isfinite(table.values[:, 2:]).any()
    if has_more or not len(pairs) or (pairs < 0).any() or pairs[:, 0].max() > HIGHEST_FREQUENCY:
        return "record"
    values = pairs[:, 1]
    crossings = np.count_nonzero(np.diff(values > values.mean()))
    if crossings < FEWEST_CROSSINGS:
        return "spectrum"
    levels = [quarter.mean() for quarter in np.array_split(values, 4)]
    return "record" if max(levels) < 2 * min(levels) else "spectrum"


def table_spectrum(path: Path, table: Table, column: str | None, scale: float | None) -> Spectra:
    """In Hz and m²/Hz, where f = ω / 2π and S(f) = 2π S(ω).

    column: the densities' heading or number. scale: their factor to SI, in place of the heading's.
    """
    notes: list[str] = []
    names = padded(table.names, table.values.shape[1])
    try:
        along = _frequency_column(names)
        across = _density_column(names, table.values, along, column, notes)
        pairs = table.values[:, [along, across]]
        usable = np.isfinite(pairs).all(axis=1)
        axis = _frequency_unit(names[along], notes)
        hertz = _as_hertz(pairs[usable, 0], axis)
        density = pairs[usable, 1] * _density_factor(names[across], axis, scale, notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not usable.all():
        first = table.lines[usable.argmin()]
        notes.append(f"left out {np.sum(~usable)} rows without numbers, the first on line {first}")

    rising = np.argsort(hertz)
    hertz = hertz[rising]
    density = density[rising]
    is_negative = (hertz < 0).any() or (pairs[usable, 1] < 0).any()
    if len(hertz) < 3 or is_negative or (np.diff(hertz) == 0).any():
        raise InputError(f"{path}: not a spectrum; give distinct frequencies, then densities ≥ 0")
    return Spectra(hertz, density[None], ("",), [f"{path}: {note}" for note in notes])


def _frequency_column(names: list[str]) -> int:
    if FREQUENCY_NAME.match(names[0]):
        return 0
    return next((column for column, name in enumerate(names) if FREQUENCY_WORD.match(name)), 0)


def _density_column(
    names: list[str], values: Real, along: int, choice: str | None, notes: list[str]
) -> int:
    """The chosen one, else the one that is named so, else the first beside the frequency."""
    others = [int(place) for place in np.flatnonzero(np.isfinite(values).any(axis=0))]
    others = [place for place in others if place != along]
    listing = ", ".join(names[place] or str(place + 1) for place in others)
    if choice:
        for place in others:
            spellings = (str(place + 1), names[place].lower(), without_unit(names[place]).lower())
            if choice.lower() in spellings:
                return place
        raise InputError(f"no column '{choice}'; it has {listing}")
    likely = [place for place in others if DENSITY_NAME.search(names[place])] or others
    if len(likely) > 1:
        notes.append(f"took column {likely[0] + 1} as the density, of: {listing}")
    return likely[0]


def _frequency_unit(heading: str, notes: list[str]) -> Stated:
    remedy = "head it 'frequency (Hz)' or 'omega (rad/s)'"
    is_period = bool(PERIOD_NAME.match(heading))
    si_units = ("s",) if is_period else ("Hz", "rad/s")
    if stated := stated_unit(PER_SECOND.sub("", heading), si_units, remedy):
        return stated
    if is_period:
        return Stated(1.0, "s")
    if ANGULAR.search(heading):
        return Stated(1.0, "rad/s")
    if "hz" not in heading.lower():
        notes.append("took its frequencies as Hz")
    return Stated(1.0, "Hz")


def _as_hertz(values: Real, unit: Stated) -> Real:
    values = values * unit.factor
    if unit.si == "s":
        if (values <= 0).any():
            raise InputError("not a spectrum; give periods above zero")
        return 1 / values
    return values / (2 * np.pi) if unit.si == "rad/s" else values


def _density_factor(heading: str, axis: Stated, scale: float | None, notes: list[str]) -> float:
    """To m²/Hz. A density is per unit of the table's own frequency, unless it says otherwise."""
    remedy = "give a spectral density, or its factor to SI units by --scale or sea.scale"
    try:
        stated = stated_unit(heading, DENSITY_UNITS, remedy)
    except InputError:
        if scale is None:
            raise
        stated = None
    if stated is None and scale is None and AMPLITUDE_NAME.match(heading):
        raise InputError(f"'{heading}' is no spectral density; give one in m²/Hz")
    unit = stated or Stated(1.0, "m² s")
    if unit.si == "m² s" and axis.si == "s":
        raise InputError("a density against periods needs its unit; head it 'density (m²/Hz)'")
    if scale is None and unit.factor != 1:
        notes.append(f"converted '{heading}' to SI units")
    per_radian = unit.si == "m² s/rad" or (unit.si == "m² s" and axis.si == "rad/s")
    return (scale or unit.factor) * (2 * np.pi if per_radian else 1.0)
