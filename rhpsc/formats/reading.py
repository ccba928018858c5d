"""What every hydrodynamics reader shares."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.numerics import Real

MOTIONS = ("Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw")
SEA_WATER = 1025.0
MOST_VALUES = 20_000_000  # frequencies times dofs squared
NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+|[-+]\d{3}\b)?|nan", re.I)


@dataclass
class Reading:
    """What the user asked of a file, and what had to be assumed."""

    path: Path
    density: float | None = None
    heading: float | None = None  # degrees
    notes: list[str] = field(default_factory=list)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}: {problem}")

    def water(self, stated: float | None) -> float:
        """A file that carries its own density keeps it."""
        if stated and self.density and stated != self.density:
            self.notes.append(f"density {self.density:g} is not used: the file's is {stated:g}")
        if not (stated or self.density):
            self.notes.append(f"the file has no density: assumed {SEA_WATER:g}; a tank's is 1000")
        return stated or self.density or SEA_WATER

    def choose_heading(self, degrees: Sequence[float] | Real) -> int:
        gaps = np.abs((np.asarray(degrees) - (self.heading or 0.0) + 180) % 360 - 180)
        nearest = int(gaps.argmin())
        if self.heading is not None and gaps[nearest] > 0.5:
            listed = ", ".join(f"{angle:.4g}" for angle in degrees)
            raise self.error(f"no waves from heading {self.heading:g}°; choose one of {listed}")
        if self.heading is None and (len(gaps) > 1 or gaps[0]):
            self.notes.append(f"using the wave heading {degrees[nearest]:g}°")
        return nearest

    def check_size(self, frequencies: int, dofs: int) -> None:
        if frequencies * dofs**2 > MOST_VALUES:
            raise self.error(f"{frequencies} frequencies of {dofs} dofs are too many; keep fewer")

    def displaced(self, masses: Sequence[float], motions: Sequence[Sequence[str]]) -> Real:
        """The mass matrix of freely floating bodies. A rotation's inertia is unknown: NaN."""
        self.notes.append("the file has no mass: assumed the displaced mass")
        pairs = zip(masses, motions, strict=True)
        return np.diag([mass if m in MOTIONS[:3] else np.nan for mass, own in pairs for m in own])


def numbers(text: str) -> Real:
    """Fortran's too, which may touch, use D for E, or leave the E out."""
    try:
        return np.array(text.split(), float)
    except ValueError:
        found = (re.sub(r"[dD]|(?<=[\d.])(?=[-+])", "e", x) for x in NUMBER.findall(text))
        return np.array([float(x) for x in found])


def dof_names(bodies: Sequence[str], motions: Sequence[Sequence[str]]) -> tuple[str, ...]:
    if len(set(bodies)) < len(bodies):
        bodies = [f"body{i + 1}" for i in range(len(bodies))]
    prefixes = [f"{name}__" * (len(bodies) > 1) for name in bodies]
    return tuple(p + motion for p, own in zip(prefixes, motions, strict=True) for motion in own)


def find_file(folder: Path, name: str) -> Path | None:
    """In any letter case, as files that came through Windows may be."""
    for part in name.split("/"):
        inside = sorted(folder.iterdir()) if folder.is_dir() else []
        if not (found := [item for item in inside if item.name.lower() == part.lower()]):
            return None
        folder = found[0]
    return folder
