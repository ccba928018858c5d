"""The stiffness that static loads give: weight, buoyancy, pretension and the joints' reactions.

A load that is constant does work as the bodies turn, since their points move on arcs. To second
order in the translation ξ and the rotation vector θ, a point at r from a body's origin moves by

    ξ + θ × r + ½ θ × (θ × r)

At rest the applied loads f are balanced by the joints' loads λ on the constraints g(q) = 0, so
f + (∂g/∂q)ᵀ λ = 0. The joints then add the stiffness −Σ λᵢ ∂²gᵢ/∂q². For a flap with net
buoyancy B, whose origin is h above its hinge, that is B h.

A load is six numbers: a force, and then a moment. Each stiffness is (dofs, dofs) and symmetric.
"""

from dataclasses import dataclass, replace

import numpy as np

from rhpsc.model.joints import MOTIONS, ROTATIONS, TRANSLATIONS, Body, Joint, Link, adds_rank
from rhpsc.numerics import Indices, Real, symmetric

UP = np.array([0.0, 0.0, 1.0])
# Of the dofs that a model leaves out, these are the first to be given a load that is left over.
ROTATIONS_FIRST = (3, 4, 5, 0, 1, 2)


@dataclass(frozen=True)
class PointForce:
    """A force of fixed size and direction on a point of a body, such as its weight."""

    body: Body
    force: Real  # (3,), N
    point: Real

    @property
    def stiffness(self) -> Real:
        """(F · r) I − sym(F rᵀ), in the body's rotations."""
        arm = self.point - self.body.origin
        hessian = (self.force @ arm) * np.eye(3) - symmetric(np.outer(self.force, arm))
        rotation = self.body.motions[ROTATIONS]
        return rotation.T @ hessian @ rotation


@dataclass(frozen=True)
class Pull:
    """The pretension of a mooring or a PTO, which would shorten its own motion."""

    link: Link
    direction: Real  # (6,): a unit vector. A line runs along it, from the first body to the second
    tension: float  # N, or N m on a rotation
    length: float = np.inf  # of a line, which ends at the link's point

    @property
    def load(self) -> Real:
        """(6,): on the second body."""
        return -self.tension * self.direction

    @property
    def sideways(self) -> Real:
        """(3, dofs): the motion across a line. A torque has none."""
        axis = self.direction[TRANSLATIONS]
        across = (axis @ axis) * np.eye(3) - np.outer(axis, axis)
        return across @ self.link.relative[TRANSLATIONS]

    @property
    def line_stiffness(self) -> Real:
        """A taut line resists sideways motion with its tension over its length."""
        return self.tension / self.length * self.sideways.T @ self.sideways

    @property
    def stiffness(self) -> Real:
        """What its load gives as the bodies turn, apart from `line_stiffness`."""
        return link_stiffness(self.link, self.load, self.link.relative[TRANSLATIONS])


@dataclass(frozen=True)
class Equilibrium:
    """How the static loads are carried."""

    joint_loads: Real  # (joints, 6): on each one's second body, at the joint
    imbalance: Real  # (coordinates,): the load on each that nothing carries


def link_stiffness(link: Link, load: Real, slip: Real) -> Real:
    """From a load that the first body puts on the second, and that turns with the first.

    slip: (3, dofs), the rows of Δ, by which the two bodies' points may part. In the first body's
    axes they part by Δ − θ₁ × Δ besides their arcs, and the bodies turn by θ₂ − θ₁ − ½ θ₁ × θ₂.
    """
    force = load[TRANSLATIONS]
    moment = load[ROTATIONS]
    first_turn = link.first.motions[ROTATIONS]
    second_turn = link.second.motions[ROTATIONS]
    action = PointForce(link.second, force, link.point)
    reaction = PointForce(link.first, -force, link.point)
    return (
        action.stiffness
        + reaction.stiffness
        + _triple_product_hessian(force, first_turn, slip)
        + _triple_product_hessian(moment, first_turn, second_turn) / 2
    )


def joint_stiffness(joint: Joint, load: Real) -> Real:
    """From its static load. A slider's points part along its axis, and a hinge's not at all."""
    slip = np.outer(joint.free[TRANSLATIONS], joint.coordinate)
    return link_stiffness(joint.link, load, slip)


def _triple_product_hessian(constant: Real, left: Real, right: Real) -> Real:
    """Of c · (L q × R q), for L and R of shape (3, dofs)."""
    one_sided = left.T @ np.cross(right.T, constant).T
    return one_sided + one_sided.T


def equilibrium(
    bodies: list[Body],
    joints: list[Joint],
    coordinates: Indices,
    forces: list[PointForce],
    pulls: list[Pull],
) -> Equilibrium:
    """Solve the statics, with all six motions of every body, whichever of them are modelled.

    coordinates: which are independent, as indices into the joints followed by the bodies' dofs.

    So a flap's hinge takes its buoyancy even in a model that has no heave. What the joints cannot
    carry is held by a constant load on each coordinate, which is the imbalance reversed. Where a
    loop leaves the joints' loads open, they are the least that balance: it has no prestress.
    """
    space = _AllMotions(bodies)
    applied = np.zeros(space.size)
    for force in forces:
        applied += force.force @ space.freed(force.body).at(force.point)[TRANSLATIONS]
    for pull in pulls:
        applied += pull.load @ space.relative(pull.link)

    blocked = [joint.held.T @ space.relative(joint.link) for joint in joints]
    along_joints = [joint.free @ space.relative(joint.link) for joint in joints]
    holders = np.vstack([*along_joints, space.of_dofs.T])[coordinates]
    supports = np.vstack([holders, *blocked])
    for row in space.left_out():
        if adds_rank(supports, row):
            supports = np.vstack([supports, row])
    reactions = np.linalg.lstsq(supports.T, -applied, rcond=1e-10)[0]

    holding = reactions[: len(holders)]
    joint_loads = np.zeros((len(joints), len(MOTIONS)))
    first = len(holders)
    for index, joint in enumerate(joints):
        count = joint.held.shape[1]
        joint_loads[index] = joint.held @ reactions[first : first + count]
        joint_loads[index] += joint.free * holding[coordinates == index].sum()
        first += count
    return Equilibrium(joint_loads, imbalance=-holding)


class _AllMotions:
    """The bodies with six dofs each, one body after another."""

    def __init__(self, bodies: list[Body]) -> None:
        self._names = [body.name for body in bodies]
        self.size = len(MOTIONS) * len(bodies)
        self.of_dofs = np.vstack([body.motions for body in bodies])  # (size, the model's dofs)
        self._rows = np.eye(self.size).reshape(len(bodies), len(MOTIONS), self.size)

    def freed(self, body: Body) -> Body:
        """The ground stays fixed."""
        if body.name not in self._names:
            return replace(body, motions=np.zeros((len(MOTIONS), self.size)))
        return replace(body, motions=self._rows[self._names.index(body.name)])

    def relative(self, link: Link) -> Real:
        return Link(self.freed(link.first), self.freed(link.second), link.point).relative

    def left_out(self) -> list[Real]:
        """A row for each motion that the model holds fixed."""
        rows = self._rows[:, ROTATIONS_FIRST].swapaxes(0, 1).reshape(self.size, self.size)
        return [row for row in rows if not (row @ self.of_dofs).any()]
