"""A Nemoh 2 or 3 folder. Its values are dimensional, and its phases are exp(−iωt)."""

import re
from pathlib import Path, PureWindowsPath

import numpy as np
from scipy.linalg import block_diag

from rhpsc.formats.reading import MOTIONS, Reading, dof_names, find_file, numbers
from rhpsc.formats.text import read_text
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Real


def read_nemoh(reading: Reading) -> Hydrodynamics:
    folder = reading.path if reading.path.is_dir() else reading.path.parent

    def text(name: str) -> str:
        if not (path := find_file(folder, name)):
            raise reading.error(f"no {name}; give a Nemoh folder, after its post-processor has run")
        return read_text(path)

    lines = [line.split("!")[0].strip() for line in text("Nemoh.cal").split("\n")]
    stated, _, _, place, count, *rest = (line for line in lines if line and line[:2] != "--")
    density = reading.water(numbers(stated)[0])
    if numbers(place).any():
        reading.notes.append(f"its phases refer to the wave at x, y = {' '.join(place.split())}")
    names, motions = _bodies(reading, int(count), rest)
    n = sum(map(len, motions))
    _, radiation = _zones(text("Results/RadiationCoefficients.tec"), n)
    titles, forces = _zones(text("Results/ExcitationForce.tec"), n)
    headings = [float(re.findall(r"(?i)beta *= *([-+.\dE]+)", title)[0]) for title in titles]
    force = forces[reading.choose_heading(headings)]
    if len(radiation) != n or len(force) != radiation.shape[1]:
        raise reading.error("its results are cut off, or do not match Nemoh.cal; run it again")
    reading.check_size(len(force), n)
    order = np.argsort(force[:, 0])
    radiation, force = radiation.transpose(1, 2, 0)[order], force[order]  # a zone is a motion
    return Hydrodynamics(
        dof_names(names, motions),
        force[:, 0],
        radiation[:, 1::2],
        radiation[:, 2::2],
        force[:, 1::2] * np.exp(-1j * force[:, 2::2]),
        None,
        *_hydrostatics(reading, folder, motions, density),
        density=density,
    )


def _bodies(reading: Reading, count: int, lines: list[str]) -> tuple[list[str], list[list[str]]]:
    names, motions, remaining = [], [], iter(lines)
    for _ in range(count):
        names.append(PureWindowsPath(next(remaining).strip("'\"")).stem)
        next(remaining)
        modes, forces, _ = (
            [numbers(next(remaining))[:4].tolist() for _ in range(int(next(remaining)))]
            for _ in range(3)
        )
        if modes != forces:
            raise reading.error("a body's forces differ from its dofs; list the same for both")
        plain = [[kind, *axis] for kind in (1, 2) for axis in np.eye(3).tolist()]
        motions.append(
            [
                MOTIONS[plain.index(m)] if m in plain else f"Mode{i + 1}" + "__Angle" * (m[0] == 2)
                for i, m in enumerate(modes)
            ]
        )
    return names, motions


def _zones(text: str, dofs: int) -> tuple[list[str], Real]:
    """Their titles, and values of shape (zones, frequencies, 1 + 2·dofs), the first in rad/s."""
    head, *parts = re.split(r"(?im)^\s*Zone([^\n]*)", text)
    zones = np.array([numbers(part).reshape(-1, 1 + 2 * dofs) for part in parts[1::2]])
    unit = re.findall(r"\(([^)]*)\)", head.lower())[0].strip()
    if unit in ("hz", "s"):
        zones[..., 0] = 2 * np.pi * (zones[..., 0] if unit == "hz" else 1 / zones[..., 0])
    return parts[::2], zones


def _hydrostatics(
    reading: Reading, folder: Path, motions: list[list[str]], density: float
) -> tuple[Real | None, Real | None]:
    """Mass and stiffness. With several bodies, each one's files end in _0, _1 and so on."""
    masses, blocks = [], []
    for body, own in enumerate(motions):
        ending = f"_{body}.dat" if len(motions) > 1 else ".dat"
        statics, stiffness = (
            find_file(folder, f"Mesh/{x}{ending}") for x in ("Hydrostatics", "KH")
        )
        volume = statics and re.search(r"(?i)Displacement *=([^\n]*)", read_text(statics))
        masses.append(density * numbers(volume[1])[0] if volume else np.nan)
        whole = np.full((7, 7), np.nan)
        if stiffness:
            whole[:6, :6] = numbers(read_text(stiffness)).reshape(6, 6)
        places = [MOTIONS.index(motion) if motion in MOTIONS else 6 for motion in own]
        blocks.append(whole[np.ix_(places, places)])
    return reading.displaced(masses, motions) if np.isfinite(masses).any() else None, block_diag(
        *blocks
    )
