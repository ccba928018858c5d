"""WAMIT's bodies: whose each mode is, their inertia, and their own axes.

Modes count through the bodies in turn. Each has six rigid ones, and then its generalised ones.
"""

import math

import numpy as np
from scipy.linalg import block_diag

from rhpsc.formats.hull_units import FileUnits, body_in_si
from rhpsc.formats.reading import (
    MOTIONS,
    Reading,
    body_names,
    dof_names,
    motion_names,
    numbered_bodies,
)
from rhpsc.formats.wamit_setup import BodySetup, Setup
from rhpsc.model.hydro import HullBody, rotates
from rhpsc.numerics import Indices, Real

NEGLIGIBLE_INERTIA = 1e-9  # as a share of the largest
# The columns of a table, after its i and j.
MASS_COLUMN = 2
DAMPING_COLUMN = 3
STIFFNESS_COLUMN = 4


class Bodies:
    """Every matrix here covers all the modes of all the bodies, solved or not, and is in SI."""

    def __init__(self, reading: Reading, setup: Setup, units: FileUnits, solved: Indices) -> None:
        """solved: the modes that the tables list, from 0."""
        self._reading = reading
        self._setup = setup
        self._units = units
        self._solved = solved
        counts = _mode_counts(reading, setup, solved)
        self._bodies = setup.bodies or [BodySetup() for _ in counts]
        self._starts = np.cumsum([0, *counts[:-1]])
        self._motions = [motion_names(count) for count in counts]
        self._names = numbered_bodies(len(counts))
        self.dofs = dof_names(self._names, self._motions)
        self.is_rotation = np.array([rotates(dof) for dof in self.dofs])
        self.is_generalised = np.concatenate([np.arange(count) >= 6 for count in counts])

    def mass(self, density: float) -> Real | None:
        """The inertia that the files state, else the displaced mass. NaN where it is unknown."""
        mass = self._stated_mass(density)
        if mass is None:
            volumes = [body.volume for body in self._bodies if body.volume is not None]
            if len(volumes) < len(self._bodies):
                return None
            masses = [density * volume * self._units.length**3 for volume in volumes]
            return self._reading.displaced_mass_matrix(masses, self._motions)
        # An inertia is often left at zero, which means that it is unknown.
        inertias = mass.diagonal()
        is_given = inertias > NEGLIGIBLE_INERTIA * inertias.max()
        np.fill_diagonal(mass, np.where(is_given, inertias, np.nan))
        return mass

    def structural_stiffness(self) -> Real:
        """The external stiffness of the generalised modes. That of the others is a mooring's."""
        stiffness = self._external(STIFFNESS_COLUMN)
        is_structural = np.logical_or.outer(self.is_generalised, self.is_generalised)
        if self._external(DAMPING_COLUMN).any() or stiffness[~is_structural].any():
            self._reading.notes.append(
                "its external damping and mooring stiffness are not used: "
                "state in the scenario those that you want"
            )
        return stiffness * is_structural

    def described(self, density: float) -> tuple[HullBody, ...]:
        """With their centres in the global frame."""
        described = []
        names = body_names(self._names)
        for name, body, start in zip(names, self._bodies, self._starts, strict=True):
            in_file_units = HullBody(
                name=name,
                origin=body.origin,
                volume=body.volume,
                centre_of_buoyancy=_global_point(body, body.centre_of_buoyancy),
                centre_of_gravity=_global_point(body, body.centre_of_gravity),
                weighed_mass=self._weighed_mass(body, start, density / self._units.density),
            )
            described.append(body_in_si(in_file_units, self._units))
        return tuple(described)

    def to_global_axes(self) -> Real:
        """(solved, solved): the matrix that takes motions along the bodies' axes to global ones."""
        turn = np.eye(len(self.dofs))
        for name, body, start in zip(self._names, self._bodies, self._starts, strict=True):
            if body.angle % 360 == 0:
                continue
            horizontal = start + np.array([[0, 1], [3, 4]])  # surge and sway, roll and pitch
            is_solved = np.isin(horizontal, self._solved)
            if (is_solved[:, 0] == is_solved[:, 1]).all():
                rotation = _about_z(body.angle)
                turn[start : start + 6, start : start + 6] = block_diag(rotation, rotation)
                outcome = "are given along the global axes"
            else:
                outcome = "stay along its own axes, since too few were solved to turn them"
            self._reading.notes.append(f"{name} is turned by {body.angle:g}°: its dofs {outcome}")
        return turn[np.ix_(self._solved, self._solved)]

    def _stated_mass(self, density: float) -> Real | None:
        external = self._external(MASS_COLUMN)
        if external.any():
            return external
        over_density = self._assembled(self._setup.mass_over_density, MASS_COLUMN)
        if not over_density.any():
            over_density = self._from_radii_of_gyration()
        if not over_density.any():
            return None
        return density * self._units.length**3 * self._with_levers(over_density)

    def _from_radii_of_gyration(self) -> Real:
        """Over the density. Such a body floats freely, and its inertias are m r |r|."""
        whole = np.zeros((len(self.dofs), len(self.dofs)))
        if not any(np.any(body.radii_of_gyration) for body in self._bodies):
            return whole
        for body, start in zip(self._bodies, self._starts, strict=True):
            radii = body.radii_of_gyration
            if radii is None or body.volume is None or body.centre_of_gravity is None:
                continue
            coupling = np.cross(body.centre_of_gravity, np.eye(3))
            per_mass = np.block([[np.eye(3), coupling], [coupling.T, radii * np.abs(radii)]])
            whole[start : start + 6, start : start + 6] = body.volume * per_mass
        return whole

    def _weighed_mass(self, body: BodySetup, start: int, density: float) -> float | None:
        """In the file's units, as `density` is. WAMIT weighs the external mass, if it has one."""
        setup = self._setup
        if not setup.includes_weight:
            return 0.0
        if setup.external:
            heave = start + MOTIONS.index("Heave")
            mass = self._assembled(setup.external, MASS_COLUMN)[heave, heave]
            return mass * density / (setup.density or density)
        if setup.density or body.volume is None:  # a density goes with an external mass
            return None
        return density * body.volume

    def _external(self, column: int) -> Real:
        return self._units.mass * self._with_levers(self._assembled(self._setup.external, column))

    def _with_levers(self, matrix: Real) -> Real:
        levers = np.where(self.is_rotation, self._units.length, 1.0)
        return matrix * np.outer(levers, levers)

    def _assembled(self, tables: list[Real], column: int) -> Real:
        """A body's own table may count its modes from 1."""
        whole = np.zeros((len(self.dofs), len(self.dofs)))
        for number, table in enumerate(tables):
            i, j = table[:, :2].astype(int).T - 1
            is_local = len(tables) == len(self._bodies) and i.min() == 0
            offset = self._starts[number] if is_local else 0
            kept = np.maximum(i, j) + offset < len(whole)
            whole[i[kept] + offset, j[kept] + offset] = table[kept, column]
        return whole


