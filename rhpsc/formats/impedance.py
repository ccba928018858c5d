"""Measured frequency responses at the PTOs, in a table or a MATLAB file.

The impedance is force over velocity, Z = U / V. The wave force is per metre of wave amplitude.
"""

import csv
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats import hull_columns
from rhpsc.formats.frequency_axis import to_omega
from rhpsc.formats.impedance_columns import FREQUENCY_UNITS, UNITS, WHOLE, Column, parse_heading
from rhpsc.formats.matlab import read_arrays
from rhpsc.formats.output import writing
from rhpsc.formats.reading import STANDARD_GRAVITY
from rhpsc.formats.table import parse_table
from rhpsc.formats.text import read_text
from rhpsc.formats.units import Stated, stated_unit
from rhpsc.numerics import Complex, Real

VERSION = 1
VERSION_LINE = re.compile(r"^\W*rhpsc impedance table, version (\d+)", re.M)
NAMES_LINE = re.compile(r"^#\s*ptos:\s*(.*?)[,;\s]*$", re.M)
UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# 1.5-2i as MATLAB and Excel write it, or (1.5-2j) as Python does.
COMPLEX_CELL = re.compile(rf"\(?(?<![\w.])([-+]?{UNSIGNED}) ?\+?([-+]) ?({UNSIGNED})[ij]\b\)?")
AXIS_OF_UNIT = {"rad/s": "omega", "Hz": "hertz", "s": "period"}
MOST_RADIANS = 7.0  # a larger phase with no unit is in degrees
SOLVER_QUANTITIES = ("added mass", "heading")
MOST_PTOS = 24
LEAST_ROWS = 3
EXAMPLE = "'frequency (Hz)', 'Z real (N s/m)' and 'Z imag (N s/m)'"

Columns = list[tuple[Column, Complex]]


@dataclass(frozen=True)
class Responses:
    """What a file holds, in SI units and exp(+iωt), at F rising frequencies and M PTOs."""

    omega: Real  # (F,)
    impedance: Complex | None  # (F, M, M)
    wave_force: Complex | None  # (F, M); real if the file gives no phase
    ptos: tuple[str, ...] | None  # their names, if the file gives them
    turns: tuple[bool, ...] | None  # whether each PTO's position is an angle, if its units tell
    warnings: tuple[str, ...]


def write_impedance(
    path: Path,
    ptos: Sequence[str],
    omega: Real,
    impedance: Complex,
    *,
    turns: Sequence[bool] | None = None,
    wave_force: Complex | None = None,
    overwrite: bool = False,
) -> None:
    """A CSV file that `device.impedance` takes, with every digit kept.

    omega: (F,), in rad/s. impedance: (F, M, M), in exp(+iωt). wave_force: (F, M).
    turns: whether each PTO's position is an angle. By default all are lengths.
    """
    turning = [int(turn) for turn in turns or [False] * len(ptos)]
    joint = "_" if len(ptos) > 9 else ""
    responses = {}
    for row, column in product(range(len(ptos)), repeat=2):
        unit = ("N s/m", "N s", "N m s/rad")[turning[row] + turning[column]]
        responses[f"Z{row + 1}{joint}{column + 1} {{}} ({unit})"] = impedance[:, row, column]
    if wave_force is not None:
        for pto, force in enumerate(wave_force.T):
            responses[f"H{pto + 1} {{}} ({UNITS['wave force'][turning[pto]]})"] = force
    columns = {"omega (rad/s)": omega}
    for heading, values in responses.items():
        columns[heading.format("real")] = values.real
        columns[heading.format("imag")] = values.imag

    with writing(path, overwrite), path.open("w", newline="", encoding="utf-8") as file:
        file.write(f"# rhpsc impedance table, version {VERSION}\n")
        file.write(f"# ptos: {json.dumps(list(ptos))}\n")
        table = csv.writer(file, lineterminator="\n")
        table.writerow(columns)
        table.writerows(np.column_stack(list(columns.values())).tolist())


def holds_responses(path: Path) -> bool:
    """Whether the file is one for `read_responses`, and not a solver's coefficients."""
    if not path.is_file() or path.suffix.lower() not in (".mat", ".csv", ".tsv", ".txt", ".dat"):
        return False
    try:
        columns, _ = _read_columns(path)
    except InputError:
        return False
    kinds = {column.response for column, _ in columns}
    if "frequency" not in kinds or len(kinds) == 1:
        return False
    return path.suffix.lower() == ".mat" or not _lists_coefficients(path)


