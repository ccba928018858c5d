"""[[bodies]]: which of the hydrodynamics file's dofs are used, and each body's own values.

With no [[bodies]], [device] describes the only one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rhpsc.model.hydro import HullBody, Hydrodynamics, rotates
from rhpsc.model.joints import MOTIONS, Body
from rhpsc.numerics import Real, symmetric
from rhpsc.scenario.mechanism import PartTables, read_point, unique_names
from rhpsc.scenario.section import Section, Sign, find_name, suggestion


@dataclass(frozen=True)
class BodyTable:
    """The table that describes a body, and the places of its dofs among all that are used."""

    name: str
    section: Section
    places: list[int]


def select_dofs(
    hydro: Hydrodynamics, device: Section, sections: list[Section]
) -> tuple[Hydrodynamics, list[BodyTable]]:
    """The coefficients of the dofs in use, body by body, and the bodies that own them."""
    if not sections:
        chosen = _read_dofs(device, hydro.dofs)
        places = list(range(len(chosen)))
        return hydro.select(chosen), [BodyTable("body", device, places)]
    for key in ("mass", "stiffness", "damping"):
        if key in device:
            raise device.error(key, "this device has several bodies; give it under [[bodies]]")
    chosen = []
    bodies = []
    for section, name in zip(sections, unique_names(sections, "body"), strict=True):
        available = _dofs_of_body(hydro.dofs, section, name, is_alone=len(sections) == 1)
        motions = [motion_of(hydro.dofs[index]) for index in available]
        picked = _read_dofs(section if "dofs" in section else device, motions)
        first = len(chosen)
        chosen += [available[index] for index in picked]
        bodies.append(BodyTable(name, section, list(range(first, len(chosen)))))
    return hydro.select(chosen), bodies


def body_of(dof: str) -> str:
    """The body in a name such as "float__Heave". Empty if the name is only a motion."""
    return dof.rpartition("__")[0]


def motion_of(dof: str) -> str:
    """The motion in a name such as "float__Heave" or "Heave"."""
    return dof.rpartition("__")[2]


def _dofs_of_body(dofs: Sequence[str], section: Section, name: str, is_alone: bool) -> list[int]:
    """A lone body may have any name, if the file gives it none."""
    owners = [body_of(dof) for dof in dofs]
    if is_alone and not any(owners):
        return list(range(len(dofs)))
    found = [index for index, owner in enumerate(owners) if owner.lower() == name.lower()]
    if not found:
        known = [owner for owner in dict.fromkeys(owners) if owner]
        hint = suggestion(name, known) if known else "it holds only one, so list only one"
        raise section.error("name", f"the hydrodynamics file has no body '{name}'; {hint}")
    return found


def _read_dofs(section: Section, known: Sequence[str]) -> list[int]:
    """The places in `known` of the key `dofs`. By default the only one, or else heave."""
    if "dofs" not in section:
        default = 0 if len(known) == 1 else find_name("heave", known)
        if default is None:
            raise section.error("dofs", f"missing; list some of: {', '.join(known)}")
        return [default]
    names = section.value("dofs")
    if isinstance(names, str):
        names = [names]
    is_list = isinstance(names, list) and len(names) > 0
    if not is_list or not all(isinstance(name, str) for name in names):
        raise section.error("dofs", 'must be a list of names, such as ["heave"]')
    indices: list[int] = []
    for name in names:
        index = find_name(name, known)
        if index is None:
            raise section.error("dofs", f"unknown dof '{name}'; {suggestion(name, known)}")
        if index in indices:
            raise section.error("dofs", f"'{name}' is listed twice; list it once")
        indices.append(index)
    return indices


def read_matrix(
    key: str, bodies: list[BodyTable], dofs: Sequence[str], default: Real | None, sign: Sign
) -> Real:
    """The file's (dofs, dofs) matrix. A body that gives `key` gets that diagonal, uncoupled."""
    matrix = np.zeros((len(dofs), len(dofs))) if default is None else symmetric(default)
    for body in bodies:
        places = body.places
        if key in body.section:
            names = [dofs[place] for place in places]
            matrix[places, :] = 0.0
            matrix[:, places] = 0.0
            matrix[places, places] = body.section.each(key, names, 0.0, sign)
        elif default is None or not np.isfinite(matrix[np.ix_(places, places)]).all():
            raise body.section.error(key, "the hydrodynamics file has none; add it")
    return np.nan_to_num(matrix, nan=0.0)


def file_body(hydro: Hydrodynamics, name: str) -> HullBody:
    """What the file says of the body of this name in its dofs, which may be nothing."""
    for body in hydro.bodies:
        if body.name == name:
            return body
    return HullBody(name)


def rigid_motions(dofs: Sequence[str], places: Sequence[int]) -> Real:
    """(6, dofs): the motions that the dofs in these places make. Others, such as modes, are 0."""
    motions = np.zeros((len(MOTIONS), len(dofs)))
    for place in places:
        motion = find_name(motion_of(dofs[place]), MOTIONS)
        if motion is not None:
            motions[motion, place] = 1.0
    return motions


def read_body(table: BodyTable, hydro: Hydrodynamics, parts: PartTables) -> Body:
    """A body's rigid motions and origin. A dof that is no rigid motion joins nothing."""
    section = table.section
    origin = file_body(hydro, body_of(hydro.dofs[table.places[0]])).origin
    turns = any(rotates(hydro.dofs[place]) for place in table.places)
    matters = turns and (parts.use_points or "centre_of_gravity" in section)
    if matters and origin is None and "origin" not in section:
        key = "origin" if parts.bodies else "bodies.origin"
        raise section.error(
            key, "missing; give the point about which the hydrodynamics file turns this body"
        )
    origin = read_point(section, "origin", np.zeros(3) if origin is None else origin)
    return Body(table.name, origin, rigid_motions(hydro.dofs, table.places))
