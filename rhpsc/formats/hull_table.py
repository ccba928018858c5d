"""A plain table of coefficients, with a row for each frequency, from any source.

Its values are dimensional, and its phases are taken as exp(+iωt).
"""

import math
import re
from dataclasses import replace

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.cells import cell_number
from rhpsc.formats.frequency_axis import to_omega
from rhpsc.formats.hull_columns import MATRICES, UNITS, Column, parse_heading
from rhpsc.formats.reading import (
    MOTIONS,
    STANDARD_GRAVITY,
    TRANSLATIONS,
    Reading,
    dof_names,
    numbered_bodies,
)
from rhpsc.formats.table import read_table
from rhpsc.formats.units import Stated, stated_unit
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Complex, Indices, Real

HEADINGS = (
    "head the columns as in: omega (rad/s), added mass (kg), damping (N s/m), "
    "excitation (N/m), phase (deg)"
)
AXIS_BY_UNIT = {"rad/s": "omega", "Hz": "hertz", "s": "period"}

Key = tuple[str, tuple[int, ...]]  # a quantity, and its modes: two for a matrix


def read_coefficient_table(reading: Reading) -> Hydrodynamics:
    """The dofs that have an added mass. A row at infinite frequency gives only that."""
    columns = _Columns(reading)
    gravity = reading.choose_number("gravity", None)
    depth = reading.choose_number("depth", None)
    listed, axis = columns.frequencies()
    omega = to_omega(listed, axis, gravity or STANDARD_GRAVITY, depth or math.inf)
    heading, rows = columns.rows_of_one_heading()
    waves = rows[np.isfinite(omega[rows]) & (omega[rows] > 0)]
    columns.check_rows(rows, waves, omega)
    reading.check_size(len(waves), len(columns.modes))

    added_mass = columns.matrices("added mass")
    at_infinity = added_mass[rows[np.isposinf(omega[rows])]]
    has_infinity = len(at_infinity) and np.isfinite(at_infinity[0]).all()
    bodies = numbered_bodies(max(columns.modes) // 6 + 1)
    names = dof_names(bodies, [MOTIONS] * len(bodies))
    return Hydrodynamics(
        dofs=tuple(names[mode] for mode in columns.modes),
        omega=omega[waves],
        added_mass=added_mass[waves],
        damping=columns.matrices("damping")[waves],
        excitation=reading.in_plus_convention(columns.excitation()[waves], "plus", proven=False),
        added_mass_infinite=at_infinity[0] if has_infinity else None,
        mass=columns.constant("mass"),
        stiffness=columns.constant("stiffness"),
        density=reading.choose_number("density", None),
        gravity=gravity,
        depth=depth,
        heading=heading,
    )


def _is_mostly_numbers(line: str) -> bool:
    """A first row with one damaged cell would otherwise pass for a title."""
    cells = re.findall(r"[^,;\s]+", line)
    count = sum(math.isfinite(cell_number(cell)) for cell in cells)
    return count >= 3 and count >= len(cells) - 2


class _Columns:
    """The table's columns, by what they hold. Each getter gives SI values for every row."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._table = read_table(reading.path)
        for title in filter(_is_mostly_numbers, self._table.titles):
            raise reading.error(f"the row '{title[:40]}' is not all numbers; correct or remove it")
        parsed = [parse_heading(name) for name in self._table.names[: self._table.values.shape[1]]]
        quantities = {column.quantity for column in parsed if column}
        for quantity in ("frequency", "added mass", "damping"):
            if quantity not in quantities:
                raise reading.error(f"no column of {quantity}; {HEADINGS}")
        for name, column in zip(self._table.names, parsed, strict=False):
            if name and column is None:
                reading.notes.append(f"the column '{name}' is not understood, and not used")
        self._places: dict[Key, int] = {}
        self._columns: dict[Key, Column] = {}
        lone_mode = self._lone_mode([column for column in parsed if column])
        for place, column in enumerate(parsed):
            if column:
                self._add(place, column, lone_mode)
        named = (modes for quantity, modes in self._places if quantity == "added mass")
        self.modes = sorted({mode for modes in named for mode in modes})

    def frequencies(self) -> tuple[Real, str]:
        """The values in their SI unit, and what they measure."""
        key = ("frequency", ())
        column = self._columns[key]
        unit = self._unit(column, UNITS["frequency"][0])
        stated = AXIS_BY_UNIT[unit.si] if unit else column.axis
        if not stated and self._reading.options.frequency_axis is None:
            raise self._reading.error(
                f"'{column.heading}' may be in Hz or in rad/s; write its unit in brackets"
            )
        axis = self._reading.choose_word("frequency_axis", stated, proven=bool(unit))
        return self._raw(key) * (unit.factor if unit else 1.0), axis

    def rows_of_one_heading(self) -> tuple[float | None, Indices]:
        """The waves' heading in degrees, if there is a column of them, and its rows."""
        key = ("heading", ())
        if key not in self._places:
            return None, np.arange(len(self._table.values))
        unit = self._unit(self._columns[key], ("rad",))
        degrees = np.degrees(self._raw(key) * unit.factor) if unit else self._raw(key)
        headings = np.unique(degrees[np.isfinite(degrees)])
        heading = float(headings[self._reading.choose_heading(headings)])
        return heading, np.flatnonzero((degrees == heading) | np.isnan(degrees))

    def check_rows(self, rows: Indices, waves: Indices, omega: Real) -> None:
        """Each of `rows` has a frequency of its own, and each of `waves` has every value."""
        lines = self._table.lines
        for key, column in self._columns.items():
            if column.quantity == "frequency":
                lacking = rows[~(omega[rows] >= 0)]
            elif column.quantity not in ("mass", "stiffness"):
                lacking = waves[~np.isfinite(self._raw(key)[waves])]
            else:
                continue
            if len(lacking):
                raise self._reading.error(
                    f"line {lines[lacking[0]]}: no usable number under '{column.heading}'; "
                    "write a plain one, or remove the row"
                )
        rising = waves[np.argsort(omega[waves], kind="stable")]
        repeats = rising[1:][np.diff(omega[rising]) == 0]
        if len(repeats):
            raise self._reading.error(
                f"line {lines[repeats.min()]}: its frequency is there already; "
                "keep one row for each, and give each dof columns of its own"
            )

    def matrices(self, quantity: str) -> Real:
        """(rows, dofs, dofs). A coupling that is given once holds both ways."""
        size = len(self.modes)
        whole = np.zeros((len(self._table.values), size, size))
        is_optional = quantity in ("mass", "stiffness")
        for row, column in np.ndindex(size, size):
            pair = (self.modes[row], self.modes[column])
            given = [modes for modes in (pair, pair[::-1]) if (quantity, modes) in self._places]
            if given:
                whole[:, row, column] = self._in_si((quantity, given[0]))
            elif row == column and is_optional:
                whole[:, row, column] = np.nan
            elif row == column:
                raise self._missing(quantity, pair[0])
            elif row < column and not is_optional:
                self._reading.notes.append(
                    f"no {quantity} couples modes {pair[0] + 1} and {pair[1] + 1}: taken as zero"
                )
        return whole

    def constant(self, quantity: str) -> Real | None:
        """(dofs, dofs), from columns that have one value each, in one row or in all."""
        if not any(key[0] == quantity for key in self._places):
            return None
        values = self.matrices(quantity)
        least = np.fmin.reduce(values)
        if not np.allclose(least, np.fmax.reduce(values), equal_nan=True):
            raise self._reading.error(
                f"its {quantity} changes from row to row; give one value, in the first row"
            )
        return least

    def excitation(self) -> Complex:
        """(rows, dofs), in the table's own convention."""
        return np.column_stack([self._force(mode) for mode in self.modes])

    def _force(self, mode: int) -> Complex:
        real, imaginary, amplitude, phase = (
            (part, (mode,)) for part in ("real", "imaginary", "amplitude", "phase")
        )
        if real in self._places and imaginary in self._places:
            return self._in_si(real) + 1j * self._in_si(imaginary)
        if amplitude not in self._places:
            raise self._missing("excitation", mode)
        if phase not in self._places:
            self._reading.notes.append(
                f"'{self._columns[amplitude].heading}' has no column of phases: "
                "the force is taken to be in phase with the wave"
            )
            return self._in_si(amplitude) + 0j
        return self._in_si(amplitude) * np.exp(1j * self._radians(phase))

    def _radians(self, key: Key) -> Real:
        column = self._columns[key]
        unit = self._unit(column, ("rad",))
        if unit is None:
            raise self._reading.error(
                f"'{column.heading}' may be in degrees or radians; end it with (deg) or (rad)"
            )
        return self._raw(key) * unit.factor

    def _in_si(self, key: Key) -> Real:
        quantity, modes = key
        column = self._columns[key]
        rotations = sum(MOTIONS[mode % 6] not in TRANSLATIONS for mode in modes)
        si_units = UNITS[quantity][rotations]
        unit = self._unit(column, si_units)
        if unit is None:
            return self._raw(key)
        omits_the_wave = quantity not in MATRICES and unit.si != si_units[0]
        is_metric = math.isclose(unit.factor, 10 ** round(math.log10(unit.factor)))
        if omits_the_wave and not is_metric:
            raise self._reading.error(
                f"'{column.heading}' may be for a wave of one foot or of one metre; "
                "say which, as in (lbf/ft)"
            )
        return self._raw(key) * unit.factor

    def _lone_mode(self, columns: list[Column]) -> int | None:
        """The dof of the columns that name none: heave, or pitch if its units are a rotation's."""
        named = {mode for column in columns for mode in column.modes}
        if named:
            return named.pop() if len(named) == 1 else None
        for column in columns:
            if column.quantity in MATRICES:
                moving, _, turning = UNITS[column.quantity]
                unit = self._unit(column, moving + turning)
                if unit and unit.si in turning:
                    return MOTIONS.index("Pitch")
        return MOTIONS.index("Heave")

    def _add(self, place: int, column: Column, lone_mode: int | None) -> None:
        if column.quantity in ("frequency", "heading"):
            column = replace(column, modes=())
        elif not column.modes and lone_mode is None:
            raise self._reading.error(
                f"'{column.heading}' names none of the table's dofs; add one, such as heave"
            )
        elif not column.modes and lone_mode is not None:
            column = replace(column, modes=(lone_mode,))
        is_diagonal = column.quantity in MATRICES and len(column.modes) == 1
        key = (column.quantity, column.modes * 2 if is_diagonal else column.modes)
        if key not in self._places:
            self._places[key] = place
            self._columns[key] = column
        elif column.quantity != "frequency":  # which is often given in two ways
            raise self._reading.error(
                f"'{self._columns[key].heading}' and '{column.heading}' name the same; remove one"
            )

    def _unit(self, column: Column, si_units: tuple[str, ...]) -> Stated | None:
        try:
            return stated_unit(column.heading, si_units, "correct the heading")
        except InputError as error:
            raise self._reading.error(str(error)) from None

    def _raw(self, key: Key) -> Real:
        return self._table.values[:, self._places[key]]

    def _missing(self, quantity: str, mode: int) -> InputError:
        motion = MOTIONS[mode % 6].lower()
        return self._reading.error(f"no column of {quantity} for {motion}; {HEADINGS}")