def holds_impedance(path: Path) -> bool:
    """Whether the file is meant as a measured impedance, for a command that takes any model."""
    if not holds_responses(path):
        return False
    columns, _ = _read_columns(path)
    return any(column.response in ("impedance", "admittance") for column, _ in columns)


def _lists_coefficients(path: Path) -> bool:
    table = parse_table(path, COMPLEX_CELL.sub("0", read_text(path)))
    columns = map(hull_columns.parse_heading, table.names)
    return any(column and column.quantity in SOLVER_QUANTITIES for column in columns)


def read_responses(
    path: Path,
    frequency_axis: str | None = None,
    phase_convention: str | None = None,
    unnamed: str = "impedance",
) -> Responses:
    """The impedance and the wave force, whichever the file holds.

    frequency_axis: "omega", "hertz" or "period", for a frequency whose heading has no unit.
    phase_convention: "minus" if the file is in exp(−iωt).
    unnamed: the response that headings such as "magnitude" and "phase" alone stand for.
    """
    columns, names = _read_columns(path)
    try:
        return _Reader(columns, names, unnamed).responses(frequency_axis, phase_convention)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_columns(path: Path) -> tuple[Columns, tuple[str, ...] | None]:
    """The columns that are understood, and the PTOs' names."""
    if path.suffix.lower() == ".mat":
        return _matlab_columns(path), None
    text = read_text(path)
    version = VERSION_LINE.search(text)
    if version and int(version[1]) != VERSION:
        raise InputError(
            f"{path}: this release reads version {VERSION} of the table, not {version[1]}; "
            "upgrade rhpsc"
        )
    names = _pto_names(path, text)
    text = NAMES_LINE.sub("#", text)
    try:
        table = parse_table(path, COMPLEX_CELL.sub(r"\1", text))
    except InputError as error:
        if "no table of numbers" not in str(error):
            raise
        raise InputError(f"{path}: no table of numbers; give columns such as {EXAMPLE}") from None
    values: Complex = table.values
    if COMPLEX_CELL.search(text):
        imaginary = parse_table(path, COMPLEX_CELL.sub(r"\2\3", text)).values
        marked = parse_table(path, COMPLEX_CELL.sub("0", text)).values
        is_complex = (marked == 0) & np.isfinite(imaginary)
        values = values + 1j * np.where(is_complex, imaginary, 0.0)
    columns = []
    for heading, series in zip(table.names, values.T, strict=False):
        if column := parse_heading(heading):
            columns.append((column, series))
    return columns, names


def _pto_names(path: Path, text: str) -> tuple[str, ...] | None:
    line = NAMES_LINE.search(text)
    if line is None:
        return None
    try:
        names = json.loads(line[1])
    except ValueError:
        names = None
    is_list = isinstance(names, list) and all(isinstance(name, str) and name for name in names)
    if not is_list or len({name.lower() for name in names}) < len(names):
        raise InputError(f'{path}: the PTOs\' names are unclear; write # ptos: ["fore", "aft"]')
    return tuple(names)


def _matlab_columns(path: Path) -> Columns:
    """A matrix for each frequency is (M, M, F) or (F, M, M), and a vector (M, F) or (F, M)."""
    named = [(parse_heading(name), values.squeeze()) for name, values in read_arrays(path)]
    arrays = [(column, values) for column, values in named if column and values.size >= LEAST_ROWS]
    has_frequency = any(c.response == "frequency" and c.part != "period" for c, _ in arrays)
    if has_frequency:  # then `t` is a test's time, saved along with the results
        arrays = [(column, values) for column, values in arrays if column.part != "period"]
    lengths = [len(values) for column, values in arrays if column.response == "frequency"]
    columns = []
    for column, values in arrays:
        if not lengths or lengths[0] not in values.shape:
            continue
        values = values if len(values) == lengths[0] else np.moveaxis(values, -1, 0)
        axes = 1 if column.response == "wave force" else 2
        if values.ndim not in (1, 1 + axes):
            raise InputError(
                f"{path}: '{column.heading}' is {' by '.join(map(str, values.shape))}; give an "
                "impedance as PTOs by PTOs by frequencies, and a wave force as PTOs by frequencies"
            )
        for ptos in np.ndindex(values.shape[1:]):
            entry = Column(column.heading, column.response, column.part, ptos or column.ptos)
            columns.append((entry, values[(slice(None), *ptos)]))
    return columns


