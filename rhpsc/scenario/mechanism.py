"""[[bodies]], [[joints]], [[moorings]] and [[ptos]]: how the parts are put together."""

from collections.abc import Sequence

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.joints import LOADS, MOTIONS, Body, Joint, adds_rank, constraint_matrix
from rhpsc.numerics import Real
from rhpsc.scenario.section import Section, find_name, suggestion

GROUND = "ground"
PART_KEYS = {
    "bodies": ("name", "dofs", "origin", "mass", "stiffness", "damping"),
    "joints": ("name", "kind", "bodies", "at", "axis"),
    "moorings": ("name", "bodies", "at", "axis", "motion", "stiffness", "damping"),
    "ptos": ("name", "joint", "bodies", "at", "axis", "motion"),
}


def make_body(name: str, origin: Real, own: Sequence[int], dofs: Sequence[str]) -> Body:
    """own: which of all the dofs are this body's. One that is no rigid motion joins nothing."""
    motions = np.zeros((6, len(dofs)))
    for index in own:
        motion = find_name(dofs[index].rpartition("__")[2], MOTIONS)
        if motion is not None:
            motions[motion, index] = 1.0
    return Body(name, origin, motions)


def point(section: Section, key: str, default: Real | None = None) -> Real:
    if key not in section and default is not None:
        return default
    values = section.numbers(key, "of any sign")
    if len(values) != 3:
        raise section.error(key, f"has {len(values)} values; write [x, y, z]")
    return values


def _axis(section: Section, default: Real | None = None) -> Real:
    axis = point(section, "axis", default)
    if np.linalg.norm(axis) < 1e-9:
        raise section.error("axis", "has no direction; write [0, 0, 1] for upwards, say")
    return axis / np.linalg.norm(axis)


def _pair(section: Section, bodies: list[Body]) -> tuple[Body, Body]:
    names = section.value("bodies")
    if not isinstance(names, list) or len(names) != 2 or not all(type(n) is str for n in names):
        raise section.error("bodies", f'must name two, such as ["{GROUND}", "{bodies[0].name}"]')
    known = [*bodies, Body(GROUND, np.zeros(3), 0 * bodies[0].motions)]
    labels, found = [body.name for body in known], []
    for name in names:
        if (index := find_name(name, labels)) is None:
            raise section.error("bodies", f"no body is named '{name}'; {suggestion(name, labels)}")
        found.append(index)
    if found[0] == found[1]:
        raise section.error("bodies", f"joins '{names[0]}' to itself; name two different bodies")
    return known[found[0]], known[found[1]]


def _relative(section: Section, first: Body, second: Body, needs_point: bool) -> Real:
    if needs_point and (first.moves | second.moves)[3:].any():
        at = point(section, "at")
    else:
        at = point(section, "at", np.zeros(3))
    return second.at(at) - first.at(at)


def read_joints(sections: list[Section], bodies: list[Body]) -> tuple[list[Joint], Real]:
    """The joints, and their constraint matrix."""
    joints = []
    for section, name in zip(sections, unique_names(sections, "joint"), strict=True):
        hinge = section.choice("kind", ("hinge", "slider")) == "hinge"
        first, second = _pair(section, bodies)
        axis = _axis(section, np.eye(3)[1 if hinge else 2])
        free = np.concatenate([0 * axis, axis] if hinge else [axis, 0 * axis])
        relative = _relative(section, first, second, needs_point=True)
        joints.append(Joint(name, relative, free, first.moves | second.moves))
    try:
        return joints, constraint_matrix(joints, bodies[0].motions.shape[1])
    except InputError as error:
        raise InputError(f"{sections[0].path}: joints: {error}") from None


def joint_loads(joints: list[Joint]) -> tuple[tuple[str, ...], Real]:
    """The names of the loads that the joints can carry, and those loads per multiplier."""
    names, rows, first = [], [], 0
    total = sum(joint.blocked.shape[1] for joint in joints)
    for joint in joints:
        for load, share in zip(LOADS, joint.blocked, strict=True):
            if np.abs(share).max(initial=0.0) > 1e-9:
                names.append(f"{joint.name}.{load}")
                rows.append(np.pad(-share, (first, total - first - len(share))))
        first += joint.blocked.shape[1]
    return tuple(names), np.reshape(rows, (len(names), total))


def relative_motion(section: Section, bodies: list[Body]) -> Real:
    """The second body's motion less the first's: a named one, or along an axis through a point."""
    first, second = _pair(section, bodies)
    if ("motion" in section) == ("axis" in section):
        raise section.error("motion", 'give either motion = "heave", say, or axis = [x, y, z]')
    if "axis" in section:
        direction = np.concatenate([_axis(section), np.zeros(3)])
    else:
        direction = np.eye(6)[MOTIONS.index(section.choice("motion", MOTIONS))]
    return direction @ _relative(section, first, second, needs_point=direction[:3].any().item())


def read_ptos(
    sections: list[Section], bodies: list[Body], joints: list[Joint], constraints: Real
) -> tuple[tuple[str, ...], Real]:
    """Their names, and their motions as rows over the bodies' dofs."""
    names, rows = unique_names(sections, "pto"), constraints
    for section in sections:
        if "joint" in section:
            row, key = _joint_of(section, joints).coordinate, "joint"
        else:
            row, key = relative_motion(section, bodies), "bodies"
        if not adds_rank(constraints, row):
            raise section.error(
                key, "this PTO can move nothing: the joints hold that motion, or the dofs lack it"
            )
        if not adds_rank(rows, row):
            raise section.error(key, "other PTOs already set this motion; merge them into one")
        rows = np.vstack([rows, row])
    return tuple(names), rows[len(constraints) :]


def _joint_of(section: Section, joints: list[Joint]) -> Joint:
    for key in ("bodies", "at", "axis", "motion"):
        if key in section:
            raise section.error(key, "a PTO on a joint follows that joint; remove this key")
    name, names = section.text("joint"), [joint.name for joint in joints]
    if (index := find_name(name, names)) is None:
        hint = suggestion(name, names) if names else "add it under [[joints]]"
        raise section.error("joint", f"no joint is named '{name}'; {hint}")
    return joints[index]


def unique_names(sections: list[Section], stem: str) -> list[str]:
    names: list[str] = []
    for number, section in enumerate(sections, start=1):
        name = section.text("name", stem if len(sections) == 1 else f"{stem}{number}")
        if find_name(name, [*names, GROUND]) is not None or not (name and name.isprintable()):
            raise section.error("name", f"{name!r} is taken or unusable; choose another")
        names.append(name)
    return names
