"""WAMIT's numeric files, which share one name. HAMS, OpenFAST and others use them too.

.1     period, i, j, Ā, B̄
.3     period, heading, i, |X̄|, phase, Re X̄, Im X̄; or .2, by the Haskind relations
.hst   i, j, C̄

The first column may hold a frequency or a wavenumber, and nothing in these files says so.
"""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from rhpsc.formats import hams, openfast
from rhpsc.formats.reading import Reading, find_file, numbers
from rhpsc.formats.solver_text import optional_text, read_solver_text
from rhpsc.formats.wamit import (
    ADDED_MASS_COLUMN,
    INFINITE_FREQUENCY,
    SAME_PERIOD,
    ZERO_FREQUENCY,
    Scales,
    Tables,
    choose_scales,
    dimensional,
)
from rhpsc.formats.wamit_setup import BLOCK_START, IPEROUT_AXES, Setup, read_setup
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Real

NUMERIC_LINE = re.compile(r"""[ "]*[-+]?\.?\d[-+.\d,;"*\sEDNAIFTY]*""", re.I)
WAMITS_TITLE = re.compile(r"\s*WAMIT Numeric Output", re.I)
ROW_LENGTHS = {".1": (4, 5), ".2": (5, 7), ".3": (5, 7), ".hst": (3,)}
PARTS_DISAGREE = 0.02  # as a share of the largest force


def read_wamit_numeric(reading: Reading) -> Hydrodynamics:
    """The path is any one of the files, or the folder of a HAMS run."""
    path = hams.radiation_file(reading) if reading.path.is_dir() else reading.path
    return _read(reading, path, openfast.input_file_for(path))


def read_openfast(reading: Reading) -> Hydrodynamics:
    """The path is HydroDyn's input file, which names the numeric files."""
    return _read(reading, openfast.radiation_file(reading), reading.path)


def _read(reading: Reading, path: Path, hydrodyn: Path | None) -> Hydrodynamics:
    radiation_file = _sibling(path, ".1")
    force_file = _sibling(path, ".3") or _sibling(path, ".2")
    if not (radiation_file and force_file):
        raise reading.error("needs both the .1 and the .3 file; keep them together under one name")
    radiation_text = read_solver_text(radiation_file)
    radiation_rows = _rows(reading, radiation_file, radiation_text)
    force_rows = _rows(reading, force_file, read_solver_text(force_file))
    restoring = read_restoring(reading, path)

    out_header, *blocks = BLOCK_START.split(optional_text(path.parent, f"{path.stem}.out"))
    setup = read_setup(path, out_header)
    is_from_hams = hams.add_control_file(setup, path)
    if is_from_hams and restoring is not None and not restoring[:, -1].any():
        restoring = None  # HAMS copies it from an input, which may be left at zero
    if hydrodyn:
        openfast.add_input_file(reading, setup, hydrodyn)
    scales = choose_scales(reading, setup)

    listed = np.unique([row[0] for row in radiation_rows + force_rows])
    out_periods = numbers(" ".join(block.split(maxsplit=1)[0] for block in blocks if block.strip()))
    axis = _choose_axis(reading, setup, scales, radiation_rows, out_periods)
    periods = dict(zip(listed.tolist(), _periods(listed, axis, scales), strict=True))
    radiation = _radiation(radiation_rows, periods)
    tables = Tables(
        radiation=radiation if axis == "period" else _with_limits_in_order(radiation),
        excitation=_excitation(_in_polar_form(reading, force_rows), periods),
        restoring=restoring,
        is_wamits_own=bool(WAMITS_TITLE.match(radiation_text)),
    )
    return dimensional(reading, tables, setup, scales)


def read_restoring(reading: Reading, path: Path) -> Real | None:
    """The rows of the .hst file that goes with `path`, if there is one."""
    file = _sibling(path, ".hst")
    rows = _rows(reading, file, read_solver_text(file)) if file else []
    return np.array(rows) if rows else None


def _sibling(path: Path, ending: str) -> Path | None:
    is_named_by_hams = path.name.lower() in map(str.lower, hams.FILE_NAMES.values())
    own = find_file(path.parent, path.stem + ending)
    if own is None and is_named_by_hams and ending in hams.FILE_NAMES:
        return find_file(path.parent, hams.FILE_NAMES[ending])
    return own


