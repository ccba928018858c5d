"""Joints between rigid bodies, linearised about rest (paper 4, section II).

The bodies' dofs q obey C q = 0. In independent coordinates x, q = T x, so C T = 0.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from rhpsc.errors import InputError
from rhpsc.numerics import Mask, Real

MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
LOADS = ("force_x", "force_y", "force_z", "moment_x", "moment_y", "moment_z")


@dataclass(frozen=True)
class Body:
    name: str
    origin: Real  # the point about which the hydrodynamics file turns it
    motions: Real  # (6, all bodies' dofs): its own six motions, of which some are held fixed

    @property
    def moves(self) -> Mask:
        return np.asarray(self.motions.any(axis=1))

    def at(self, point: Real) -> Real:
        """The displacement (3 rows) and rotation (3 rows) of a point on it."""
        turn = self.motions[3:]
        swing = np.cross(turn.T, point - self.origin).T
        return np.vstack([self.motions[:3] + swing, turn])


@dataclass(frozen=True)
class Joint:
    """It lets the second body make one motion relative to the first."""

    name: str
    relative: Real  # (6, dofs): the second body's motion at the joint, less the first's
    free: Real  # (6,): a unit vector, a rotation for a hinge and a translation for a slider
    modelled: Mask  # (6,): directions in which either body moves. The others are left out

    @property
    def coordinate(self) -> Real:
        return self.free @ self.relative

    @property
    def label(self) -> str:
        return f"{self.name}__{'Angle' if self.free[3:].any() else 'Travel'}"

    @property
    def blocked(self) -> Real:
        """(6, constraints): the directions in which it carries load."""
        return null_space(np.vstack([self.free, np.eye(6)[~self.modelled]]))


def rank(rows: Real) -> int:
    norms = np.linalg.norm(rows, axis=1, keepdims=True)
    return int(np.linalg.matrix_rank(rows / np.maximum(norms, 1e-9), tol=1e-7)) if len(rows) else 0


def adds_rank(rows: Real, row: Real) -> bool:
    return rank(np.vstack([rows, row])) > rank(rows)


def constraint_matrix(joints: list[Joint], dofs: int) -> Real:
    """C. Raises InputError if the joints repeat or lock one another."""
    constraints = np.empty((0, dofs))
    for count, joint in enumerate(joints, start=1):
        if joint.free[~joint.modelled].any():
            needed = " and ".join(np.array(MOTIONS)[(joint.free != 0) & ~joint.modelled])
            raise InputError(f"joint '{joint.name}' cannot move; add {needed} to its bodies' dofs")
        constraints = np.vstack([constraints, joint.blocked.T @ joint.relative])
        for other in joints[:count]:
            if not adds_rank(constraints, other.coordinate):
                locked = "itself" if other is joint else f"'{other.name}'"
                raise InputError(
                    f"joint '{joint.name}' contradicts the others: with them it locks {locked}; "
                    "remove one, or correct its 'at' or 'axis'"
                )
        if rank(constraints) < len(constraints):
            raise InputError(
                f"joint '{joint.name}' is redundant: other joints already hold part of what it "
                "holds, so their loads are undetermined; remove it"
            )
    return constraints


def independent_coordinates(
    joints: list[Joint], constraints: Real, dofs: tuple[str, ...]
) -> tuple[tuple[str, ...], Real]:
    """Their names, and T: the earliest bodies' dofs that are needed, then the joints' own."""
    candidates = [(joint.label, joint.coordinate) for joint in joints]
    candidates += list(zip(dofs, np.eye(len(dofs)), strict=True))
    rows, names = constraints, []
    for name, row in candidates:
        if adds_rank(rows, row):
            rows = np.vstack([rows, row])
            names.append(name)
    order = sorted(range(len(names)), key=lambda i: names[i] not in dofs)
    transform = np.linalg.inv(rows)[:, len(constraints) :][:, order]
    return tuple(names[i] for i in order), np.where(np.abs(transform) < 1e-12, 0.0, transform)
