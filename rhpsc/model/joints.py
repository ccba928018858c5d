"""Joints between rigid bodies, linearised about rest.

This follows section II of Paparella and others' multibody modelling.
The bodies' dofs q obey C q = 0. In independent coordinates x, q = T x, so C T = 0.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from rhpsc.errors import InputError
from rhpsc.numerics import Mask, Real

MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
LOADS = ("force_x", "force_y", "force_z", "moment_x", "moment_y", "moment_z")
TRANSLATIONS = slice(0, 3)
ROTATIONS = slice(3, 6)


@dataclass(frozen=True)
class Body:
    """A rigid body, as rows over all the bodies' dofs."""

    name: str
    origin: Real  # the point about which the hydrodynamics file turns it
    motions: Real  # (6, all bodies' dofs): its own six motions, of which some are held fixed

    @property
    def moves(self) -> Mask:
        """(6,): which of MOTIONS it is free to make."""
        return np.asarray(self.motions.any(axis=1))

    @property
    def turns(self) -> bool:
        """Whether it is free to rotate at all."""
        return bool(self.moves[ROTATIONS].any())

    def at(self, point: Real) -> Real:
        """The displacement (3 rows) and rotation (3 rows) of a point on it."""
        rotation = self.motions[ROTATIONS]
        swing = np.cross(rotation.T, point - self.origin).T
        return np.vstack([self.motions[TRANSLATIONS] + swing, rotation])


@dataclass(frozen=True)
class Link:
    """The place at which a joint, a mooring or a PTO acts between two bodies."""

    first: Body
    second: Body
    point: Real

    @property
    def relative(self) -> Real:
        """(6, dofs): the second body's motion there, less the first's."""
        return self.second.at(self.point) - self.first.at(self.point)

    @property
    def moves(self) -> Mask:
        """(6,): which of MOTIONS either body is free to make."""
        return self.first.moves | self.second.moves


@dataclass(frozen=True)
class Joint:
    """It lets the second body make one motion relative to the first."""

    name: str
    link: Link
    free: Real  # (6,): a unit vector, a rotation for a hinge and a translation for a slider

    @property
    def coordinate(self) -> Real:
        """Its angle or travel, as a row over the bodies' dofs."""
        return self.free @ self.link.relative

    @property
    def label(self) -> str:
        """The name of its coordinate."""
        if self.free[ROTATIONS].any():
            return f"{self.name}__Angle"
        return f"{self.name}__Travel"

    @property
    def held(self) -> Real:
        """(6, 5): the directions in which it carries load."""
        return null_space(self.free[None])

    @property
    def blocked(self) -> Real:
        """(6, constraints): those of them in which either body moves. The others are left out."""
        unmodelled = np.eye(6)[~self.link.moves]
        return null_space(np.vstack([self.free, unmodelled]))


def rank(rows: Real) -> int:
    """The number of independent rows, whatever the units of each."""
    if not len(rows):
        return 0
    norms = np.linalg.norm(rows, axis=1, keepdims=True)
    return int(np.linalg.matrix_rank(rows / np.maximum(norms, 1e-9), tol=1e-7))


def adds_rank(rows: Real, row: Real) -> bool:
    """Whether `row` is a motion that `rows` do not already determine."""
    return rank(np.vstack([rows, row])) > rank(rows)


def without_rounding(matrix: Real) -> Real:
    """With exact zeros where only rounding is left, so that it shows which dofs take part."""
    return np.where(np.abs(matrix) < 1e-12, 0.0, matrix)


def constraint_matrix(joints: list[Joint], dofs: int) -> Real:
    """C, shape (constraints, dofs). Raises InputError if the joints repeat or lock one another."""
    constraints = np.empty((0, dofs))
    for count, joint in enumerate(joints, start=1):
        _check_can_move(joint)
        constraints = np.vstack([constraints, joint.blocked.T @ joint.link.relative])
        _check_locks_nothing(joint, joints[:count], constraints)
        if rank(constraints) < len(constraints):
            raise InputError(
                f"joint '{joint.name}' is redundant: other joints already hold part of what it "
                "holds, so their loads are undetermined; remove it"
            )
    return constraints


def _check_can_move(joint: Joint) -> None:
    missing = (joint.free != 0) & ~joint.link.moves
    if missing.any():
        needed = " and ".join(np.array(MOTIONS)[missing])
        raise InputError(f"joint '{joint.name}' cannot move; add {needed} to its bodies' dofs")


def _check_locks_nothing(newest: Joint, joints: list[Joint], constraints: Real) -> None:
    for joint in joints:
        if not adds_rank(constraints, joint.coordinate):
            locked = "itself" if joint is newest else f"'{joint.name}'"
            raise InputError(
                f"joint '{newest.name}' contradicts the others: with them it locks {locked}; "
                "remove one, or correct its 'at' or 'axis'"
            )


def independent_coordinates(
    joints: list[Joint], constraints: Real, dofs: tuple[str, ...]
) -> tuple[tuple[str, ...], Real]:
    """Their names, and T: the earliest bodies' dofs that are needed, then the joints' own."""
    # The joints are tried first, so that each is a coordinate, but they are listed last.
    candidates = [(joint.label, joint.coordinate) for joint in joints]
    candidates += zip(dofs, np.eye(len(dofs)), strict=True)
    rows = constraints
    names = []
    for name, row in candidates:
        if adds_rank(rows, row):
            rows = np.vstack([rows, row])
            names.append(name)

    # rows · q = [0, x], so T is the columns of its inverse that multiply x.
    transform = np.linalg.inv(rows)[:, len(constraints) :]
    of_bodies = [column for column, name in enumerate(names) if name in dofs]
    of_joints = [column for column, name in enumerate(names) if name not in dofs]
    order = of_bodies + of_joints
    return tuple(names[column] for column in order), without_rounding(transform[:, order])
