"""Measured frequency responses at the PTOs, in a table or a MATLAB file.

The impedance is force over velocity, Z = U / V. The wave force is per metre of wave amplitude.
"""

import csv
import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.frequency_axis import to_omega
from rhpsc.formats.impedance_columns import FREQUENCY_UNITS, UNITS, WHOLE, Column
from rhpsc.formats.impedance_files import (
    LEAST_ROWS,
    VERSION,
    Contents,
    layout_remedy,
    read_contents,
)
from rhpsc.formats.output import writing
from rhpsc.formats.reading import STANDARD_GRAVITY
from rhpsc.formats.units import Stated, stated_unit
from rhpsc.numerics import Complex, Real

AXIS_OF_UNIT = {"rad/s": "omega", "Hz": "hertz", "s": "period"}
MOST_RADIANS = 7.0  # a larger phase with no unit is in degrees
MOST_PTOS = 24
MOST_DISAGREEMENT = 0.05  # between two forms of one response, which rounding cannot explain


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
    reader = _Reader(read_contents(path), unnamed, layout_remedy(path))
    try:
        return reader.responses(frequency_axis, phase_convention)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class _Reader:
    """From columns to responses. Its errors leave the file's name to the caller."""

    def __init__(self, contents: Contents, unnamed: str, remedy: str) -> None:
        self._columns = contents.columns
        self._names = contents.ptos
        self._unnamed = unnamed
        self._remedy = remedy
        self._warnings = list(contents.warnings)
        self._turns: dict[int, bool] = {}

    def responses(self, frequency_axis: str | None, phase_convention: str | None) -> Responses:
        for column, values in self._columns:
            if not np.isfinite(values).any():
                raise InputError(
                    f"'{column.heading}' holds no numbers; fill it or remove it, and keep any "
                    "unit in the heading"
                )
        omega = self._omega(frequency_axis)
        impedance = self._matrices("impedance")
        admittance = self._matrices("admittance") if impedance is None else None
        wave_force = self._wave_force()
        if impedance is None and admittance is None and wave_force is None:
            raise InputError(f"holds no impedance or wave force; {self._remedy}")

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
        """From the first column of frequencies that has a unit, or else whose name tells it."""
        found = [pair for pair in self._columns if pair[0].response == "frequency"]
        found.sort(key=lambda pair: pair[0].part != "omega")
        if not found:
            raise InputError(f"holds no frequencies; {self._remedy}")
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
            if (column.response or self._unnamed) != response:
                continue
            ptos = column.ptos[: len(default_ptos)] or default_ptos
            entry = parts.setdefault(ptos, {})
            if column.part in entry:
                raise InputError(f"'{column.heading}' repeats another column; keep one of them")
            entry[column.part] = self._in_si(column, values, response, ptos)
        return {ptos: _joined(response, entry) for ptos, entry in parts.items()}

    def _in_si(
        self, column: Column, values: Complex, response: str, ptos: tuple[int, ...]
    ) -> Complex:
        if column.part == "phase":
            return self._in_radians(column, values.real, response)
        if column.part == "magnitude" and (values.real < 0).any():
            raise InputError(f"'{column.heading}' has negative values; give it plain, not in dB")
        units = UNITS[response]
        unit = stated_unit(column.heading, units, f"give the {response} in {units[0]}")
        if unit is None:
            return values
        turns = _is_of_an_angle(unit)
        if len(set(ptos)) == 1 and self._turns.setdefault(ptos[0], turns) != turns:
            other = "slides" if turns else "turns"
            raise InputError(
                f"'{column.heading}' does not suit the other columns, whose PTO {other}; "
                f"give the {response} in {units[0 if turns else -1]}"
            )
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
    """One entry's complex values, which every part must bear out."""
    values = _from_enough_parts(response, parts)
    size = np.abs(values)
    implied = {"real": values.real, "imaginary": values.imag, "magnitude": size}
    for part, given in parts.items():
        if part == "phase":
            gaps = np.abs(size * np.exp(1j * given) - values)
        elif part == WHOLE:
            gaps = np.abs(np.abs(given) - size)
        else:
            gaps = np.abs(given - implied[part])
        if np.mean(gaps > MOST_DISAGREEMENT * size) > 0.5:
            raise InputError(
                f"the {response}'s columns contradict each other; keep only its real and "
                "imaginary parts, or only its magnitude and phase"
            )
    return values


def _from_enough_parts(response: str, parts: dict[str, Complex]) -> Complex:
    """Only a wave force may lack its phase."""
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
