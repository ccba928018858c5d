"""What every hydrodynamics reader shares."""

import math
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.numerics import Complex, Real

TRANSLATIONS = ("Surge", "Sway", "Heave")
MOTIONS = (*TRANSLATIONS, "Roll", "Pitch", "Yaw")
SEA_WATER = 1025.0  # kg/m³
STANDARD_GRAVITY = 9.80665  # m/s²
SAME_VALUE = 1e-3  # relative, so that 9.81 passes for 9.80665
MOST_VALUES = 20_000_000  # frequencies times dofs squared: 160 MB for each coefficient
HEADING_TOLERANCE = 0.5  # degrees, so that a heading may be rounded to a whole one
FORTRAN_NUMBER = re.compile(
    r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+|[-+]\d{3}\b(?!\.))?|nan", re.I
)
NOT_A_NUMBER = re.compile(r"\*{3,}|[-+]?\binfinity\b", re.I)  # stars are a field that overflowed
FORTRAN_EXPONENT = re.compile(r"[dD]|(?<=[\d.])(?=[-+])")  # where Python wants an "e"


@dataclass
class Reading:
    """What the user asked of a file, and what had to be assumed."""

    path: Path
    options: HullOptions = field(default_factory=HullOptions)
    notes: list[str] = field(default_factory=list)
    assumed: set[str] = field(default_factory=set)  # options that nothing settled
    consulted: set[str] = field(default_factory=set)  # options that bear on this kind of file

    def error(self, problem: str) -> InputError:
        """An error to raise, which names the file."""
        return InputError(f"{self.path}: {problem}")

    def choose_number(self, option: str, stated: float | None) -> float | None:
        """The user's value of an option, else the one that the file states, else None."""
        given = self._given(option)
        if given is None:
            if stated is None:
                self.assumed.add(option)
            return stated
        if stated is not None and not math.isclose(given, stated, rel_tol=SAME_VALUE):
            self.notes.append(f"{option} {given:g} is used, though the file's is {stated:g}")
        return given

    def choose_word(self, option: str, usual: str, proven: bool) -> str:
        """The user's word for an option, else the usual one. proven: the file leaves no doubt."""
        given = self._given(option)
        if given is None:
            if not proven:
                self.assumed.add(option)
            return usual
        if proven and given != usual:
            self.notes.append(f"{option} '{given}' is used, though the file's is '{usual}'")
        return given

    def choose_density(self, stated: float | None) -> float:
        """For dimensional values: the file's density, else the user's, else that of sea water."""
        if not stated:
            return self.choose_scaling_density(None)
        given = self._given("density")
        if given and not math.isclose(given, stated, rel_tol=SAME_VALUE):
            self.notes.append(f"density {given:g} is not used: the file's is {stated:g}")
        return stated

    def choose_scaling_density(self, stated: float | None) -> float:
        """For nondimensional values, which suit any water: the user's density comes first."""
        density = self.choose_number("density", stated)
        if density is None:
            self.notes.append(f"the file has no density: assumed {SEA_WATER:g}; a tank's is 1000")
            return SEA_WATER
        return density

    def in_plus_convention(self, force: Complex, usual: str, proven: bool) -> Complex:
        """The force in exp(+iωt). usual: the sign in the format's own exp(±iωt)."""
        convention = self.choose_word("phase_convention", usual, proven)
        return force if convention == "plus" else force.conj()

    def choose_heading(self, degrees: Sequence[float] | Real) -> int:
        """The index of the user's heading among the file's, or else of the nearest to 0°."""
        wanted = self._given("heading")
        offsets = np.asarray(degrees) - (wanted or 0.0)
        distances = np.abs((offsets + 180) % 360 - 180)
        nearest = int(np.nanargmin(distances))
        if wanted is None:
            if len(distances) > 1 or distances[nearest] != 0:
                self.notes.append(f"using the wave heading {degrees[nearest]:g}°")
        elif distances[nearest] > HEADING_TOLERANCE:
            listed = ", ".join(f"{angle:.4g}" for angle in degrees)
            raise self.error(f"no waves from heading {wanted:g}°; choose one of {listed}")
        return nearest

    def note_unused_options(self) -> None:
        """Once the file is read: say which of the user's options had no bearing on it."""
        for option, value in asdict(self.options).items():
            if value is not None and option not in self.consulted:
                self.notes.append(f"{option} is not used: it has no bearing on this file")

    def _given(self, option: str) -> Any:
        self.consulted.add(option)
        return getattr(self.options, option)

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
        found = FORTRAN_NUMBER.findall(NOT_A_NUMBER.sub(" nan ", text))
        return np.array([float(FORTRAN_EXPONENT.sub("e", number)) for number in found])


def numbered_bodies(count: int) -> list[str]:
    """Names for bodies that have none: body1, body2 and so on."""
    return [f"body{number}" for number in range(1, count + 1)]


def body_names(bodies: Sequence[str]) -> list[str]:
    """As they start their dofs' names: empty for a lone body, and numbered if two are alike."""
    if len(bodies) == 1:
        return [""]
    if len(set(bodies)) < len(bodies):
        return numbered_bodies(len(bodies))
    return list(bodies)


def dof_names(bodies: Sequence[str], motions: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """As Capytaine names them: "Heave" for a lone body, and "float__Heave" among several."""
    names = []
    for body, body_motions in zip(body_names(bodies), motions, strict=True):
        prefix = f"{body}__" if body else ""
        names += [prefix + motion for motion in body_motions]
    return tuple(names)


def motion_names(count: int) -> list[str]:
    """Of one body. Generalised modes follow the six rigid motions."""
    modes = [f"Mode{number}" for number in range(len(MOTIONS) + 1, count + 1)]
    return [*MOTIONS[:count], *modes]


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
