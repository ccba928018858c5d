"""A body's volume and centres, from Nemoh's Hydrostatics.dat or from an inertia matrix."""

import re
from pathlib import Path

import numpy as np

from rhpsc.formats.reading import TRANSLATIONS, numbers
from rhpsc.formats.solver_text import optional_text
from rhpsc.model.hydro import HullBody
from rhpsc.numerics import Real

DISPLACEMENT = re.compile(r"Displacement\s*= *(\S+)", re.I)
# Three lines such as "XF = 0.0 - XG = 0.0". Capytaine labels all three X.
CENTRES = re.compile(r"[XYZ]F\s*=\s*(\S+)\s*-\s*[XYZ]G\s*=\s*(\S+)", re.I)
# For each of x, y and z: the elements (force, motion, sign) that are the mass times that offset.
FIRST_MOMENTS = (
    (("Heave", "Pitch", -1), ("Sway", "Yaw", 1)),
    (("Heave", "Roll", 1), ("Surge", "Yaw", -1)),
    (("Surge", "Pitch", 1), ("Sway", "Roll", -1)),
)


def read_hydrostatics(folder: Path, body: int, bodies: int) -> HullBody:
    """What the folder's Hydrostatics.dat says of a body, which is left nameless.

    Several bodies have files that end in _0, _1 and so on, or a record each in the one file.
    """
    own = optional_text(folder, f"Hydrostatics_{body}.dat") if bodies > 1 else ""
    text = own or optional_text(folder, "Hydrostatics.dat")
    expected = 1 if own else bodies
    from_end = -1 if own else body - bodies  # since each run of Nemoh 3 adds its records
    volumes = numbers(" ".join(DISPLACEMENT.findall(text)))
    if len(volumes) < expected:
        return HullBody("")
    volume = float(volumes[from_end])
    centres = numbers(" ".join(" ".join(pair) for pair in CENTRES.findall(text)))
    if len(centres) != 6 * len(volumes) or not np.isfinite(centres).all():
        return HullBody("", volume=volume)
    buoyancy, gravity = centres.reshape(-1, 3, 2)[from_end].T
    return HullBody("", volume=volume, centre_of_buoyancy=buoyancy, centre_of_gravity=gravity)


class BodyInertia:
    """What one body's part of an inertia matrix shows of it."""

    def __init__(self, dofs: tuple[str, ...], matrix: Real | None, body: str) -> None:
        self._dofs = dofs
        self._matrix = matrix
        self._prefix = f"{body}__" if body else ""

    @property
    def mass(self) -> float | None:
        """None if it has no translation."""
        masses = [self._element(motion, motion) for motion in TRANSLATIONS]
        return next((mass for mass in masses if mass), None)

    @property
    def centre_of_gravity(self) -> Real | None:
        """(3,), from the point about which it turns. None if it has too few dofs to tell."""
        moments = []
        for elements in FIRST_MOMENTS:
            found = [(self._element(force, motion), sign) for force, motion, sign in elements]
            moments += [value * sign for value, sign in found if value is not None][:1]
        if len(moments) < 3 or not self.mass:
            return None
        return np.array(moments) / self.mass

    def _element(self, force: str, motion: str) -> float | None:
        names = (self._prefix + force, self._prefix + motion)
        if self._matrix is None or not set(names) <= set(self._dofs):
            return None
        row, column = map(self._dofs.index, names)
        value = float(self._matrix[row, column])
        return value if np.isfinite(value) else None
