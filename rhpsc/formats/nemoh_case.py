"""Nemoh.cal: the water, the bodies and their modes, and the waves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PureWindowsPath

import numpy as np

from rhpsc.formats.reading import Reading, numbers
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
SAME_POINT = 1e-3  # in the file's unit of length


@dataclass(frozen=True)
class CaseBody:
    """One body's part of the file."""

    name: str  # its mesh's
    motions: list[str]
    origin: Real | None  # (3,): on the axis of each rotation, if it has any


@dataclass(frozen=True)
class Case:
    """What Nemoh.cal says, in its own units."""

    density: float
    gravity: float
    depth: float
    wave_point: Real  # (2,): phases refer to the wave here
    bodies: list[CaseBody]
    headings: Real  # degrees; empty if the file ends before them


def parse_case(reading: Reading, text: str) -> Case:
    """Versions 2 and 3 differ only in lines that are not needed."""
    entries = _entries(text)
    density, gravity, depth = (float(numbers(next(entries))[0]) for _ in range(3))
    wave_point = numbers(next(entries))[:2]
    bodies = [_body(reading, entries) for _ in range(_count(entries))]
    next(entries, None)  # the frequencies
    waves = numbers(next(entries, ""))
    headings = np.empty(0)
    if len(waves) >= 3:
        headings = np.linspace(waves[1], waves[2], int(waves[0]))
    return Case(density, gravity, depth if depth > 0 else math.inf, wave_point, bodies, headings)


def _entries(text: str) -> Iterator[str]:
    """The lines, without comments and ruled headings."""
    for line in text.split("\n"):
        entry = line.partition("!")[0].strip()
        if entry and not entry.startswith("--"):
            yield entry


def _count(entries: Iterator[str]) -> int:
    return int(numbers(next(entries))[0])


def _body(reading: Reading, entries: Iterator[str]) -> CaseBody:
    name = PureWindowsPath(next(entries).strip("'\"")).stem
    next(entries)  # the mesh's points and panels
    modes = _counted_modes(entries)
    forces = _counted_modes(entries)
    for _ in range(_count(entries)):
        next(entries)  # a line of additional information
    if modes.shape != forces.shape or not np.allclose(
        _screws(modes), _screws(forces), atol=SAME_POINT
    ):
        raise reading.error("a body's forces differ from its dofs; list the same for both")
    motions = [_mode_name(number, mode) for number, mode in enumerate(modes, start=1)]
    return CaseBody(name, motions, _origin(reading, name, modes[modes[:, 0] == ROTATION]))


def _counted_modes(entries: Iterator[str]) -> Real:
    """Take a count and that many lines. Shape (modes, 7): each one's kind, axis and point."""
    return np.array([numbers(next(entries))[:7] for _ in range(_count(entries))]).reshape(-1, 7)


def _screws(modes: Real) -> Real:
    """The modes without what makes no difference: a translation's point, or where on its axis."""
    moments = np.cross(modes[:, 4:], modes[:, 1:4]) * (modes[:, :1] == ROTATION)
    return np.hstack([modes[:, :4], moments])


def _origin(reading: Reading, name: str, rotations: Real) -> Real | None:
    """The point that lies on every axis, and of such points the nearest to the first one given."""
    if not len(rotations):
        return None
    axes = rotations[:, 1:4]
    points = rotations[:, 4:]
    crossing = np.vstack([np.cross(np.eye(3), axis) for axis in axes])
    misses = np.cross(axes, points - points[0]).ravel()
    step = np.linalg.lstsq(crossing, misses, rcond=None)[0]
    if not np.allclose(crossing @ step, misses, atol=SAME_POINT):
        reading.notes.append(f"the axes of {name}'s rotations do not meet in one point")
        return None
    return points[0] + step


def _mode_name(number: int, mode: Real) -> str:
    kind_and_axis = tuple(mode[:4].tolist())
    if kind_and_axis in RIGID_MOTIONS:
        return RIGID_MOTIONS[kind_and_axis]
    return f"Mode{number}__Angle" if mode[0] == ROTATION else f"Mode{number}"
