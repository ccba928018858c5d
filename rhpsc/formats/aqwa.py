"""AQWA's .AH1 database. Its values are dimensional, and its phases are lags in degrees.

The file starts with each structure's headings and frequencies. Named sections of records follow.
A structure turns about its centre of gravity, and its phases refer to the wave there.
"""

import math
import re

import numpy as np
from scipy.linalg import block_diag

from rhpsc.formats.frequency_axis import phase_shift
from rhpsc.formats.hull_units import from_file_units
from rhpsc.formats.reading import MOTIONS, Reading, body_names, dof_names, numbered_bodies, numbers
from rhpsc.formats.solver_text import optional_text, read_solver_text
from rhpsc.model.hydro import HullBody, Hydrodynamics
from rhpsc.numerics import Complex, Real

COMMENT = re.compile(r"^ *\*(?!\*\*+ +[-\d]).*", re.M)  # but not a number that overflowed
SECTION_NAME = re.compile(r"^ *([A-Za-z][A-Za-z_0-9]+) *$", re.M)
# What the .LIS listing gives of each structure, for the sections that older databases lack.
IN_LISTING = {
    "DISPLACEMENT": re.compile(r"MESH BASED DISPLACEMENT.*= *(\S+)"),
    "COB": re.compile(r"POSITION OF THE CENTRE OF BUOYANCY" + r"[^=]*= *(\S+)" * 3),
}


def read_aqwa(reading: Reading) -> Hydrodynamics:
    """All six motions of each structure, with X = |X| exp(−i lag)."""
    database = _Database(reading)
    reading.check_size(len(database.omega), 6 * database.bodies)
    heading = reading.choose_heading(database.headings)
    names = numbered_bodies(database.bodies)
    mass = database.block_diagonal("MASS")
    if np.count_nonzero(numbers(database.sections.get("FIDD", ""))) > database.bodies:
        reading.notes.append("its additional damping is not used: state it in the scenario")
    hydro = Hydrodynamics(
        dofs=dof_names(names, [MOTIONS] * database.bodies),
        omega=database.omega,
        added_mass=database.radiation("ADDEDMASS"),
        damping=database.radiation("DAMPING"),
        excitation=_excitation(reading, database, heading),
        added_mass_infinite=database.added_mass_infinite(),
        mass=mass,
        stiffness=database.block_diagonal("HYDSTIFFNESS"),
        density=database.density,
        gravity=database.gravity,
        depth=database.depth,
        heading=float(database.headings[heading]),
        bodies=tuple(
            _body(database, body, name, mass) for body, name in enumerate(body_names(names))
        ),
    )
    return from_file_units(reading, hydro)


