"""The wave force on a device whose impedance was measured, and what can be done without one."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.impedance import Responses, read_responses
from rhpsc.formats.impedance_files import holds_responses
from rhpsc.formats.wave_test import WaveTest, read_wave_test
from rhpsc.model.device import Device
from rhpsc.model.impedance_fit import ImpedanceFit
from rhpsc.model.joints import MOTIONS
from rhpsc.model.measured import WaveForce
from rhpsc.model.mechanism import Mechanism
from rhpsc.model.reduced import equivalent_force
from rhpsc.model.repair import repair
from rhpsc.model.wave_test import force_through_drive, wave_force_of_test
from rhpsc.numerics import Real
from rhpsc.scenario.bodies import motion_of, select_dofs
from rhpsc.scenario.hull import load_hull
from rhpsc.scenario.hull_options import read_hull_options
from rhpsc.scenario.mechanism import PartTables
from rhpsc.scenario.section import Section, find_name
from rhpsc.sea.waves import Waves

WAVE_FORCE_KEYS = ("wave_force", "wave_test")
SOLVER_KEYS = ("density", "heading", "length_scale", "gravity", "depth", "remove_spikes")
REMEDY = "give device.wave_force or device.wave_test"
MOST_UNMEASURED = 0.1  # of the sea's energy, outside the impedance's band, before a warning
POINTS_BETWEEN_ROWS = 4  # a locked device's resonances are sharper than a solver's steps

Found = tuple[WaveForce | None, list[str]]  # with warnings


def read_wave_force(
    top: Section,
    section: Section,
    pto: Section,
    own: Responses,
    fit: ImpedanceFit,
    ptos: tuple[str, ...],
    read_computed: Callable[[Section], Mechanism],
) -> Found:
    """From the file that [device] names for it, or else from the impedance's `own` file."""
    if all(key in section for key in WAVE_FORCE_KEYS):
        raise section.error("wave_test", "device.wave_force is given too; keep one of them")
    is_computed = "wave_force" in section and not holds_responses(section.file("wave_force"))
    parts = PartTables.of(top)
    if is_computed and (parts.bodies or parts.joints):
        found = _of_mechanism(section, read_computed)
    elif is_computed:
        _refuse_parts(top, parts)
        found = _of_hull(section, pto, ptos)
    else:
        _refuse_parts(top, parts)
        wave_force, warnings = _measured(section, pto, own, fit, ptos)
        found = wave_force, warnings + _unused_keys(section, pto, ptos)
    if found[0] is not None and (count := found[0].force.shape[1]) != len(ptos):
        raise section.error(
            "wave_force", f"is for {count} PTOs, but the impedance for {len(ptos)}; match them"
        )
    return found


def stated_dofs(section: Section) -> list[str]:
    """`dofs`, which here says how each PTO moves. Empty if it is left out."""
    dofs = section.value("dofs", [])
    dofs = [dofs] if isinstance(dofs, str) else dofs
    if not isinstance(dofs, list) or not all(isinstance(dof, str) for dof in dofs):
        raise section.error("dofs", 'must be a list of names, such as ["heave"]')
    for dof in dofs:
        if "wave_force" not in section and find_name(motion_of(dof), MOTIONS) is None:
            raise section.error("dofs", f"unknown dof '{dof}'; use one of: {', '.join(MOTIONS)}")
    return dofs


def _measured(
    section: Section, pto: Section, own: Responses, fit: ImpedanceFit, ptos: tuple[str, ...]
) -> Found:
    if "wave_test" in section:
        return _of_test(section.file("wave_test"), pto, fit, ptos)
    if "wave_force" in section:
        return _of_table(section, own)
    return None if own.wave_force is None else WaveForce(own.omega, own.wave_force), []


def _of_table(section: Section, own: Responses) -> Found:
    path = section.file("wave_force")
    options = read_hull_options(section)
    table = read_responses(path, options.frequency_axis, options.phase_convention, "wave force")
    if table.wave_force is None:
        raise InputError(f"{path}: holds no wave force; head a column 'wave force (N/m)'")
    if table.ptos and own.ptos and table.ptos != own.ptos:
        raise InputError(f"{path}: its PTOs are not {', '.join(own.ptos)}; list them in that order")
    if table.turns and own.turns and table.turns[: len(own.turns)] != own.turns[: len(table.turns)]:
        raise InputError(
            f"{path}: its unit does not suit the impedance's; give it for each metre of wave, "
            "in N/m where a PTO slides and in N m/m where it turns"
        )
    warnings = [f"{path.name}: {warning}" for warning in table.warnings]
    return WaveForce(table.omega, table.wave_force), warnings


