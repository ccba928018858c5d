"""[[joints]], [[moorings]] and [[ptos]]: how the bodies are put together.

A direction is six numbers: a translation along x, y and z, and then a rotation about them.
"""

from dataclasses import dataclass

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.joints import LOADS, MOTIONS, Body, Joint, Link, adds_rank, constraint_matrix
from rhpsc.model.statics import Pull
from rhpsc.numerics import Real
from rhpsc.scenario.section import Section, find_name, suggestion

GROUND = "ground"
STATIC_KEYS = ("centre_of_gravity", "dry_mass", "volume")
PLACE_KEYS = ("bodies", "at", "axis", "motion", "length")
PART_KEYS = {
    "bodies": ("name", "dofs", "origin", "mass", "stiffness", "damping", *STATIC_KEYS),
    "joints": ("name", "kind", "bodies", "at", "axis"),
    "moorings": ("name", *PLACE_KEYS, "stiffness", "damping", "pretension"),
    "ptos": ("name", "joint", *PLACE_KEYS),
}
TRANSLATION = slice(0, 3)
ROTATION = slice(3, 6)
DEFAULT_AXES = {"hinge": (0.0, 1.0, 0.0), "slider": (0.0, 0.0, 1.0)}  # pitch and heave
NEGLIGIBLE = 1e-9  # as the length of an axis, or a share of a unit load


@dataclass(frozen=True)
class PartTables:
    """A scenario's tables of each kind of part, in their order."""

    bodies: list[Section]
    joints: list[Section]
    moorings: list[Section]
    ptos: list[Section]

    @classmethod
    def of(cls, top: Section) -> "PartTables":
        """Those of a whole file, with their keys checked."""
        tables = {kind: top.children(kind, keys) for kind, keys in PART_KEYS.items()}
        return cls(**tables)

    @property
    def use_points(self) -> bool:
        """Whether any part is placed `at` a point, so that the bodies' origins matter."""
        return any("at" in part for part in self.joints + self.moorings + self.ptos)


@dataclass(frozen=True)
class Place:
    """Where a mooring or a PTO acts, and along what."""

    link: Link
    direction: Real  # (6,): a unit vector
    length: float = np.inf  # of its line

    @property
    def row(self) -> Real:
        """Its motion, as a row over the bodies' dofs."""
        return self.direction @ self.link.relative

    def pulled(self, tension: float) -> Pull:
        """Its static load, under this pretension."""
        return Pull(self.link, self.direction, tension, self.length)


@dataclass(frozen=True)
class Mooring:
    """What a linear spring and damper add to the bodies' (dofs, dofs) matrices, and its pull."""

    stiffness: Real
    damping: Real
    pull: Pull


@dataclass(frozen=True)
class Ptos:
    """Where the PTOs act: their positions are `coupling` times the bodies' dofs."""

    names: tuple[str, ...]
    coupling: Real  # (PTOs, dofs)
    places: tuple[Place | None, ...]  # None for a PTO on a dof that is no rigid motion


def unique_names(sections: list[Section], stem: str) -> list[str]:
    """Each table's `name`. By default it is the stem, numbered if there are several."""
    names: list[str] = []
    for number, section in enumerate(sections, start=1):
        default = stem if len(sections) == 1 else f"{stem}{number}"
        name = section.text("name", default)
        is_taken = find_name(name, [*names, GROUND]) is not None
        if is_taken or not name or not name.isprintable():
            raise section.error("name", f"{name!r} is taken or unusable; choose another")
        names.append(name)
    return names


def read_point(section: Section, key: str, default: Real | None = None) -> Real:
    """[x, y, z], in metres. With no default it is required."""
    if key not in section and default is not None:
        return default
    values = section.numbers(key, "of any sign")
    if len(values) != 3:
        raise section.error(key, f"has {len(values)} values; write [x, y, z]")
    return values


def read_joints(sections: list[Section], bodies: list[Body]) -> tuple[list[Joint], Real]:
    """The joints, and their constraint matrix C, for which C q = 0."""
    names = unique_names(sections, "joint")
    joints = []
    for section, name in zip(sections, names, strict=True):
        joints.append(_read_joint(section, name, bodies))
    dof_count = bodies[0].motions.shape[1]
    try:
        return joints, constraint_matrix(joints, dof_count)
    except InputError as error:
        raise InputError(f"{sections[0].path}: joints: {error}") from None


def _read_joint(section: Section, name: str, bodies: list[Body]) -> Joint:
    kind = section.choice("kind", DEFAULT_AXES)
    first, second = _read_pair(section, bodies)
    axis = _read_axis(section, np.array(DEFAULT_AXES[kind]))
    free = _direction(ROTATION if kind == "hinge" else TRANSLATION, axis)
    return Joint(name, _read_link(section, first, second, needs_point=True), free)


def joint_loads(joints: list[Joint]) -> tuple[tuple[str, ...], Real]:
    """The loads that the joints can carry: their names, and their size per Lagrange multiplier.

    The matrix is (loads, constraints). The constraints are the joints' own, one after another.
    """
    constraint_count = sum(joint.blocked.shape[1] for joint in joints)
    names = []
    rows = []
    first = 0
    for joint in joints:
        own_constraints = slice(first, first + joint.blocked.shape[1])
        for load, shares in zip(LOADS, joint.blocked, strict=True):
            if (np.abs(shares) > NEGLIGIBLE).any():
                row = np.zeros(constraint_count)
                row[own_constraints] = -shares
                names.append(f"{joint.name}.{load}")
                rows.append(row)
        first = own_constraints.stop
    return tuple(names), np.reshape(rows, (len(names), constraint_count))