class _Reader:
    """From columns to responses. Its errors leave the file's name to the caller."""

    def __init__(self, columns: Columns, names: tuple[str, ...] | None, unnamed: str) -> None:
        self._columns = columns
        self._names = names
        self._unnamed = unnamed
        self._warnings: list[str] = []
        self._turns: dict[int, bool] = {}

    def responses(self, frequency_axis: str | None, phase_convention: str | None) -> Responses:
        omega = self._omega(frequency_axis)
        impedance = self._matrices("impedance")
        admittance = self._matrices("admittance") if impedance is None else None
        wave_force = self._wave_force()
        if impedance is None and admittance is None and wave_force is None:
            raise InputError(f"no column of a response; head the columns as in {EXAMPLE}")

        given = [values for values in (impedance, admittance, wave_force) if values is not None]
        counts = {values.shape[1] for values in given}
        if self._names is not None:
            counts.add(len(self._names))
        if len(counts) > 1:
            raise InputError(f"its parts are for {min(counts)} and {max(counts)} PTOs; match them")
        rows = self._usable_rows(omega, given)

        def tidied(values: Complex | None) -> Complex | None:
            if values is None:
                return None
            means = _mean_at_each(omega[rows], values[rows])
            return means.conj() if phase_convention == "minus" else means

        impedance = tidied(impedance)
        admittance = tidied(admittance)
        if admittance is not None:
            impedance = np.linalg.pinv(admittance)
        count = counts.pop()
        turns = tuple(self._turns.get(pto, False) for pto in range(count))
        return Responses(
            omega=np.unique(omega[rows]),
            impedance=impedance,
            wave_force=tidied(wave_force),
            ptos=self._names,
            turns=turns if self._turns else None,
            warnings=tuple(dict.fromkeys(self._warnings)),
        )

    def _omega(self, stated_axis: str | None) -> Real:
        """From the first column of frequencies that has a unit, or else the first of all."""
        found = [pair for pair in self._columns if pair[0].response == "frequency"]
        if not found:
            raise InputError(f"no column of frequencies; head the columns as in {EXAMPLE}")
        if stated_axis not in (None, *AXIS_OF_UNIT.values()):
            raise InputError(f"frequency_axis '{stated_axis}'; use omega, hertz or period")
        remedy = "write (Hz), (rad/s) or (s)"
        units = [stated_unit(column.heading, FREQUENCY_UNITS, remedy) for column, _ in found]
        place = next((place for place, unit in enumerate(units) if unit), 0)
        column, values = found[place]
        unit = units[place]

        axis = AXIS_OF_UNIT[unit.si] if unit else stated_axis or column.part
        if unit and stated_axis not in (None, axis):
            raise InputError(
                f"'{column.heading}' contradicts frequency_axis '{stated_axis}'; correct either"
            )
        if not axis:
            axis = "hertz"
            self._warnings.append(
                f"'{column.heading}' has no unit: assumed Hz; "
                'set frequency_axis to "hertz" or "omega" to say which it is'
            )
        listed = values.real * (unit.factor if unit else 1.0)
        return to_omega(listed, axis, STANDARD_GRAVITY, np.inf)

    def _usable_rows(self, omega: Real, responses: list[Complex]) -> np.ndarray:
        """A transform's rows at zero and negative frequencies are left out without remark."""
        is_wave = ~(omega <= 0) & ~np.isinf(omega)
        is_whole = np.isfinite(omega)
        for values in responses:
            is_whole &= np.isfinite(values).reshape(len(omega), -1).all(axis=1)
        if lacking := np.count_nonzero(is_wave & ~is_whole):
            self._warnings.append(f"left out {lacking} of {len(omega)} rows, which lack a value")
        rows = np.flatnonzero(is_wave & is_whole)
        if len(np.unique(omega[rows])) < LEAST_ROWS:
            raise InputError(f"has under {LEAST_ROWS} frequencies with every value; give more")
        return rows

    def _matrices(self, response: str) -> Complex | None:
        """(rows, M, M). An entry that is left out is its mirror image's, by reciprocity."""
        entries = self._entries(response, default_ptos=(0, 0))
        if not entries:
            return None
        count = 1 + max(map(max, entries))
        if count > MOST_PTOS:
            raise InputError(f"a heading names PTO {count}; number the PTOs from 1, as in Z11")
        matrices = np.zeros((len(self._columns[0][1]), count, count), complex)
        for row, column in product(range(count), repeat=2):
            values = entries.get((row, column), entries.get((column, row)))
            name = f"{response} {row + 1}{column + 1}"
            if values is not None:
                matrices[:, row, column] = values
            elif row == column:
                raise InputError(f"has no {name}; add it, or number the PTOs from 1")
            elif row < column:
                self._warnings.append(f"has no {name}: assumed that those PTOs are not coupled")
        return matrices

    def _wave_force(self) -> Complex | None:
        """(rows, M)."""
        entries = self._entries("wave force", default_ptos=(0,))
        if not entries:
            return None
        for pto in range(1 + max(entries)[0]):
            if (pto,) not in entries:
                raise InputError(f"has no wave force at PTO {pto + 1}; add it")
        return np.column_stack([entries[pto] for pto in sorted(entries)])

    def _entries(
        self, response: str, default_ptos: tuple[int, ...]
    ) -> dict[tuple[int, ...], Complex]:
        parts: dict[tuple[int, ...], dict[str, Complex]] = {}
        for column, values in self._columns:
            if self._response_of(column) != response:
                continue
            ptos = column.ptos[: len(default_ptos)] or default_ptos
            entry = parts.setdefault(ptos, {})
            if column.part in entry:
                raise InputError(f"'{column.heading}' repeats another column; keep one of them")
            entry[column.part] = self._in_si(column, values, response, ptos)
        return {ptos: _joined(response, entry) for ptos, entry in parts.items()}

    def _response_of(self, column: Column) -> str:
        is_named = re.search(r"z|imped|resis|react", column.heading.split("(")[0], re.I)
        is_unnamed = column.response == "impedance" and not is_named
        return self._unnamed if is_unnamed else column.response

    def _in_si(
        self, column: Column, values: Complex, response: str, ptos: tuple[int, ...]
    ) -> Complex:
        if column.part == "phase":
            return self._in_radians(column, values.real, response)
        units = UNITS[response]
        unit = stated_unit(column.heading, units, f"give the {response} in {units[0]}")
        if unit is None:
            return values
        if len(set(ptos)) == 1:
            self._turns.setdefault(ptos[0], _is_of_an_angle(unit))
        return values * unit.factor

    def _in_radians(self, column: Column, phase: Real, response: str) -> Real:
        if unit := stated_unit(column.heading, ("rad",), "write (deg) or (rad)"):
            return phase * unit.factor
        # An impedance's phase swings through most of ±90°, which leaves no doubt.
        in_degrees = np.abs(phase[np.isfinite(phase)]).max(initial=0.0) > MOST_RADIANS
        if response == "wave force":
            self._warnings.append(
                f"'{column.heading}' has no unit: assumed {'degrees' if in_degrees else 'radians'}"
                "; add (deg) or (rad) to it"
            )
        return np.radians(phase) if in_degrees else phase


def _is_of_an_angle(unit: Stated) -> bool:
    return "N m" in unit.si


def _joined(response: str, parts: dict[str, Complex]) -> Complex:
    """One entry's complex values. Only a wave force may lack its phase."""
    if "real" in parts and "imaginary" in parts:
        return parts["real"].real + 1j * parts["imaginary"].real
    size = parts.get("magnitude", parts.get(WHOLE))
    if WHOLE in parts and parts[WHOLE].imag.any():
        return parts[WHOLE]
    if size is not None and "phase" in parts:
        return size.real * np.exp(1j * parts["phase"])
    if size is not None and response == "wave force":
        return size.real
    raise InputError(
        f"has only part of the {response}; give its real and imaginary parts, "
        "or its magnitude and phase"
    )


def _mean_at_each(omega: Real, values: Complex) -> Complex:
    """In order of frequency, with repeated measurements averaged."""
    unique, places, repeats = np.unique(omega, return_inverse=True, return_counts=True)
    sums = np.zeros((len(unique), *values.shape[1:]), values.dtype)
    np.add.at(sums, places, values)
    return (sums.T / repeats).T
