"""What WAMIT's .out file and its numeric files share. Its phases are already exp(+iωt).

Values are nondimensional. With the length scale L, and one more power of L for each rotation:
A = ρL³ Ā,  B = ρL³ω B̄,  X = ρgL² X̄,  C = ρgL² C̄.
Phases refer to the wave at the global origin, but motions to each body's own origin and axes.
"""

import math
from dataclasses import dataclass

import numpy as np

from rhpsc.formats.frequency_axis import to_omega
from rhpsc.formats.hull_units import FileUnits, find_units, times
from rhpsc.formats.reading import STANDARD_GRAVITY, Reading
from rhpsc.formats.wamit_bodies import Bodies
from rhpsc.formats.wamit_setup import Setup
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Complex, Indices, Real

# The periods by which WAMIT lists the two limits.
INFINITE_FREQUENCY = 0.0
ZERO_FREQUENCY = -1.0
SAME_PERIOD = 1e-4  # relative, since two files may round it differently
# A matrix is listed as rows of i, j and then these columns.
ADDED_MASS_COLUMN = 2
DAMPING_COLUMN = 3
RESTORING_COLUMN = 2


@dataclass(frozen=True)
class Tables:
    """WAMIT's nondimensional values, in the order of its files."""

    radiation: dict[float, Real]  # by period: rows of i, j, Ā and, but at the limits, B̄
    excitation: dict[float, dict[float, Real]]  # by heading and period: rows of i, |X̄|, degrees
    restoring: Real | None  # rows of i, j, C̄
    is_wamits_own: bool  # and not another program's, whose sign of phase may differ


@dataclass(frozen=True)
class Scales:
    """What makes the tables dimensional, in SI units."""

    units: FileUnits  # of the setup's own values
    density: float
    gravity: float
    length: float
    depth: float | None

    def omega(self, listed: Real, axis: str) -> Real:
        """From a numeric file's first column, where a wavenumber is times the length scale."""
        if axis.endswith("wavenumber"):
            listed = listed / self.length
        return to_omega(listed, axis, self.gravity, self.depth or math.inf)


def choose_scales(reading: Reading, setup: Setup) -> Scales:
    """The user's, else the files', else the usual ones."""
    units = find_units(reading, setup.gravity, setup.density)
    length = reading.choose_number("length_scale", times(setup.length_scale, units.length))
    if length is None:
        reading.notes.append("no .mmx or .out file beside it: assumed a length scale of 1 m")
    gravity = reading.choose_number("gravity", times(setup.gravity, units.length))
    return Scales(
        units=units,
        density=reading.choose_scaling_density(times(setup.density, units.density)),
        gravity=gravity or STANDARD_GRAVITY,
        length=length or 1.0,
        depth=reading.choose_number("depth", times(setup.depth, units.length)),
    )


def dimensional(reading: Reading, tables: Tables, setup: Setup, scales: Scales) -> Hydrodynamics:
    """The tables in SI units, along the global axes."""
    periods = [period for period in tables.radiation if period > 0]
    if not tables.excitation or not periods:
        raise reading.error("no radiation or no excitation; run WAMIT with IOPTN 1 and 3 set")
    headings = list(tables.excitation)
    heading = headings[reading.choose_heading(headings)]
    forces = {period: rows for period, rows in tables.excitation[heading].items() if period > 0}
    if _is_cut_off(tables, periods, forces):
        raise reading.error("cut off: some periods lack values; copy the files again")

    modes = np.unique(_mode_pairs(tables.radiation[periods[0]]))
    reading.check_size(len(periods), int(modes.max()) + 1)
    bodies = Bodies(reading, setup, scales.units, modes)
    converter = _Converter(bodies, modes, scales)
    if scales.length != 1 and bodies.is_generalised.any():
        reading.notes.append("its generalised modes are scaled as lengths, and not as angles")

    listed_forces = np.array([converter.force(rows) for rows in forces.values()])
    periods, excitation = _at_periods(reading, periods, list(forces), listed_forces)
    omega = 2 * np.pi / np.array(periods)
    radiation = [tables.radiation[period] for period in periods]
    added_mass = np.array([converter.inertia(rows, ADDED_MASS_COLUMN) for rows in radiation])
    damping_over_omega = np.array([converter.inertia(rows, DAMPING_COLUMN) for rows in radiation])
    infinite = None
    if INFINITE_FREQUENCY in tables.radiation:
        infinite = converter.inertia(tables.radiation[INFINITE_FREQUENCY], ADDED_MASS_COLUMN)
    mass = bodies.mass(scales.density)
    return Hydrodynamics(
        dofs=tuple(bodies.dofs[mode] for mode in modes),
        omega=omega,
        added_mass=added_mass,
        damping=damping_over_omega * omega[:, None, None],
        excitation=reading.in_plus_convention(excitation, "plus", tables.is_wamits_own),
        added_mass_infinite=infinite,
        mass=None if mass is None else converter.of_solved_modes(mass),
        stiffness=None if tables.restoring is None else converter.stiffness(tables.restoring),
        density=scales.density,
        gravity=scales.gravity,
        depth=scales.depth,
        heading=float(heading),
        bodies=bodies.described(scales.density),
    )


