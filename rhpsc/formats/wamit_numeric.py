"""WAMIT's numeric files, which share one name.

.1     period, i, j, Ā, B̄
.3     period, heading, i, |X̄|, phase, Re X̄, Im X̄; or .2, by the Haskind relations
.hst   i, j, C̄
"""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from rhpsc.formats.reading import Reading, find_file, numbers
from rhpsc.formats.text import read_text
from rhpsc.formats.wamit import Tables, dimensional
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Real

NUMERIC_LINE = re.compile(r"^[ \t]*[-+.\d].*", re.M)
# In the .cfg file, what the first column holds. Higher values mean wavenumbers.
IPEROUT = re.compile(r"^\s*IPEROUT *= *(\d)", re.I | re.M)
BY_PERIOD = "1"
BY_FREQUENCY = "2"
HEADER_LENGTH = 1_000_000  # characters of a long .out file that are searched for its header


def read_wamit_numeric(reading: Reading) -> Hydrodynamics:
    """The path is any one of the files. The scales come from a .mmx or .out file beside it."""
    path = reading.path
    radiation_text = _sibling_text(path, ".1")
    excitation_text = _sibling_text(path, ".3", ".2")
    if not (radiation_text and excitation_text):
        raise reading.error("needs both the .1 and the .3 file; keep them together under one name")
    by_frequency = _is_listed_by_frequency(reading)
    restoring_text = _sibling_text(path, ".hst")
    tables = Tables(
        radiation=_radiation(radiation_text, by_frequency),
        excitation=_excitation(excitation_text, by_frequency),
        restoring=np.array(_rows(restoring_text)) if restoring_text else None,
    )
    header = _sibling_text(path, ".mmx", ".out")[:HEADER_LENGTH]
    return dimensional(reading, tables, header)


def _sibling_text(path: Path, *endings: str) -> str:
    """From the first of these endings that exists. Empty if none does."""
    for ending in endings:
        if sibling := find_file(path.parent, path.stem + ending):
            return read_text(sibling)
    return ""


def _is_listed_by_frequency(reading: Reading) -> bool:
    stated = IPEROUT.search(_sibling_text(reading.path, ".cfg"))
    listing = stated[1] if stated else BY_PERIOD
    if listing not in (BY_PERIOD, BY_FREQUENCY):
        raise reading.error("it is listed by wavenumber; give the .out file, or set IPEROUT = 1")
    return listing == BY_FREQUENCY


def _rows(text: str) -> list[Real]:
    return [numbers(line) for line in NUMERIC_LINE.findall(text)]


def _period(listed: float, by_frequency: bool) -> float:
    if not by_frequency:
        return listed
    if listed > 0:
        return 2 * np.pi / listed
    return -1.0 - listed  # 0 and −1 stand for the opposite limits, as frequencies


def _radiation(text: str, by_frequency: bool) -> dict[float, Real]:
    by_period = defaultdict(list)
    for row in _rows(text):
        by_period[_period(row[0], by_frequency)].append(row[1:])
    return {period: np.array(rows) for period, rows in by_period.items()}


def _excitation(text: str, by_frequency: bool) -> dict[float, dict[float, Real]]:
    grouped = defaultdict(list)
    for row in _rows(text):
        period = _period(row[0], by_frequency)
        heading = row[1]
        mode_amplitude_phase = row[2:5]
        grouped[heading, period].append(mode_amplitude_phase)
    by_heading: dict[float, dict[float, Real]] = defaultdict(dict)
    for (heading, period), rows in grouped.items():
        by_heading[heading][period] = np.array(rows)
    return by_heading
