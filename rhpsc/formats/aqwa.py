"""AQWA's .AH1 database. Its values are dimensional, and its phases are lags in degrees.

The file starts with its sizes, headings and frequencies. Named sections of records follow.
"""

import math
import re

import numpy as np
from scipy.linalg import block_diag

from rhpsc.formats.reading import Reading, numbers, rigid_dof_names
from rhpsc.formats.text import read_text
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Complex, Real

COMMENT = re.compile(r"^\*.*", re.M)
SECTION_NAME = re.compile(r"^([A-Za-z][A-Za-z_0-9]+) *$", re.M)
DENSITY_PLACE = 2  # among the numbers of the section GENERAL
OFF_ORIGIN = 0.01  # m, horizontally


def read_aqwa(reading: Reading) -> Hydrodynamics:
    """All six motions of each structure, with X = |X| exp(−i lag)."""
    database = _Database(read_text(reading.path))
    reading.check_size(len(database.omega), 6 * database.bodies)
    excitation = _excitation(reading, database)
    centres = database.records("COG", (database.bodies,), (3,))
    horizontal = centres[:, :2]
    if np.abs(horizontal).max() > OFF_ORIGIN:
        reading.notes.append("a structure is off the origin: check which point its phases refer to")
    general = numbers(database.sections["GENERAL"])
    return Hydrodynamics(
        dofs=rigid_dof_names(database.bodies),
        omega=database.omega,
        added_mass=database.radiation("ADDEDMASS"),
        damping=database.radiation("DAMPING"),
        excitation=excitation,
        added_mass_infinite=database.added_mass_infinite(),
        mass=database.block_diagonal("MASS"),
        stiffness=database.block_diagonal("HYDSTIFFNESS"),
        density=reading.choose_density(general[DENSITY_PLACE]),
    )


class _Database:
    def __init__(self, text: str) -> None:
        head, *parts = SECTION_NAME.split(COMMENT.sub("", text))
        names = [name.upper() for name in parts[::2]]
        self.sections = dict(zip(names, parts[1::2], strict=True))
        sizes, listed = np.split(numbers(head), [3])
        self.bodies, self.heading_count, self.frequency_count = map(int, sizes.astype(int))
        self.headings, rest = np.split(listed, [self.heading_count])
        self.omega = rest[: self.frequency_count]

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


def _excitation(reading: Reading, database: _Database) -> Complex:
    """Each record holds six amplitudes and then six lags."""
    counts = (database.bodies, database.heading_count, database.frequency_count)
    forces = database.records("FORCERAO", counts, (2, 6))
    last_record = forces[-1, -1, -1]
    if np.isnan(last_record).any():
        raise reading.error("cut off: its forces are incomplete; copy the file again")
    chosen = forces[:, reading.choose_heading(database.headings)]
    by_part = np.einsum("bfpi->pfbi", chosen)  # body, frequency, part, motion
    amplitude, lag = by_part.reshape(2, database.frequency_count, -1)
    return amplitude * np.exp(-1j * np.radians(lag))