def _rows(reading: Reading, file: Path, text: str) -> list[Real]:
    """Titles and remarks are passed over, but no line that may be a damaged row."""
    lengths = ROW_LENGTHS[file.suffix.lower()]
    rows: list[Real] = []
    for line_number, line in enumerate(text.split("\n"), start=1):
        content = re.split("[!#]", line)[0]
        is_numeric = NUMERIC_LINE.match(content)
        if not is_numeric or (not rows and is_numeric.end() < len(content)):
            continue
        row = numbers(content)
        lacks_damping = file.suffix == ".1" and len(row) == 4 and row[0] > 0
        if len(row) not in lengths or lacks_damping or is_numeric.end() < len(content):
            raise reading.error(
                f"line {line_number} of {file.name} is not a row of {lengths[-1]} numbers; "
                "copy or export the file again"
            )
        rows.append(row)
    return rows


def _choose_axis(
    reading: Reading, setup: Setup, scales: Scales, radiation_rows: list[Real], out_periods: Real
) -> str:
    """The .out file's periods prove what the first column holds. A configuration states it."""
    listed = np.unique([row[0] for row in radiation_rows if row[0] > 0])
    known = setup.frequency_axis
    if len(listed) == len(out_periods) > 0:
        for axis in IPEROUT_AXES.values():
            periods = np.sort(_periods(listed, axis, scales))
            if np.allclose(periods, np.sort(out_periods), rtol=10 * SAME_PERIOD):
                known = axis
                break
    axis = reading.choose_word("frequency_axis", known or "period", proven=known is not None)
    if axis == "wavenumber" and scales.depth is None:
        reading.notes.append(
            "its wavenumbers are taken for deep water's: give a depth if it is not"
        )
    return axis


def _periods(listed: Real, axis: str, scales: Scales) -> list[float]:
    """Zero and negative values stand for the limits, the other way round for a frequency."""
    is_wave = listed > 0
    falls_with_frequency = axis in ("period", "wavelength")
    is_infinite = (listed == 0) if falls_with_frequency else (listed < 0)
    periods = np.where(is_infinite, INFINITE_FREQUENCY, ZERO_FREQUENCY)
    if axis == "period":
        periods[is_wave] = listed[is_wave]
    else:
        periods[is_wave] = 2 * np.pi / scales.omega(listed[is_wave], axis)
    return periods.tolist()


def _radiation(rows: list[Real], periods: dict[float, float]) -> dict[float, Real]:
    by_period = defaultdict(list)
    for row in rows:
        by_period[periods[row[0]]].append(row[1:])
    return {period: np.array(rows) for period, rows in by_period.items()}


def _with_limits_in_order(radiation: dict[float, Real]) -> dict[float, Real]:
    """Some programs keep the periods' marks for the limits in a list of frequencies.

    Each limit's added mass is near that of its own end of the range, which tells them apart.
    """
    waves = [period for period in radiation if period > 0]
    limits = [period for period in radiation if period <= 0]
    if not waves:
        return radiation
    ends = {INFINITE_FREQUENCY: min(waves), ZERO_FREQUENCY: max(waves)}
    other = {INFINITE_FREQUENCY: ZERO_FREQUENCY, ZERO_FREQUENCY: INFINITE_FREQUENCY}

    def trace(period: float) -> float:
        rows = radiation[period]
        return float(rows[rows[:, 0] == rows[:, 1], ADDED_MASS_COLUMN].sum())

    as_marked = sum(abs(trace(limit) - trace(ends[limit])) for limit in limits)
    swapped = sum(abs(trace(limit) - trace(ends[other[limit]])) for limit in limits)
    if not swapped < as_marked / 2:
        return radiation
    return {other.get(period, period): rows for period, rows in radiation.items()}


def _in_polar_form(reading: Reading, rows: list[Real]) -> Real:
    """Rows of the first five columns. OpenFAST reads only the last two, so those prevail."""
    table = np.array(rows).reshape(len(rows), -1) if rows else np.empty((0, 5))
    if table.shape[1] == 7:
        polar = table[:, 3] * np.exp(1j * np.radians(table[:, 4]))
        parts = table[:, 5] + 1j * table[:, 6]
        largest = np.nan_to_num(np.abs(parts)).max()
        if largest > 0 and (np.abs(polar - parts) > PARTS_DISAGREE * largest).any():
            reading.notes.append(
                "its forces' moduli and phases disagree with their real and imaginary parts: "
                "the parts are used"
            )
            table[:, 3] = np.abs(parts)
            table[:, 4] = np.angle(parts, deg=True)
    return table[:, :5]


def _excitation(rows: Real, periods: dict[float, float]) -> dict[float, dict[float, Real]]:
    grouped = defaultdict(list)
    for listed, heading, *mode_amplitude_phase in rows.tolist():
        grouped[heading, periods[listed]].append(mode_amplitude_phase)
    by_heading: dict[float, dict[float, Real]] = defaultdict(dict)
    for (heading, period), group in grouped.items():
        by_heading[heading][period] = np.array(group)
    return by_heading