def read_mooring(section: Section, bodies: list[Body]) -> Mooring:
    """A spring k and a damper b on the motion r · q add k r rᵀ and b r rᵀ."""
    place = _read_place(section, bodies)
    pattern = np.outer(place.row, place.row)
    return Mooring(
        stiffness=section.number("stiffness", 0.0, "zero or more") * pattern,
        damping=section.number("damping", 0.0, "zero or more") * pattern,
        pull=place.pulled(section.number("pretension", 0.0, "zero or more")),
    )


def read_ptos(
    sections: list[Section], bodies: list[Body], joints: list[Joint], constraints: Real
) -> Ptos:
    """Each must move something that neither the joints nor the PTOs before it set."""
    names = unique_names(sections, "pto")
    rows: list[Real] = []
    places = []
    for section in sections:
        if "joint" in section:
            key = "joint"
            joint = _joint_of(section, joints)
            place = Place(joint.link, joint.free)
        else:
            key = "bodies"
            place = _read_place(section, bodies)
        row = place.row
        if not adds_rank(constraints, row):
            raise section.error(
                key, "this PTO can move nothing: the joints hold that motion, or the dofs lack it"
            )
        if not adds_rank(np.vstack([constraints, *rows]), row):
            raise section.error(key, "other PTOs already set this motion; merge them into one")
        rows.append(row)
        places.append(place)
    return Ptos(tuple(names), np.array(rows), tuple(places))


def pto_on_each_dof(dofs: tuple[str, ...], body: Body) -> Ptos:
    """For a lone body with no [[ptos]]. Each acts against the ground, at the body's origin."""
    names = ["pto"] if len(dofs) == 1 else [f"pto_{dof.lower()}" for dof in dofs]
    link = Link(_ground(body), body, body.origin)
    places = [Place(link, motion) if motion.any() else None for motion in body.motions.T]
    return Ptos(tuple(names), np.eye(len(dofs)), tuple(places))


def _ground(beside: Body) -> Body:
    """A body that never moves."""
    return Body(GROUND, np.zeros(3), np.zeros_like(beside.motions))


def _joint_of(section: Section, joints: list[Joint]) -> Joint:
    for key in PLACE_KEYS:
        if key in section:
            raise section.error(key, "a PTO on a joint follows that joint; remove this key")
    name = section.text("joint")
    known = [joint.name for joint in joints]
    index = find_name(name, known)
    if index is None:
        hint = suggestion(name, known) if known else "add it under [[joints]]"
        raise section.error("joint", f"no joint is named '{name}'; {hint}")
    return joints[index]


def _read_place(section: Section, bodies: list[Body]) -> Place:
    """A named motion between two bodies, or else one along an axis through a point."""
    first, second = _read_pair(section, bodies)
    if ("motion" in section) == ("axis" in section):
        raise section.error("motion", 'give either motion = "heave", say, or axis = [x, y, z]')
    if "axis" in section:
        direction = _direction(TRANSLATION, _read_axis(section))
    else:
        motion = section.choice("motion", MOTIONS)
        direction = np.eye(6)[MOTIONS.index(motion)]
    is_translation = bool(direction[TRANSLATION].any())
    if "length" in section and not is_translation:
        raise section.error("length", "is a line's, but this acts on a rotation; remove it")
    link = _read_link(section, first, second, needs_point=is_translation)
    return Place(link, direction, section.number("length", np.inf))


def _read_pair(section: Section, bodies: list[Body]) -> tuple[Body, Body]:
    """The two that a part acts between."""
    names = section.value("bodies")
    is_pair = isinstance(names, list) and len(names) == 2
    if not is_pair or not all(isinstance(name, str) for name in names):
        raise section.error("bodies", f'must name two, such as ["{GROUND}", "{bodies[0].name}"]')
    ground = _ground(bodies[0])
    first = _find_body(section, names[0], [*bodies, ground])
    second = _find_body(section, names[1], [*bodies, ground])
    if first is second:
        raise section.error("bodies", f"joins '{names[0]}' to itself; name two different bodies")
    return first, second


def _find_body(section: Section, name: str, bodies: list[Body]) -> Body:
    known = [body.name for body in bodies]
    index = find_name(name, known)
    if index is None:
        raise section.error("bodies", f"no body is named '{name}'; {suggestion(name, known)}")
    return bodies[index]


def _read_axis(section: Section, default: Real | None = None) -> Real:
    axis = read_point(section, "axis", default)
    length = np.linalg.norm(axis)
    if length < NEGLIGIBLE:
        raise section.error("axis", "has no direction; write [0, 0, 1] for upwards, say")
    return axis / length


def _direction(block: slice, axis: Real) -> Real:
    direction = np.zeros(6)
    direction[block] = axis
    return direction


def _read_link(section: Section, first: Body, second: Body, needs_point: bool) -> Link:
    """At the point `at`. That may be left out unless one of the bodies turns."""
    point_matters = needs_point and (first.turns or second.turns)
    point = read_point(section, "at", None if point_matters else np.zeros(3))
    return Link(first, second, point)
