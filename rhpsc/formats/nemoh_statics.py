"""Mass and hydrostatics in a Nemoh folder: Mesh/ from its mesher, Mechanics/ for its RAOs."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

from rhpsc.formats.hull_units import times
from rhpsc.formats.hydrostatics import read_hydrostatics
from rhpsc.formats.nemoh_case import SAME_POINT, Case
from rhpsc.formats.reading import MOTIONS, Reading, body_names, find_file, numbers
from rhpsc.formats.solver_text import optional_text
from rhpsc.model.hydro import HullBody
from rhpsc.numerics import Real

SAME_MATRIX = 1e-3  # as a share of the largest element


class Statics:
    """Matrices over the case's dofs, in its units, with NaN for what no file gives."""

    def __init__(self, reading: Reading, folder: Path, case: Case) -> None:
        self._reading = reading
        self._folder = folder
        self._case = case
        self._motions = [body.motions for body in case.bodies]
        names = body_names([body.name for body in case.bodies])
        self.bodies = tuple(self._body(number, name) for number, name in enumerate(names))

    def mass(self) -> Real | None:
        """From Mechanics/Inertia.dat, or else the displaced mass."""
        stated = self._matrix("Mechanics/Inertia.dat")
        if stated is not None:
            inertias = stated.diagonal()
            np.fill_diagonal(stated, np.where(inertias > 0, inertias, np.nan))
            return stated
        masses = [body.weighed_mass or np.nan for body in self.bodies]
        if not np.isfinite(masses).any():
            return None
        return self._reading.displaced_mass_matrix(masses, self._motions)

    def stiffness(self) -> Real:
        """The mesher's, or else that in Mechanics/, which a user may have edited."""
        for name in ("Km.dat", "Badd.dat"):
            if self._values(f"Mechanics/{name}").any():
                self._reading.notes.append(
                    f"Mechanics/{name} is not used: state it in the scenario"
                )
        meshed = self._meshed_stiffness()
        stated = self._matrix("Mechanics/Kh.dat")
        if stated is None:
            return meshed
        if np.isnan(meshed).any():
            return np.where(np.isnan(meshed), stated, meshed)
        if np.abs(stated - meshed).max() > SAME_MATRIX * np.abs(meshed).max():
            self._reading.notes.append(
                "Mechanics/Kh.dat differs from the stiffness in Mesh/, which is used: "
                "remove the one that is wrong"
            )
        return meshed

    def _body(self, number: int, name: str) -> HullBody:
        """The mesher weighs the displaced mass."""
        mesh = find_file(self._folder, "Mesh") or self._folder
        listed = read_hydrostatics(mesh, number, len(self._motions))
        return replace(
            listed,
            name=name,
            origin=self._case.bodies[number].origin,
            weighed_mass=times(listed.volume, self._case.density),
        )

    def _meshed_stiffness(self) -> Real:
        """Several bodies have files that end in _0, _1 and so on, or share one."""
        count = len(self.bodies)
        shared = _rigid_blocks(self._values("Mesh/KH.dat"), count)
        blocks = []
        for number, body in enumerate(self.bodies):
            own = self._values(f"Mesh/KH_{number}.dat") if count > 1 else np.empty(0)
            if len(own):
                block = own.reshape(6, 6)
            else:
                block = shared[number] if shared else np.full((6, 6), np.nan)
            blocks.append(_about_origin(block, body))
        return self._of_dofs(blocks)

    def _matrix(self, name: str) -> Real | None:
        """It covers six motions of each body, or just the dofs. One of zeros is a placeholder."""
        values = self._values(name)
        if not values.any():
            return None
        size = sum(map(len, self._motions))
        if len(values) == size**2:
            return values.reshape(size, size)
        blocks = _rigid_blocks(values, len(self.bodies))
        if not blocks:
            self._reading.notes.append(f"{name} is not used: its size does not suit these bodies")
            return None
        return self._of_dofs(blocks)

    def _of_dofs(self, blocks: list[Real]) -> Real:
        """From each body's (6, 6). Modes other than the rigid motions get NaN."""
        parts = []
        for block, motions in zip(blocks, self._motions, strict=True):
            part = np.full((len(motions), len(motions)), np.nan)
            rigid = [place for place, motion in enumerate(motions) if motion in MOTIONS]
            rows = [MOTIONS.index(motions[place]) for place in rigid]
            part[np.ix_(rigid, rigid)] = block[np.ix_(rows, rows)]
            parts.append(part)
        return block_diag(*parts)

    def _values(self, name: str) -> Real:
        return numbers(optional_text(self._folder, name))


def _rigid_blocks(values: Real, bodies: int) -> list[Real]:
    """Each body's (6, 6), from one matrix for all or from one below another. Else empty."""
    if len(values) == 36 * bodies:
        return list(values.reshape(bodies, 6, 6))
    if len(values) == 36 * bodies**2:
        whole = values.reshape(bodies, 6, bodies, 6)
        return [whole[body, :, body] for body in range(bodies)]
    if len(values) and bodies == 1:
        raise ValueError("not a 6 by 6 matrix")
    return []


def _about_origin(stiffness: Real, body: HullBody) -> Real:
    """The mesher turns a body about its centre of gravity, and Nemoh.cal may name another point.

    Weight balances buoyancy there, so only the horizontal offset matters: it adds to the heave.
    """
    if body.origin is None or body.centre_of_gravity is None:
        return stiffness
    x, y, _ = body.centre_of_gravity - body.origin
    if np.hypot(x, y) <= SAME_POINT:
        return stiffness
    to_centre = np.eye(6)
    to_centre[MOTIONS.index("Heave"), 3:5] = y, -x
    return to_centre.T @ stiffness @ to_centre
