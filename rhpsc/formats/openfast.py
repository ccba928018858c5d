"""What OpenFAST's HydroDyn input file says of the WAMIT files that it names.

Each of its lines holds the values, then their name, and then a description.
"""

import re
from pathlib import Path, PureWindowsPath

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.reading import Reading, numbers
from rhpsc.formats.solver_text import read_solver_text
from rhpsc.formats.text import MEGABYTE
from rhpsc.formats.wamit_setup import BodySetup, Setup
from rhpsc.numerics import Real

ENDING = ".dat"
ROOT_NAME = re.compile(r'"([^"]*)"|([^\s,"]+)')
EACH_AT_THE_ORIGIN = 2  # the NBodyMod in which every body was solved alone, with XBODY = 0


def root_names(path: Path) -> list[PureWindowsPath]:
    """The WAMIT files that `path` names, without endings. Empty unless it is HydroDyn's input."""
    if path.suffix.lower() != ENDING or not path.is_file() or path.stat().st_size > MEGABYTE:
        return []
    try:
        entry = _entry("PotFile", read_solver_text(path))
    except InputError:
        return []
    return [PureWindowsPath(quoted or bare) for quoted, bare in ROOT_NAME.findall(entry)]


def radiation_file(reading: Reading) -> Path:
    """The .1 file that the input file being read names."""
    roots = set(root_names(reading.path))
    if len(roots) > 1:
        raise reading.error("its bodies have separate WAMIT files; give one body's .1 file")
    path = reading.path.parent / f"{roots.pop().as_posix()}.1"
    if not path.exists():
        raise reading.error(f"PotFile: no such file: {path}; keep the WAMIT files where it says")
    return path


def input_file_for(path: Path) -> Path | None:
    """The input file that names these WAMIT files, if one lies beside them or one folder up."""
    wanted = path.resolve().with_suffix("")
    for folder in (wanted.parent, wanted.parent.parent):
        for candidate in sorted(folder.glob("*.[dD][aA][tT]")):
            roots = {(folder / root.as_posix()).resolve() for root in root_names(candidate)}
            if roots == {wanted}:
                return candidate
    return None


def add_input_file(reading: Reading, setup: Setup, path: Path) -> None:
    """Fill in what WAMIT's own files have left unsaid."""
    text = read_solver_text(path)

    def first(name: str) -> float | None:
        values = _values(name, text)
        return float(values[0]) if len(values) else None  # it may be "default"

    setup.frequency_axis = setup.frequency_axis or "period"
    setup.length_scale = setup.length_scale or first("WAMITULEN")
    setup.depth = setup.depth or first("WtrDpth")
    setup.density = setup.density or first("WtrDens")
    if setup.bodies:
        return
    count = int(first("NBody") or 1)
    is_coupled = (first("NBodyMod") or 1) == 1
    if count > 1 and not is_coupled:
        reading.notes.append(f"{path.name} uses these files for {count} bodies: one is read")
    for body in range(count if is_coupled else 1):
        setup.bodies.append(_body(text, body, first("NBodyMod") == EACH_AT_THE_ORIGIN))
    setup.includes_weight = False
    reading.notes.append(
        "a .hst file for OpenFAST leaves out the body's weight: "
        "for roll or pitch, give centre_of_gravity under [[bodies]]"
    )


def _body(text: str, body: int, at_origin: bool) -> BodySetup:
    def value(name: str) -> float:
        values = _values(name, text)
        return float(values[body]) if body < len(values) else 0.0

    volume = value("PtfmVol0") or None
    if at_origin:
        return BodySetup(origin=np.zeros(3), volume=volume)
    origin = np.array([value(f"PtfmRef{axis}t") for axis in "xyz"])
    return BodySetup(origin=origin, angle=value("PtfmRefztRot"), volume=volume)


def _entry(name: str, text: str) -> str:
    found = re.search(rf"^(.*?\S) +{name}(?: +-|\s*$)", text, re.I | re.M)
    return found[1] if found else ""


def _values(name: str, text: str) -> Real:
    return numbers(_entry(name, text))
