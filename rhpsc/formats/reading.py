"""What every hydrodynamics reader shares."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.numerics import Real

TRANSLATIONS = ("Surge", "Sway", "Heave")
MOTIONS = (*TRANSLATIONS, "Roll", "Pitch", "Yaw")
SEA_WATER = 1025.0  # kg/m³
MOST_VALUES = 20_000_000  # frequencies times dofs squared: 160 MB for each coefficient
HEADING_TOLERANCE = 0.5  # degrees, so that a heading may be rounded to a whole one
FORTRAN_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+|[-+]\d{3}\b)?|nan", re.I)
FORTRAN_EXPONENT = re.compile(r"[dD]|(?<=[\d.])(?=[-+])")  # where Python wants an "e"


@dataclass
class Reading:
    """What the user asked of a file, and what had to be assumed."""

    path: Path
    density: float | None = None  # kg/m³
    heading: float | None = None  # degrees
    notes: list[str] = field(default_factory=list)

    def error(self, problem: str) -> InputError:
        """An error to raise, which names the file."""
        return InputError(f"{self.path}: {problem}")

    def choose_density(self, stated: float | None) -> float:
        """The density that the file states, else the user's, else that of sea water."""
        if stated:
            if self.density and self.density != stated:
                self.notes.append(f"density {self.density:g} is not used: the file's is {stated:g}")
            return stated
        if self.density:
            return self.density
        self.notes.append(f"the file has no density: assumed {SEA_WATER:g}; a tank's is 1000")
        return SEA_WATER

    def choose_heading(self, degrees: Sequence[float] | Real) -> int:
        """The index of the user's heading among the file's, or else of the nearest to 0°."""
        offsets = np.asarray(degrees) - (self.heading or 0.0)
        distances = np.abs((offsets + 180) % 360 - 180)
        nearest = int(distances.argmin())
        if self.heading is None:
            if len(distances) > 1 or distances[nearest] != 0:
                self.notes.append(f"using the wave heading {degrees[nearest]:g}°")
        elif distances[nearest] > HEADING_TOLERANCE:
            listed = ", ".join(f"{angle:.4g}" for angle in degrees)
            raise self.error(f"no waves from heading {self.heading:g}°; choose one of {listed}")
        return nearest

    def check_size(self, frequencies: int, dofs: int) -> None:
        """Refuse coefficients that would fill the memory."""
        if frequencies * dofs**2 > MOST_VALUES:
            raise self.error(f"{frequencies} frequencies of {dofs} dofs are too many; keep fewer")

    def displaced_mass_matrix(
        self, masses: Sequence[float], motions: Sequence[Sequence[str]]
    ) -> Real:
        """The mass matrix of freely floating bodies. A rotation's inertia is unknown: NaN.

        masses: what each body displaces, kg. motions: the names of each body's dofs.
        """
        self.notes.append("the file has no mass: assumed the displaced mass")
        diagonal = []
        for mass, body_motions in zip(masses, motions, strict=True):
            for motion in body_motions:
                diagonal.append(mass if motion in TRANSLATIONS else np.nan)
        return np.diag(diagonal)


def numbers(text: str) -> Real:
    """All that the text holds. Fortran's may touch, use D for E, or leave the E out."""
    try:
        return np.array(text.split(), float)
    except ValueError:
        found = FORTRAN_NUMBER.findall(text)
        return np.array([float(FORTRAN_EXPONENT.sub("e", number)) for number in found])


def numbered_bodies(count: int) -> list[str]:
    """Names for bodies that have none: body1, body2 and so on."""
    return [f"body{number}" for number in range(1, count + 1)]


def dof_names(bodies: Sequence[str], motions: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """As Capytaine names them: "Heave" for a lone body, and "float__Heave" among several."""
    if len(set(bodies)) < len(bodies):
        bodies = numbered_bodies(len(bodies))
    names = []
    for body, body_motions in zip(bodies, motions, strict=True):
        prefix = f"{body}__" if len(bodies) > 1 else ""
        names += [prefix + motion for motion in body_motions]
    return tuple(names)


def rigid_dof_names(bodies: int) -> tuple[str, ...]:
    """For this many nameless bodies, each with all six motions."""
    return dof_names(numbered_bodies(bodies), [MOTIONS] * bodies)


def find_file(folder: Path, name: str) -> Path | None:
    """`folder / name` in any letter case, as files that came through Windows may be."""
    path = folder
    for part in name.lower().split("/"):
        if not path.is_dir():
            return None
        matches = [item for item in path.iterdir() if item.name.lower() == part]
        if not matches:
            return None
        path = min(matches)
    return path
