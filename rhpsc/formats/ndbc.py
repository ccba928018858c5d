"""NDBC spectral densities (m²/Hz): the historical layouts, and the real-time `data_spec`."""

import re
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.sea.spectra import Spectra

MISSING = 999.0


def is_ndbc(text: str) -> bool:
    return bool(re.match(r"\s*#?\s*YY(YY)?\s+MM\s+DD\s+hh", text, re.I))


def read_ndbc(path: Path, text: str) -> Spectra:
    """Oldest first. Records with missing values are left out."""
    heading, *lines = (line.split() for line in text.strip().lstrip("#").split("\n"))
    stamp = 5 if len(heading) > 4 and heading[4].lower() == "mm" else 4
    paired = "sep_freq" in " ".join(heading).lower()
    rows = [line for line in lines if line and not line[0].startswith("#")]
    listed = (
        [cell.strip("()") for cell in rows[0][stamp + 2 :: 2]]
        if paired and rows
        else heading[stamp:]
    )
    records = {}
    for row in rows:
        try:
            hertz = np.array(listed, float)
            year, month, day, hour, minute = [*map(int, row[:stamp]), 0][:5]
            density = np.array(row[stamp + 1 :: 2] if paired else row[stamp:], float)
        except ValueError:
            continue
        if len(density) == len(hertz) > 2 and ((density >= 0) & (density < MISSING)).all():
            year += 1900 * (year < 100)
            records[f"{year}-{month:02}-{day:02} {hour:02}:{minute:02}"] = density
    if not records:
        raise InputError(f"{path}: no whole spectrum; give an NDBC spectral wave density file")
    lost = len(rows) - len(records)
    notes = [f"{path}: left out {lost} records that are incomplete or repeated"] * bool(lost)
    times = tuple(sorted(records))
    return Spectra(hertz, np.array([records[time] for time in times]), times, notes)
