"""[device] and [excitation], and the mechanism that they and the parts describe."""

from functools import partial

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.joints import independent_coordinates
from rhpsc.model.mechanism import Mechanism
from rhpsc.model.mesh_noise import without_mesh_noise
from rhpsc.model.statics import Pull
from rhpsc.numerics import Real
from rhpsc.scenario.bodies import BodyTable, read_body, read_matrix, select_dofs
from rhpsc.scenario.correction import with_correction
from rhpsc.scenario.drive import GENERATOR_KEYS, LIMIT_KEYS, read_drive
from rhpsc.scenario.hull import (
    default_mass,
    read_hull_table,
    with_radiation,
    with_true_resonance,
    without_needless_warnings,
)
from rhpsc.scenario.hull_options import HULL_OPTION_KEYS
from rhpsc.scenario.measured import read_measured_mechanism
from rhpsc.scenario.mechanism import (
    Mooring,
    PartTables,
    Ptos,
    joint_loads,
    pto_on_each_dof,
    read_joints,
    read_mooring,
    read_ptos,
)
from rhpsc.scenario.nonlinear import NONLINEAR_KEYS, with_nonlinearity, with_stand_in_stiffness
from rhpsc.scenario.section import Section, find_name
from rhpsc.scenario.statics import StaticLoads
from rhpsc.scenario.wave_force import WAVE_FORCE_KEYS
from rhpsc.scenario.weights import read_weight

DEVICE_KEYS = (
    "preset",
    "hydro",
    "impedance",
    *WAVE_FORCE_KEYS,
    "dofs",
    "mass",
    "stiffness",
    "damping",
    *HULL_OPTION_KEYS,
    "remove_spikes",
    "small_body",
    "correction",
    *NONLINEAR_KEYS,
)
EXCITATION_KEYS = ("omega", "phase")


def read_mechanism(top: Section, section: Section, pto: Section) -> Mechanism:
    """The bodies with their joints, moorings and PTOs. An unstable one is refused.

    top: the whole file. section: its [device]. pto: its [pto].
    """
    if "impedance" in section:
        mechanism = read_measured_mechanism(top, section, pto, partial(_read_computed, top, pto))
        mechanism = _if_stable(top, with_correction(mechanism, section))
    else:
        mechanism = _read_computed(top, pto, with_stand_in_stiffness(top, section))
    mechanism = _shift_phases(mechanism, top.child("excitation", EXCITATION_KEYS))
    return with_nonlinearity(mechanism, top, section)


def _if_stable(top: Section, mechanism: Mechanism) -> Mechanism:
    if problem := mechanism.device.instability():
        raise top.error("device", problem)
    return mechanism


