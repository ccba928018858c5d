"""What the files around WAMIT's tables say of the run: its scales, its water and its bodies."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from rhpsc.formats.reading import numbers
from rhpsc.formats.solver_text import optional_text
from rhpsc.numerics import Real

ROWS = r"((?:\s*^ *\d+ +[-+.\dN][^\n:=]*$)+)"  # a group: lines that each start with a mode
BLOCK_START = re.compile(r"Wave +period(?: +\(sec\))? *= *", re.I)  # ends the .out file's header
BODY_START = re.compile(r"(?=XBODY *=)", re.I)
BODY_START_IN_MMX = re.compile(r"(?=Volumes *\(VOLX)", re.I)
PLACE = re.compile(r"(?:[XYZ]|PHI)BODY *= *([-+.\dE]+)", re.I)
MASS_OVER_DENSITY = re.compile(r"MASS\(I,J\)/RHO *" + ROWS, re.M | re.I)
EXTERNAL_MATRICES = re.compile(r"MASS\(I,J\) +DAMP[^\n]*" + ROWS, re.M | re.I)
EXTERNAL_MASS = re.compile(r"external mass matrix *:([-+.\dE\s]+)", re.I)
RADII = re.compile(r"Radii of gyration *:([-+.\dE\s]+)", re.I)
NEW_MODES = re.compile(r"^ *NEWMDS *(?:\( *(\d+) *\))? *= *(\d+)", re.I | re.M)
IPEROUT = re.compile(r"^ *IPEROUT *= *([1-4])", re.I | re.M)
IPEROUT_AXES = {"1": "period", "2": "omega", "3": "deep_wavenumber", "4": "wavenumber"}
DIMENSIONAL_FORCE_FILE = re.compile(r"\bIALTFRC *= *[23]", re.I)
BODY_IN_POT = re.compile(r"^ *(\S+\.gdf)\b.*\n\s*(.*)", re.I | re.M)


@dataclass
class BodySetup:
    """In the file's units, and None where no file says. Centres are in the body's own axes."""

    origin: Real | None = None  # XBODY, YBODY and ZBODY
    angle: float = 0.0  # PHIBODY: from the global x axis to the body's, degrees
    volume: float | None = None
    centre_of_buoyancy: Real | None = None
    centre_of_gravity: Real | None = None
    radii_of_gyration: Real | None = None  # (3, 3)


@dataclass
class Setup:
    """In the file's units, and None or empty where no file says.

    A table has rows of i, j and then its values. There is one for each body, or one for all.
    """

    gravity: float | None = None
    length_scale: float | None = None
    depth: float | None = None
    density: float | None = None
    frequency_axis: str | None = None  # of the numeric files
    bodies: list[BodySetup] = field(default_factory=list)
    generalised_modes: dict[int, int] = field(default_factory=dict)  # by body, from 0
    mass_over_density: list[Real] = field(default_factory=list)
    external: list[Real] = field(default_factory=list)  # mass, damping and stiffness
    includes_weight: bool = True  # whether the restoring matrix does


def read_setup(path: Path, out_header: str) -> Setup:
    """From the header of the .out file, which may be empty, and the files beside `path`."""
    folder = path.parent
    matrices = optional_text(folder, f"{path.stem}.mmx")
    header = out_header + "\n" + matrices
    configuration = _configuration(path)
    listing = IPEROUT.search(configuration)
    setup = Setup(
        gravity=_stated("Gravity", header),
        length_scale=_stated("Length scale", header),
        depth=_depth(header),
        density=_stated("Water density", header),
        frequency_axis=IPEROUT_AXES[listing[1]] if listing else None,
        bodies=_bodies(BODY_START, out_header) or _bodies(BODY_START_IN_MMX, matrices),
        mass_over_density=[_table(rows, 3) for rows in MASS_OVER_DENSITY.findall(header)],
        external=[_table(rows, 5) for rows in EXTERNAL_MATRICES.findall(header)],
    )
    if not setup.external:
        masses = [numbers(cells)[:36].reshape(6, 6) for cells in EXTERNAL_MASS.findall(header)]
        setup.external = [external_table(mass) for mass in masses]
    for body, count in NEW_MODES.findall(configuration):
        setup.generalised_modes[int(body or 1) - 1] = int(count)
    if setup.density is None and DIMENSIONAL_FORCE_FILE.search(matrices + configuration):
        setup.density = _number_on_line(optional_text(folder, f"{path.stem}.frc"), 3)
    if not BODY_START.search(out_header):
        _add_input_files(setup, path)
    return setup


def external_table(mass: Real, damping: Real | float = 0.0, stiffness: Real | float = 0.0) -> Real:
    """A body's (6, 6) matrices, as a table of `Setup.external`."""
    i, j = np.indices((6, 6)) + 1
    return np.stack(np.broadcast_arrays(i, j, mass, damping, stiffness), axis=-1).reshape(-1, 5)