class _Database:
    def __init__(self, reading: Reading) -> None:
        head, *parts = SECTION_NAME.split(COMMENT.sub("", read_solver_text(reading.path)))
        names = [name.upper() for name in parts[::2]]
        self.sections = dict(zip(names, parts[1::2], strict=True))
        self.centres = numbers(self.sections["COG"]).reshape(-1, 4)[:, 1:]
        self.bodies = len(self.centres)
        self.headings, self.omega = _waves(reading, numbers(head))
        self.frequency_count = len(self.omega)
        if not IN_LISTING.keys() <= self.sections.keys():
            self._add_listing(optional_text(reading.path.parent, f"{reading.path.stem}.lis"))
        general = numbers(self.sections["GENERAL"])
        # Since version 18.2 the structure's number comes first. Gravity is then fourth, where
        # older files have a flag for symmetry.
        start = 1 if len(general) > 3 and general[3] > 1 else 0
        self.depth, self.density, self.gravity = general[start : start + 3].tolist()

    def _add_listing(self, listing: str) -> None:
        for name, pattern in IN_LISTING.items():
            found = [" ".join(match.groups()) for match in pattern.finditer(listing)]
            if len(found) == self.bodies:
                records = (f"{number} {values}" for number, values in enumerate(found, start=1))
                self.sections.setdefault(name, "\n".join(records))

    def records(self, name: str, counts: tuple[int, ...], shape: tuple[int, ...]) -> Real:
        """A section as an array of shape (*counts, *shape), with NaN for absent records.

        A record is one index, from 1, for each of `counts`, and then a block of this shape.
        """
        record_length = len(counts) + math.prod(shape)
        rows = numbers(self.sections[name]).reshape(-1, record_length)
        indices, blocks = np.hsplit(rows, [len(counts)])
        places = tuple(indices.astype(int).T - 1)
        whole = np.full((*counts, *shape), np.nan)
        whole[places] = blocks.reshape(-1, *shape)
        return whole

    def radiation(self, name: str) -> Real:
        """(frequencies, dofs, dofs). Structures that do not interact have no records."""
        blocks = self.records(name, (self.bodies, self.bodies, self.frequency_count), (6, 6))
        absent_pairs = np.isnan(blocks).all(axis=(2, 3, 4))
        blocks[absent_pairs] = 0.0
        by_frequency = np.einsum("abfij->faibj", blocks)  # bodies a and b, motions i and j
        return by_frequency.reshape(self.frequency_count, 6 * self.bodies, -1)

    def added_mass_infinite(self) -> Real | None:
        if "ADDEDMASS_HF" not in self.sections:
            return None
        blocks = self.records("ADDEDMASS_HF", (self.bodies, self.bodies), (6, 6))
        by_row = np.einsum("abij->aibj", np.nan_to_num(blocks))
        return by_row.reshape(6 * self.bodies, -1)

    def block_diagonal(self, name: str) -> Real:
        return block_diag(*self.records(name, (self.bodies,), (6, 6)))


def _waves(reading: Reading, head: Real) -> tuple[Real, Real]:
    """The headings and frequencies, after a structure's number and their two counts."""
    heading_count, frequency_count = head[1:3].astype(int)
    length = 3 + heading_count + frequency_count
    first = head[1:length]
    if len(head) % length or not np.allclose(head.reshape(-1, length)[:, 1:], first):
        raise reading.error(
            "its structures differ in their headings or frequencies, or its start is damaged; "
            "solve them all for the same waves"
        )
    return first[2 : 2 + heading_count], first[2 + heading_count :]


def _body(database: _Database, body: int, name: str, mass: Real) -> HullBody:
    """Its centre of buoyancy and its displacement may be unknown."""

    def optional(section: str, length: int) -> Real | None:
        if section not in database.sections:
            return None
        return database.records(section, (database.bodies,), (length,))[body]

    volume = optional("DISPLACEMENT", 1)
    return HullBody(
        name=name,
        origin=database.centres[body],
        volume=None if volume is None else volume.item(),
        centre_of_buoyancy=optional("COB", 3),
        centre_of_gravity=database.centres[body],
        weighed_mass=float(mass[6 * body, 6 * body]),
    )


def _excitation(reading: Reading, database: _Database, heading: int) -> Complex:
    """Referred to the wave at the origin. Each record holds six amplitudes and then six lags."""
    counts = (database.bodies, len(database.headings), database.frequency_count)
    forces = database.records("FORCERAO", counts, (2, 6))
    last_record = forces[-1, -1, -1]
    if np.isnan(last_record).any():
        raise reading.error("cut off: its forces are incomplete; copy the file again")
    amplitude, lag = np.einsum("bfpi->pbfi", forces[:, heading])  # body, frequency, part, motion
    local = reading.in_plus_convention(amplitude * np.exp(1j * np.radians(lag)), "minus", True)
    waves = (
        database.headings[heading],
        database.omega,
        database.gravity,
        database.depth or math.inf,
    )
    shifts = np.array([phase_shift(centre, *waves) for centre in database.centres])
    return np.hstack(local * shifts[:, :, None])
