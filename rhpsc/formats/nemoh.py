"""A Nemoh 2 or 3 folder. Its values are dimensional, and its phases are exp(−iωt)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np
from scipy.linalg import block_diag

from rhpsc.formats.reading import MOTIONS, Reading, dof_names, find_file, numbers
from rhpsc.formats.text import read_text
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Real

# Nemoh.cal gives a mode as its kind and the x, y and z of its axis, and then a point.
TRANSLATION = 1
ROTATION = 2
RIGID_MOTIONS: dict[tuple[float, ...], str] = {
    (TRANSLATION, 1, 0, 0): "Surge",
    (TRANSLATION, 0, 1, 0): "Sway",
    (TRANSLATION, 0, 0, 1): "Heave",
    (ROTATION, 1, 0, 0): "Roll",
    (ROTATION, 0, 1, 0): "Pitch",
    (ROTATION, 0, 0, 1): "Yaw",
}
ZONE_TITLE = re.compile(r"^\s*Zone([^\n]*)", re.I | re.M)
HEADING = re.compile(r"beta *= *([-+.\dE]+)", re.I)
DISPLACEMENT = re.compile(r"Displacement *=([^\n]*)", re.I)


@dataclass(frozen=True)
class _Case:
    """What Nemoh.cal says."""

    density: float
    bodies: list[str]
    motions: list[list[str]]  # of each body


@dataclass(frozen=True)
class _Zones:
    """A Tecplot file. Each row of a zone is a frequency, and then a pair of values to a dof."""

    titles: list[str]
    omega: Real  # (zones, frequencies), rad/s
    first: Real  # (zones, frequencies, dofs): added mass, or a force's amplitude
    second: Real  # likewise: damping, or a force's phase


def read_nemoh(reading: Reading) -> Hydrodynamics:
    """The results of Nemoh's post-processor. The path is the folder, or a file in it."""
    folder = reading.path if reading.path.is_dir() else reading.path.parent

    def text(name: str) -> str:
        path = find_file(folder, name)
        if path is None:
            raise reading.error(f"no {name}; give a Nemoh folder, after its post-processor has run")
        return read_text(path)

    case = _parse_case(reading, text("Nemoh.cal"))
    dofs = dof_names(case.bodies, case.motions)
    radiation = _parse_zones(text("Results/RadiationCoefficients.tec"), len(dofs))
    forces = _parse_zones(text("Results/ExcitationForce.tec"), len(dofs))
    headings = [float(HEADING.findall(title)[0]) for title in forces.titles]
    heading = reading.choose_heading(headings)
    omega = forces.omega[heading]
    if radiation.omega.shape != (len(dofs), len(omega)):
        raise reading.error("its results are cut off, or do not match Nemoh.cal; run it again")
    reading.check_size(len(omega), len(dofs))

    hydro = Hydrodynamics(
        dofs=dofs,
        omega=omega,
        added_mass=np.moveaxis(radiation.first, 0, -1),  # a zone is a motion, and so a column
        damping=np.moveaxis(radiation.second, 0, -1),
        excitation=forces.first[heading] * np.exp(-1j * forces.second[heading]),
        mass=_mass(reading, folder, case),
        stiffness=_stiffness(folder, case),
        density=case.density,
    )
    return hydro.at_rows(np.argsort(omega))


def _parse_case(reading: Reading, text: str) -> _Case:
    stated_density, _gravity, _depth, wave_origin, body_count, *rest = _entries(text)
    density = reading.choose_density(numbers(stated_density)[0])
    if numbers(wave_origin).any():
        place = " ".join(wave_origin.split())
        reading.notes.append(f"its phases refer to the wave at x, y = {place}")
    entries = iter(rest)
    bodies = []
    motions = []
    for _ in range(int(body_count)):
        mesh_file = next(entries).strip("'\"")
        next(entries)  # the mesh's points and panels
        modes = _counted_modes(entries)
        forces = _counted_modes(entries)
        _counted_modes(entries)  # the lines of additional information
        if modes != forces:
            raise reading.error("a body's forces differ from its dofs; list the same for both")
        bodies.append(PureWindowsPath(mesh_file).stem)
        motions.append([_mode_name(number, mode) for number, mode in enumerate(modes, start=1)])
    return _Case(density, bodies, motions)


def _entries(text: str) -> Iterator[str]:
    """The lines of Nemoh.cal, without its comments and its ruled headings."""
    for line in text.split("\n"):
        entry = line.partition("!")[0].strip()
        if entry and not entry.startswith("--"):
            yield entry


def _counted_modes(entries: Iterator[str]) -> list[tuple[float, ...]]:
    """Take a count and that many lines, and give each one's kind and axis."""
    modes = []
    for _ in range(int(next(entries))):
        kind_and_axis = numbers(next(entries))[:4]
        modes.append(tuple(kind_and_axis.tolist()))
    return modes


def _mode_name(number: int, mode: tuple[float, ...]) -> str:
    if mode in RIGID_MOTIONS:
        return RIGID_MOTIONS[mode]
    kind = mode[0]
    return f"Mode{number}__Angle" if kind == ROTATION else f"Mode{number}"


def _parse_zones(text: str, dofs: int) -> _Zones:
    head, *parts = ZONE_TITLE.split(text)
    row_length = 1 + 2 * dofs
    table = np.array([numbers(zone).reshape(-1, row_length) for zone in parts[1::2]])
    first_unit = re.findall(r"\(([^)]*)\)", head.lower())[0].strip()
    return _Zones(
        titles=parts[::2],
        omega=_to_omega(table[:, :, 0], first_unit),
        first=table[:, :, 1::2],
        second=table[:, :, 2::2],
    )


def _to_omega(listed: Real, unit: str) -> Real:
    if unit == "hz":
        return 2 * np.pi * listed
    if unit == "s":
        return 2 * np.pi / listed
    return listed


def _mesh_text(folder: Path, case: _Case, stem: str, body: int) -> str | None:
    """With several bodies, each one's files end in _0, _1 and so on."""
    ending = f"_{body}.dat" if len(case.bodies) > 1 else ".dat"
    path = find_file(folder, f"Mesh/{stem}{ending}")
    return read_text(path) if path else None


def _mass(reading: Reading, folder: Path, case: _Case) -> Real | None:
    masses = []
    for body in range(len(case.bodies)):
        stated = DISPLACEMENT.search(_mesh_text(folder, case, "Hydrostatics", body) or "")
        volume = numbers(stated[1])[0] if stated else np.nan
        masses.append(case.density * volume)
    if not np.isfinite(masses).any():
        return None
    return reading.displaced_mass_matrix(masses, case.motions)


def _stiffness(folder: Path, case: _Case) -> Real:
    """KH.dat covers the six rigid motions. Other modes, and bodies without it, get NaN."""
    blocks = []
    for body, motions in enumerate(case.motions):
        block = np.full((len(motions), len(motions)), np.nan)
        text = _mesh_text(folder, case, "KH", body)
        if text is not None:
            stated = numbers(text).reshape(6, 6)
            rigid = [place for place, motion in enumerate(motions) if motion in MOTIONS]
            rows = [MOTIONS.index(motions[place]) for place in rigid]
            block[np.ix_(rigid, rigid)] = stated[np.ix_(rows, rows)]
        blocks.append(block)
    return block_diag(*blocks)
