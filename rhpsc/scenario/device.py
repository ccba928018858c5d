"""[device], and the device that it and its parts describe."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.model.device import Device
from rhpsc.model.hydro import Hydrodynamics, rotates
from rhpsc.model.joints import Body, independent_coordinates
from rhpsc.model.mechanism import Mechanism
from rhpsc.model.radiation import radiation_memory
from rhpsc.model.repair import repair
from rhpsc.model.small_body import small_body
from rhpsc.numerics import Real, symmetric
from rhpsc.scenario import mechanism as parts
from rhpsc.scenario.drive import GENERATOR_KEYS, LIMIT_KEYS, read_drive
from rhpsc.scenario.section import Section, find_name, suggestion

DEVICE_KEYS = (
    "preset",
    "hydro",
    "dofs",
    "mass",
    "stiffness",
    "damping",
    "density",
    "heading",
    "remove_spikes",
    "small_body",
)
EXCITATION_KEYS = ("omega", "phase")
Owner = tuple[str, Section, list[int]]  # a body's name, its table, and its dofs' places


def read_mechanism(top: Section, section: Section, pto: Section) -> Mechanism:
    tables = {kind: top.children(kind, keys) for kind, keys in parts.PART_KEYS.items()}
    radiation = None
    if section.flag("small_body", False):
        path, drag = section.path, section.number("damping", 0.0, "zero or more")
        hydro, radiation = small_body(section.number("mass"), section.number("stiffness"), drag)
    else:
        path = section.file("hydro")
        heading = section.number("heading", sign="of any sign") if "heading" in section else None
        hydro = read_hydrodynamics(path, section.number("density", 0.0), heading)
    hydro, owners = _select(hydro, section, tables["bodies"])
    mass = _matrix("mass", owners, hydro.dofs, default_mass(hydro), "positive")
    stiffness = _matrix("stiffness", owners, hydro.dofs, hydro.stiffness, "of any sign")
    damping = _matrix("damping", owners, hydro.dofs, 0 * mass, "zero or more")
    viscous = damping.diagonal().copy()

    if all("mass" in owner[1] for owner in owners):
        hydro = replace(hydro, warnings=tuple(w for w in hydro.warnings if "has no mass" not in w))
    bodies = [_body(owner, hydro.dofs, tables) for owner in owners]
    joints, constraints = parts.read_joints(tables["joints"], bodies)
    for mooring in tables["moorings"]:
        row = parts.relative_motion(mooring, bodies)
        stiffness += mooring.number("stiffness", 0.0, "zero or more") * np.outer(row, row)
        damping += mooring.number("damping", 0.0, "zero or more") * np.outer(row, row)
    if tables["ptos"]:
        ptos, coupling = parts.read_ptos(tables["ptos"], bodies, joints, constraints)
    elif tables["bodies"] or joints:
        raise top.error("ptos", "missing; add a [[ptos]] table that says what it acts between")
    else:
        ptos = ("pto",) if len(hydro.dofs) == 1 else tuple(f"pto_{d.lower()}" for d in hydro.dofs)
        coupling = np.eye(len(ptos))
    coordinates, transform = independent_coordinates(joints, constraints, hydro.dofs)
    for table, name in zip(tables["ptos"], ptos, strict=False):
        if find_name(name, (*hydro.dofs, *coordinates)) is not None:
            raise table.error("name", f"'{name}' is a dof's name; choose another")

    coupling = pto.each("lever_arm", ptos, 1.0)[:, None] * coupling
    remove_spikes = section.flag("remove_spikes", True)
    try:
        if radiation is None:
            hydro = repair(hydro, remove_spikes)
            radiation = radiation_memory(hydro)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    drive = read_drive(
        pto, top.child("generator", GENERATOR_KEYS), top.child("limits", LIMIT_KEYS), ptos
    )
    mechanism = Mechanism(
        Device(hydro, radiation, mass, damping, stiffness, ptos, coupling, drive, constraints),
        tuple(name for name, _, places in owners for _ in places),
        viscous,
        transform,
        coordinates,
        *parts.joint_loads(joints),
    )
    if problem := mechanism.device.instability():
        raise top.error("device", problem)
    return _shift_phases(mechanism, top.child("excitation", EXCITATION_KEYS))


def _select(
    hydro: Hydrodynamics, device: Section, bodies: list[Section]
) -> tuple[Hydrodynamics, list[Owner]]:
    """The dofs in use, body by body. With no [[bodies]], [device] describes the only one."""
    if not bodies:
        indices = _dofs(device, hydro.dofs)
        return hydro.select(indices), [("body", device, list(range(len(indices))))]
    for key in ("mass", "stiffness", "damping"):
        if key in device:
            raise device.error(key, "this device has several bodies; give it under [[bodies]]")
    prefixes = [dof.rpartition("__")[0] for dof in hydro.dofs]
    chosen: list[int] = []
    owners = []
    for body, name in zip(bodies, parts.unique_names(bodies, "body"), strict=True):
        own = [i for i, prefix in enumerate(prefixes) if prefix.lower() == name.lower()]
        if not any(prefixes) and len(bodies) == 1:
            own = list(range(len(prefixes)))
        if not own:
            known = list(dict.fromkeys(filter(None, prefixes)))
            hint = suggestion(name, known) if known else "it holds only one, so list only one"
            raise body.error("name", f"the hydrodynamics file has no body '{name}'; {hint}")
        motions = [hydro.dofs[i].rpartition("__")[2] for i in own]
        picked = _dofs(body if "dofs" in body else device, motions)
        owners.append((name, body, list(range(len(chosen), len(chosen) + len(picked)))))
        chosen += [own[i] for i in picked]
    return hydro.select(chosen), owners


def _body(owner: Owner, dofs: Sequence[str], tables: dict[str, list[Section]]) -> Body:
    name, section, places = owner
    uses_points = any("at" in part for kind in tables.values() for part in kind)
    if uses_points and "origin" not in section and any(rotates(dofs[i]) for i in places):
        problem = "missing; give the point about which the hydrodynamics file turns this body"
        raise section.error("origin" if tables["bodies"] else "bodies.origin", problem)
    return parts.make_body(name, parts.point(section, "origin", np.zeros(3)), places, dofs)


def _shift_phases(mechanism: Mechanism, section: Section) -> Mechanism:
    if not section.table:
        return mechanism
    omega, rows = section.numbers("omega", "positive"), section.value("phase")
    if (np.diff(omega) <= 0).any():
        raise section.error("omega", "must rise; sort it, and the phases with it")
    shape = (len(mechanism.coordinates), len(omega))
    if (
        not isinstance(rows, list)
        or [len(r) if type(r) is list else 0 for r in rows] != [shape[1]] * shape[0]
    ):
        names = ", ".join(mechanism.coordinates)
        raise section.error("phase", f"must hold a list of {shape[1]} angles for each of: {names}")
    shift = [[section.checked("phase", angle, "of any sign") for angle in row] for row in rows]
    return mechanism.with_phase_shift(omega, np.transpose(shift))


def default_mass(hydro: Hydrodynamics) -> Real | None:
    """The file's inertia, else its displaced mass, which is no guide to a rotation's inertia."""
    if hydro.mass is not None and np.isfinite(hydro.mass).any():
        return hydro.mass
    if hydro.displaced_mass and not any(map(rotates, hydro.dofs)):
        return hydro.displaced_mass * np.eye(len(hydro.dofs))
    return None


def _dofs(section: Section, known: Sequence[str]) -> list[int]:
    if "dofs" not in section:
        only = 0 if len(known) == 1 else find_name("heave", known)
        if only is None:
            raise section.error("dofs", f"missing; list some of: {', '.join(known)}")
        return [only]
    names = section.value("dofs")
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not names or not all(isinstance(n, str) for n in names):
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


def _matrix(
    key: str, owners: list[Owner], dofs: Sequence[str], default: Real | None, sign: str
) -> Real:
    """The file's matrix, with the block of each body that gives its own values replaced."""
    matrix = np.zeros((len(dofs),) * 2) if default is None else symmetric(default)
    for _, section, places in owners:
        if key in section:
            matrix[places, :] = matrix[:, places] = 0.0
            matrix[places, places] = section.each(key, [dofs[i] for i in places], 0.0, sign)
        elif default is None or not np.isfinite(matrix[np.ix_(places, places)]).all():
            raise section.error(key, "the hydrodynamics file has none; add it")
    return np.nan_to_num(matrix, nan=0.0)