def _of_test(path: Path, pto: Section, fit: ImpedanceFit, ptos: tuple[str, ...]) -> Found:
    test = read_wave_test(path, ptos)
    force = _force_on_body(test, pto, ptos)
    try:
        found = wave_force_of_test(
            fit, test.step, test.elevation, force, test.motion, test.is_velocity
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return found, [f"{path.name}: {warning}" for warning in test.warnings]


def _force_on_body(test: WaveTest, pto: Section, ptos: tuple[str, ...]) -> Real:
    """(T, M), in the model's direction. A daemon's own record is in the rig's."""
    if test.force_is == "on the body":
        return test.force
    sign = pto.each("sign", ptos, 1.0, "of any sign")
    force = test.force * pto.each("force_sign", ptos, sign, "of any sign")
    if test.force_is == "a load cell's":
        return force
    return force_through_drive(
        test.step,
        force,
        test.motion,
        delay=pto.number("delay", 0.0, "zero or more"),
        friction=pto.each("friction", ptos, 0.0, "zero or more"),
        inertia=pto.each("drive_inertia", ptos, 0.0, "zero or more"),
    )


def _solver_options(section: Section) -> HullOptions:
    """How the impedance's file is laid out says nothing of a solver's."""
    return replace(read_hull_options(section), frequency_axis=None, phase_convention=None)


def _of_hull(section: Section, pto: Section, ptos: tuple[str, ...]) -> Found:
    """Each PTO sits on one of the file's dofs, through its lever arm."""
    path = section.file("wave_force")
    hydro, _ = select_dofs(load_hull(path, _solver_options(section)), section, [])
    if len(hydro.dofs) != len(ptos):
        raise section.error(
            "dofs", f"must name a dof of {path.name} for each of: {', '.join(ptos)}"
        )
    try:
        hydro = repair(hydro, section.flag("remove_spikes", True))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    force = hydro.excitation / pto.each("lever_arm", ptos, 1.0)
    warnings = [f"{path.name}: {warning}" for warning in hydro.warnings if "no mass" not in warning]
    return WaveForce(hydro.omega, force), warnings


def _of_mechanism(section: Section, read_computed: Callable[[Section], Mechanism]) -> Found:
    """The force on the locked PTOs of the computed device, whose other dofs go on moving."""
    keys = {key: section.table[key] for key in ("dofs", *SOLVER_KEYS) if key in section}
    keys["hydro"] = section.table["wave_force"]
    device = read_computed(Section(section.path, "device", keys, keys)).device
    listed = device.hydro.omega
    places = np.linspace(0, len(listed) - 1, POINTS_BETWEEN_ROWS * (len(listed) - 1) + 1)
    omega = np.interp(places, np.arange(len(listed)), listed)
    force = equivalent_force(device, omega, device.excitation(omega))
    name = section.file("wave_force").name
    return WaveForce(omega, force), [f"{name}: {warning}" for warning in device.warnings]


def _refuse_parts(top: Section, parts: PartTables) -> None:
    problem = "device.impedance already holds all that the PTOs feel; remove it"
    for kind in ("bodies", "joints", "moorings"):
        if getattr(parts, kind):
            raise top.error(kind, problem)
    for table in parts.ptos:
        for key in table.table.keys() - {"name"}:
            raise table.error(key, problem)


def _unused_keys(section: Section, pto: Section, ptos: tuple[str, ...]) -> list[str]:
    unused = [f"device.{key}" for key in SOLVER_KEYS if key in section]
    if (pto.each("lever_arm", ptos, 1.0) != 1).any():
        unused.append("pto.lever_arm")
    return [f"{key} is not used: the impedance is at the PTO, as measured" for key in unused]


def lacks_wave_force(device: Device) -> bool:
    """Whether no sea can be simulated on it."""
    measurement = device.hydro.measurement
    return measurement is not None and measurement.wave_force == "none"


def doubts_in_sea(device: Device, waves: Waves) -> list[str]:
    """What a measured device's figures in this sea rest on that was not measured."""
    measurement = device.hydro.measurement
    if measurement is None:
        return []
    warnings = []
    if measurement.wave_force == "assumed":
        warnings.append(
            "the impedance has no wave force: assumed that of a round hull in heave, by Haskind's "
            f"relation, so a simulated power is only a guide; {REMEDY}"
        )
    if measurement.wave_force == "magnitude" and len(device.ptos) > 1:
        warnings.append("the wave force has no phase: assumed the same at every PTO; add it")
    lowest, highest = measurement.band
    energy = np.abs(waves.amplitude) ** 2
    outside = energy[(waves.omega < lowest) | (waves.omega > highest)].sum()
    if outside > MOST_UNMEASURED * energy.sum():
        warnings.append(
            f"{outside / energy.sum():.0%} of the sea's energy lies outside the impedance's "
            f"{lowest:.3g} to {highest:.3g} rad/s, where the model is extrapolated; "
            "measure a wider band"
        )
    return warnings


def check_elevation_is_usable(forecast: Section, device: Device) -> None:
    """A record of elevation gives a forecast only through the wave force and its phase."""
    measurement = device.hydro.measurement
    is_elevation = forecast.text("kind", "").lower() == "elevation"
    if is_elevation and measurement is not None and measurement.wave_force != "complex":
        raise forecast.error("kind", f"an elevation needs the wave force with its phase; {REMEDY}")