class _Converter:
    """From listed rows to dimensional arrays, over the modes that were solved (counted from 0)."""

    def __init__(self, bodies: Bodies, modes: Indices, scales: Scales) -> None:
        self._bodies = bodies
        self._modes = modes
        self._size = len(bodies.dofs)
        self._turn = bodies.to_global_axes()
        self._inertia_unit = scales.density * scales.length**3
        self._force_unit = scales.density * scales.gravity * scales.length**2
        self._levers = np.where(bodies.is_rotation, scales.length, 1.0)

    def inertia(self, rows: Real, column: int) -> Real:
        whole = self._matrix(rows, column)
        i, j = _mode_pairs(rows).T
        if (i <= j).all():  # the upper triangle is enough for OpenFAST
            whole += np.triu(whole, 1).T
        return self.of_solved_modes(self._inertia_unit * whole)

    def stiffness(self, rows: Real) -> Real:
        whole = self._force_unit * self._matrix(rows, RESTORING_COLUMN)
        is_listed = np.isin(np.arange(self._size), _mode_pairs(rows))
        unknown = np.flatnonzero(self._bodies.is_generalised & ~is_listed)
        whole[unknown, unknown] = np.nan
        return self.of_solved_modes(whole + self._bodies.structural_stiffness())

    def force(self, rows: Real) -> Complex:
        mode, amplitude, degrees = rows[np.abs(rows[:, 0]) <= self._size].T
        whole = np.zeros(self._size, complex)
        # A fixed mode's number is written with a minus sign.
        whole[np.abs(mode).astype(int) - 1] = amplitude * np.exp(1j * np.radians(degrees))
        return self._turn @ (self._force_unit * self._levers * whole)[self._modes]

    def of_solved_modes(self, whole: Real) -> Real:
        """Along the global axes. What is unknown spoils only the elements that depend on it."""
        solved = whole[np.ix_(self._modes, self._modes)]
        turned = self._turn @ np.nan_to_num(solved) @ self._turn.T
        reach = np.abs(self._turn)
        is_unknown = reach @ ~np.isfinite(solved) @ reach.T > 0
        return np.where(is_unknown, np.nan, turned)

    def _matrix(self, rows: Real, column: int) -> Real:
        """Times the rotations' lengths. Elements that are not listed are zero."""
        kept = rows[rows[:, :2].max(axis=1) <= self._size]
        i, j = _mode_pairs(kept).T
        whole = np.zeros((self._size, self._size))
        whole[i, j] = kept[:, column]
        return whole * np.outer(self._levers, self._levers)


def _mode_pairs(rows: Real) -> Indices:
    """Each row's i and j, counted from 0."""
    return np.abs(rows[:, :2]).astype(int) - 1


def _is_cut_off(tables: Tables, periods: list[float], forces: dict[float, Real]) -> bool:
    """Every period has as many rows. Only other programs may list the forces at other periods."""
    radiation_sizes = {len(tables.radiation[period]) for period in periods}
    force_sizes = {len(rows) for rows in forces.values()}
    if len(radiation_sizes) != 1 or len(force_sizes) != 1:
        return True
    pairs = zip(periods, forces, strict=False)
    starts_alike = all(math.isclose(one, other, rel_tol=SAME_PERIOD) for one, other in pairs)
    return len(periods) != len(forces) and (starts_alike or tables.is_wamits_own)


def _at_periods(
    reading: Reading, periods: list[float], force_periods: list[float], forces: Complex
) -> tuple[list[float], Complex]:
    """The radiation's periods, and the forces at them. OpenFAST lets the two files' differ."""
    falling = sorted(periods, reverse=True)
    order = np.argsort(force_periods)[::-1]
    listed = np.array(force_periods)[order]
    forces = forces[order]
    if len(listed) == len(falling) and np.allclose(listed, falling, rtol=SAME_PERIOD):
        return falling, forces
    longest = listed[0] * (1 + SAME_PERIOD)
    shortest = listed[-1] * (1 - SAME_PERIOD)
    shared = [period for period in falling if shortest <= period <= longest]
    if not shared:
        raise reading.error("its radiation and forces share no periods; give files of one run")
    reading.notes.append("its forces are listed at other periods than its radiation: interpolated")
    columns = [np.interp(1 / np.array(shared), 1 / listed, column) for column in forces.T]
    return shared, np.column_stack(columns)