def _configuration(path: Path) -> str:
    """WAMIT reads both config.wam and a .cfg file, which fnames.wam may name."""
    named = re.findall(r"\S+\.cfg", optional_text(path.parent, "fnames.wam"), re.I)
    own = optional_text(path.parent, f"{path.stem}.cfg", *named)
    return own + "\n" + optional_text(path.parent, "config.wam")


def _add_input_files(setup: Setup, path: Path) -> None:
    """The .pot file places each body and names its .gdf file, which starts with the scales."""
    potential = optional_text(path.parent, f"{path.stem}.pot")
    listed = BODY_IN_POT.findall(potential.partition("\n")[2])  # the first line is a title
    places = [numbers(line)[:4] for _, line in listed]
    if places and all(len(place) == 4 for place in places):
        depth = _number_on_line(potential, 2)
        setup.depth = depth if depth is None or depth > 0 else math.inf
        setup.bodies = setup.bodies or [BodySetup() for _ in places]
        for body, place in zip(setup.bodies, places, strict=True):
            body.origin = place[:3]
            body.angle = float(place[3])
    if setup.length_scale is None:
        meshes = [PureWindowsPath(name).name for name, _ in listed]
        lines = optional_text(path.parent, *meshes[:1], f"{path.stem}.gdf").split("\n")
        scales = numbers(lines[1] if len(lines) > 1 else "")
        if len(scales) >= 2:
            setup.length_scale, setup.gravity = scales[:2].tolist()


def _number_on_line(text: str, line_number: int) -> float | None:
    """The first one, with lines counted from 1 and blank ones left out."""
    lines = [line for line in text.split("\n")[1:] if line.strip()]
    found = numbers(" ".join(lines[line_number - 2 : line_number - 1]))
    return float(found[0]) if len(found) else None


def _stated(label: str, header: str) -> float | None:
    found = re.search(label.replace(" ", " +") + r" *: *([-+.\dE]+)", header, re.I)
    return float(found[1]) if found else None


def _depth(header: str) -> float | None:
    if re.search(r"Water +depth *: *inf", header, re.I):
        return math.inf
    return _stated("Water depth", header)


def _table(rows: str, width: int) -> Real:
    return numbers(rows).reshape(-1, width)


def _bodies(start: re.Pattern[str], header: str) -> list[BodySetup]:
    _, *parts = start.split(header)
    return [_body(part) for part in parts]


def _body(text: str) -> BodySetup:
    place = numbers(" ".join(PLACE.findall(text)))
    volumes = _three_after(r"VOLZ\)", text)  # WAMIT finds it three times, along x, y and z
    radii = RADII.search(text)
    return BodySetup(
        origin=place[:3] if len(place) >= 3 else None,
        angle=float(place[3]) if len(place) >= 4 else 0.0,
        volume=None if volumes is None else float(np.median(volumes)),
        centre_of_buoyancy=_three_after(r"\(Xb,Yb,Zb\)", text),
        centre_of_gravity=_three_after(r"\(Xg,Yg,Zg\)", text),
        radii_of_gyration=numbers(radii[1])[:9].reshape(3, 3) if radii else None,
    )


def _three_after(label: str, text: str) -> Real | None:
    found = re.search(label + r":?([^\n]*)", text, re.I)
    values = numbers(found[1] if found else "")
    return values if len(values) == 3 else None
