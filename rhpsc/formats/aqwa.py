"""AQWA's .AH1 database. Its values are dimensional, and its phases are lags in degrees."""

import re

import numpy as np
from scipy.linalg import block_diag

from rhpsc.formats.reading import MOTIONS, Reading, dof_names, numbers
from rhpsc.formats.text import read_text
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Real


def read_aqwa(reading: Reading) -> Hydrodynamics:
    text = re.sub(r"(?m)^\*.*", "", read_text(reading.path))
    head, *parts = re.split(r"(?m)^([A-Za-z][A-Za-z_0-9]+) *$", text)
    sections = dict(zip(map(str.upper, parts[::2]), parts[1::2], strict=True))
    sizes = numbers(head)
    bodies, directions, count = sizes[:3].astype(int).tolist()
    headings, omega = sizes[3 : 3 + directions], sizes[3 + directions :][:count]
    reading.check_size(count, 6 * bodies)

    def records(name: str, keys: int, *shape: int) -> Real:
        """Each record starts with `keys` indices, from 1. One that is absent gives NaN."""
        rows = numbers(sections[name]).reshape(-1, keys + int(np.prod(shape[keys:])))
        whole = np.full(shape, np.nan)
        whole[tuple(rows[:, :keys].astype(int).T - 1)] = rows[:, keys:].reshape(-1, *shape[keys:])
        return whole

    def coupled(name: str) -> Real:
        """Structures that do not interact have no records."""
        blocks = records(name, 3, bodies, bodies, count, 6, 6)
        blocks[np.isnan(blocks).all(axis=(2, 3, 4))] = 0.0
        return blocks.transpose(2, 0, 3, 1, 4).reshape(count, 6 * bodies, -1)

    forces = records("FORCERAO", 3, bodies, directions, count, 2, 6)
    if np.isnan(forces[-1, -1, -1]).any():
        raise reading.error("cut off: its forces are incomplete; copy the file again")
    size, lag = (
        forces[:, reading.choose_heading(headings)].transpose(2, 1, 0, 3).reshape(2, count, -1)
    )
    infinite = None
    if "ADDEDMASS_HF" in sections:
        blocks = np.nan_to_num(records("ADDEDMASS_HF", 2, bodies, bodies, 6, 6))
        infinite = blocks.transpose(0, 2, 1, 3).reshape(6 * bodies, -1)
    if np.abs(records("COG", 1, bodies, 3)[:, :2]).max() > 0.01:
        reading.notes.append("a structure is off the origin: check which point its phases refer to")
    return Hydrodynamics(
        dofs=dof_names([f"body{i + 1}" for i in range(bodies)], [MOTIONS] * bodies),
        omega=omega,
        added_mass=coupled("ADDEDMASS"),
        damping=coupled("DAMPING"),
        excitation=size * np.exp(-1j * np.radians(lag)),
        added_mass_infinite=infinite,
        mass=block_diag(*records("MASS", 1, bodies, 6, 6)),
        stiffness=block_diag(*records("HYDSTIFFNESS", 1, bodies, 6, 6)),
        density=reading.water(numbers(sections["GENERAL"])[2]),
    )
