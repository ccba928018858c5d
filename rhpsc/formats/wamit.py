"""What WAMIT's .out file and its numeric files share. Its phases are already exp(+iωt).

Values are nondimensional. With the length scale L, and one more power of L for each rotation:
A = ρL³ Ā,  B = ρL³ω B̄,  X = ρgL² X̄,  C = ρgL² C̄.
Modes count from 1, six to a body.
"""

import re
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from rhpsc.formats.reading import MOTIONS, Reading, numbers, rigid_dof_names
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Complex, Real

STANDARD_GRAVITY = 9.80665
# The periods by which WAMIT lists the two limits.
INFINITE_FREQUENCY = 0.0
ZERO_FREQUENCY = -1.0
ROWS = r"((?:\s*^ *\d+ +[-+.\dN][^\n:=]*$)+)"  # a group: lines that each start with a mode
SCALES = re.compile(r"Gravity: *(\S+) +Length scale: *(\S+)", re.I)
VOLUMES = re.compile(r"VOLZ\):([^\n]*)", re.I)
MASS_TABLE = re.compile(r"MASS\(I,J\)/RHO *" + ROWS, re.M | re.I)
MASS_TABLE_LENGTH = 6 * 6 * 3  # i, j and a value, for each element
NEGLIGIBLE_INERTIA = 1e-9  # as a share of the largest
# A matrix is listed as rows of i, j and then these columns.
ADDED_MASS_COLUMN = 2
DAMPING_COLUMN = 3
RESTORING_COLUMN = 2


@dataclass(frozen=True)
class Tables:
    """WAMIT's nondimensional values, as it lists them."""

    radiation: dict[float, Real]  # by period: rows of i, j, Ā and, but at the limits, B̄
    excitation: dict[float, dict[float, Real]]  # by heading and period: rows of i, |X̄|, degrees
    restoring: Real | None  # rows of i, j, C̄


def dimensional(reading: Reading, tables: Tables, header: str) -> Hydrodynamics:
    """The tables in SI units.

    header: text that may hold gravity, the length scale, and each body's volume and inertia.
    """
    periods = sorted((period for period in tables.radiation if period > 0), reverse=True)
    if not tables.excitation or not periods:
        raise reading.error("no radiation or no excitation; run WAMIT with IOPTN 1 and 3 set")
    headings = list(tables.excitation)
    heading = headings[reading.choose_heading(headings)]
    forces = tables.excitation[heading]
    _check_complete(reading, periods, tables.radiation, forces)

    radiation = [tables.radiation[period] for period in periods]
    modes = np.unique(_mode_pairs(radiation[0]))
    reading.check_size(len(periods), 6 * _body_count(modes))
    gravity, length = _gravity_and_length(reading, header)
    units = _Units(modes, reading.choose_density(None), gravity, length)

    omega = 2 * np.pi / np.array(periods)
    added_mass = np.array([units.inertia(rows, ADDED_MASS_COLUMN) for rows in radiation])
    damping_over_omega = np.array([units.inertia(rows, DAMPING_COLUMN) for rows in radiation])
    infinite = None
    if INFINITE_FREQUENCY in tables.radiation:
        infinite = units.inertia(tables.radiation[INFINITE_FREQUENCY], ADDED_MASS_COLUMN)
    names = rigid_dof_names(units.bodies)
    mass = _mass(reading, header, units.density, units.bodies)
    return Hydrodynamics(
        dofs=tuple(names[mode] for mode in modes),
        omega=omega,
        added_mass=added_mass,
        damping=damping_over_omega * omega[:, None, None],
        excitation=np.array([units.force(forces[period]) for period in periods]),
        added_mass_infinite=infinite,
        mass=None if mass is None else mass[np.ix_(modes, modes)],
        stiffness=None if tables.restoring is None else units.stiffness(tables.restoring),
        density=units.density,
    )


class _Units:
    """From listed rows to dimensional arrays, over the modes that were solved (counted from 0)."""

    def __init__(self, modes: np.ndarray, density: float, gravity: float, length: float) -> None:
        self.bodies = _body_count(modes)
        self.density = density
        self._modes = modes
        self._gravity = gravity
        self._length = length
        is_rotation = modes % 6 >= 3
        self._lever = np.where(is_rotation, length, 1.0)

    def inertia(self, rows: Real, column: int) -> Real:
        return self._length**3 * self._matrix(rows, column)

    def stiffness(self, rows: Real) -> Real:
        return self._gravity * self._length**2 * self._matrix(rows, RESTORING_COLUMN)

    def force(self, rows: Real) -> Complex:
        mode, amplitude, degrees = rows.T
        whole = np.zeros(6 * self.bodies, complex)
        whole[mode.astype(int) - 1] = amplitude * np.exp(1j * np.radians(degrees))
        unit = self.density * self._gravity * self._length**2 * self._lever
        return unit * whole[self._modes]

    def _matrix(self, rows: Real, column: int) -> Real:
        """Times ρ and the rotations' lengths. Elements that are not listed are zero."""
        size = 6 * self.bodies
        of_solved_bodies = rows[:, :2].max(axis=1) <= size
        kept = rows[of_solved_bodies]
        i, j = _mode_pairs(kept).T
        whole = np.zeros((size, size))
        whole[i, j] = kept[:, column]
        solved = whole[np.ix_(self._modes, self._modes)]
        return self.density * solved * np.outer(self._lever, self._lever)


def _mode_pairs(rows: Real) -> np.ndarray:
    """Each row's i and j, counted from 0."""
    return rows[:, :2].astype(int) - 1


def _body_count(modes: np.ndarray) -> int:
    return int(modes.max()) // 6 + 1


def _check_complete(
    reading: Reading, periods: list[float], radiation: dict[float, Real], forces: dict[float, Real]
) -> None:
    radiation_sizes = {len(radiation[period]) for period in periods}
    force_sizes = {len(forces.get(period, ())) for period in periods}
    without_radiation = [period for period in forces if period > 0 and period not in radiation]
    if len(radiation_sizes) > 1 or len(force_sizes) > 1 or without_radiation:
        raise reading.error("cut off: some periods lack values; copy the files again")


def _gravity_and_length(reading: Reading, header: str) -> tuple[float, float]:
    stated = SCALES.search(header)
    if stated:
        return float(stated[1]), float(stated[2])
    reading.notes.append("no .mmx or .out file beside it: assumed a length scale of 1 m")
    return STANDARD_GRAVITY, 1.0


def _mass(reading: Reading, header: str, density: float, bodies: int) -> Real | None:
    """Over all six motions of each body: the header's inertia, else the displaced mass."""
    # WAMIT finds each volume three times, along x, y and z.
    volumes = [float(np.median(numbers(cells))) for cells in VOLUMES.findall(header)]
    if len(volumes) != bodies:
        return None
    stated = [numbers(rows) for rows in MASS_TABLE.findall(header)]
    if len(stated) != bodies or any(len(cells) != MASS_TABLE_LENGTH for cells in stated):
        masses = [density * volume for volume in volumes]
        return reading.displaced_mass_matrix(masses, [MOTIONS] * bodies)
    blocks = [cells.reshape(6, 6, 3)[:, :, -1] for cells in stated]
    mass = density * block_diag(*blocks)
    # Radii of gyration are often left at zero, which means that the inertia is unknown.
    inertias = mass.diagonal()
    is_given = inertias > NEGLIGIBLE_INERTIA * inertias.max()
    np.fill_diagonal(mass, np.where(is_given, inertias, np.nan))
    return mass