def _mode_counts(reading: Reading, setup: Setup, solved: Indices) -> list[int]:
    """How many modes each body has."""
    highest = int(solved.max()) + 1
    extra = setup.generalised_modes
    if len(setup.bodies) == 1:
        return [max(6, highest)]
    counts = [6 + extra.get(body, 0) for body in range(len(setup.bodies))]
    if counts and sum(counts) < highest:
        raise reading.error(
            f"its {len(counts)} bodies have {highest} modes; keep the .cfg file beside it, "
            "whose NEWMDS says which body has the generalised ones"
        )
    if counts:
        return counts
    while sum(counts) < highest:
        counts.append(6 + extra.get(len(counts), 0))
    first_six = set(solved[solved < 6])
    if not extra and highest % 6 and len(counts) > 1 and len(first_six) == 6:
        reading.notes.append(
            "modes past 6 are taken for another body's: if they are generalised modes, "
            "keep the .out or .cfg file beside it"
        )
    return counts


def _about_z(degrees: float) -> Real:
    cosine = round(math.cos(math.radians(degrees)), 15)  # so that a right angle mixes nothing
    sine = round(math.sin(math.radians(degrees)), 15)
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])


def _global_point(body: BodySetup, point: Real | None) -> Real | None:
    if point is None or body.origin is None:
        return None
    return body.origin + _about_z(body.angle) @ point
