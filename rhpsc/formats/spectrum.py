"""A wave spectrum as a table of frequencies and densities."""

import re
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.table import Table
from rhpsc.sea.spectra import Spectra

FREQUENCY_WORD = re.compile(r"freq|omega", re.I)
FREQUENCY_SYMBOL = re.compile(r"f\b|w\b", re.I)
# A table with no heading and this many rows is taken for a record, even if it is never negative.
RECORD_ROWS = 2000


def looks_like_spectrum(table: Table) -> bool:
    """By its heading if it has one, and otherwise by being two short columns, never negative."""
    has_two_columns = table.values.shape[1] == 2
    if not table.names:
        is_short = len(table.values) < RECORD_ROWS
        return has_two_columns and is_short and not (table.values < 0).any()
    first = table.names[0]
    if FREQUENCY_SYMBOL.match(first) or FREQUENCY_WORD.match(first):
        return True
    return has_two_columns and _frequency_comes_second(table)


def table_spectrum(path: Path, table: Table, scale: float) -> Spectra:
    """The first two columns, in Hz and m²/Hz. `scale` multiplies the densities.

    A heading in rad/s converts both: f = ω / 2π and S(f) = 2π S(ω).
    """
    columns = [1, 0] if _frequency_comes_second(table) else [0, 1]
    pairs = table.values[:, columns]
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    rising = np.argsort(pairs[:, 0])
    frequency, density = pairs[rising].T
    repeats = (np.diff(frequency) == 0).any()
    if len(pairs) < 3 or (pairs < 0).any() or repeats:
        raise InputError(f"{path}: not a spectrum; give distinct frequencies, then densities ≥ 0")

    heading = table.names[columns[0]].lower() if table.names else ""
    notes = []
    units_per_hertz = 1.0
    if "rad" in heading or "omega" in heading:
        units_per_hertz = 2 * np.pi
    elif "hz" not in heading:
        notes.append(f"{path}: took its frequencies as Hz")
    density = scale * units_per_hertz * density
    return Spectra(frequency / units_per_hertz, density[None], ("",), notes)


def _frequency_comes_second(table: Table) -> bool:
    return len(table.names) > 1 and bool(FREQUENCY_WORD.match(table.names[1]))