def _read_computed(top: Section, pto: Section, section: Section) -> Mechanism:
    """From a hydrodynamics file, or a small body's closed form."""
    for key in WAVE_FORCE_KEYS:
        if key in section:
            raise section.error(key, "goes with device.impedance; add that, or remove it")
    parts = PartTables.of(top)
    whole_file, known_radiation = read_hull_table(section)
    hydro, body_tables = select_dofs(whole_file, section, parts.bodies)
    hydro = without_needless_warnings(hydro, body_tables)
    dofs = hydro.dofs

    mass = read_matrix("mass", body_tables, dofs, default_mass(hydro), "positive")
    stiffness = read_matrix("stiffness", body_tables, dofs, hydro.stiffness, "of any sign")
    damping = read_matrix("damping", body_tables, dofs, np.zeros_like(mass), "zero or more")
    viscous = damping.diagonal().copy()

    bodies = [read_body(table, hydro, parts) for table in body_tables]
    joints, constraints = read_joints(parts.joints, bodies)
    moorings = [read_mooring(table, bodies) for table in parts.moorings]
    for mooring in moorings:
        stiffness += mooring.stiffness
        damping += mooring.damping
    if parts.ptos:
        ptos = read_ptos(parts.ptos, bodies, joints, constraints)
    elif parts.bodies or joints:
        raise top.error("ptos", "missing; add a [[ptos]] table that says what it acts between")
    else:
        ptos = pto_on_each_dof(dofs, bodies[0])
    coordinates, transform = independent_coordinates(joints, constraints, dofs)
    _check_pto_names(parts.ptos, ptos, (*dofs, *coordinates))
    lever_arm = pto.each("lever_arm", ptos.names, 1.0)

    weights = [
        read_weight(table, body, whole_file, dofs)
        for table, body in zip(body_tables, bodies, strict=True)
    ]
    tensions = lever_arm * pto.each("pretension", ptos.names, 0.0, "zero or more")
    pulls = _pulls(parts, moorings, ptos, tensions)
    statics = StaticLoads(hydro, weights, joints, pulls, coordinates, transform)
    mass += sum(weight.inertia_shift for weight in weights)
    stiffness += statics.stiffness
    for warning in statics.warnings():
        hydro = hydro.warned(warning)

    hydro, radiation = with_radiation(section, hydro, known_radiation)
    generator = top.child("generator", GENERATOR_KEYS)
    limits = top.child("limits", LIMIT_KEYS)
    unjoined = Device(
        hydro=hydro,
        radiation=radiation,
        mass=mass,
        damping=damping,
        stiffness=stiffness,
        ptos=ptos.names,
        coupling=lever_arm[:, None] * ptos.coupling,
        drive=read_drive(pto, generator, limits, ptos.names),
        constraints=constraints,
    )
    load_names, loads_of_multipliers = joint_loads(joints)
    mechanism = Mechanism(
        bodies=unjoined,
        owners=_owners(body_tables),
        viscous=viscous,
        transform=transform,
        coordinates=coordinates,
        load_names=load_names,
        loads_of_multipliers=loads_of_multipliers,
    )
    noise = np.sum([weight.mesh_noise for weight in weights], axis=0)
    mechanism = without_mesh_noise(mechanism, noise)
    mechanism = with_correction(mechanism, section)
    return with_true_resonance(_if_stable(top, mechanism))


def _owners(bodies: list[BodyTable]) -> tuple[str, ...]:
    """The body of each dof."""
    names = []
    for body in bodies:
        names += [body.name] * len(body.places)
    return tuple(names)


def _pulls(
    parts: PartTables, moorings: list[Mooring], ptos: Ptos, tensions: Real
) -> list[tuple[Section | None, Pull]]:
    """Each part that is under pretension, with its table if it has one."""
    pulls: list[tuple[Section | None, Pull]] = []
    for section, mooring in zip(parts.moorings, moorings, strict=True):
        pulls.append((section, mooring.pull))
    for index, place in enumerate(ptos.places):
        if place is not None:
            table = parts.ptos[index] if parts.ptos else None
            pulls.append((table, place.pulled(tensions[index])))
    return [(table, pull) for table, pull in pulls if pull.tension]


def _check_pto_names(sections: list[Section], ptos: Ptos, taken: tuple[str, ...]) -> None:
    """Dofs and PTOs share one set of names in outputs and in tank records."""
    for section, name in zip(sections, ptos.names, strict=False):
        if find_name(name, taken) is not None:
            raise section.error("name", f"'{name}' is a dof's name; choose another")


def _shift_phases(mechanism: Mechanism, section: Section) -> Mechanism:
    """[excitation] adds to the wave force's phase: a row of angles for each coordinate."""
    if not section.table:
        return mechanism
    omega = section.numbers("omega", "positive")
    rows = section.value("phase")
    if (np.diff(omega) <= 0).any():
        raise section.error("omega", "must rise; sort it, and the phases with it")
    coordinates = mechanism.coordinates
    has_every_row = _is_list(rows, len(coordinates))
    if not has_every_row or not all(_is_list(row, len(omega)) for row in rows):
        names = ", ".join(coordinates)
        raise section.error(
            "phase", f"must hold a list of {len(omega)} angles for each of: {names}"
        )
    shifts = []
    for row in rows:
        shifts.append([section.checked("phase", angle, "of any sign") for angle in row])
    return mechanism.with_phase_shift(omega, np.transpose(shifts))


def _is_list(value: object, length: int) -> bool:
    return isinstance(value, list) and len(value) == length
