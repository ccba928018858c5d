"""The hull that [device] names: read, checked and repaired."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.hydrodynamics import read_hull
from rhpsc.model.device import Device
from rhpsc.model.fidelity import POOR_MATCH, matched_added_mass, mismatch, with_added_mass
from rhpsc.model.hydro import Hydrodynamics, rotates
from rhpsc.model.mechanism import Mechanism
from rhpsc.model.radiation import Radiation, radiation_memory
from rhpsc.model.repair import repair
from rhpsc.model.small_body import small_body
from rhpsc.numerics import Real
from rhpsc.scenario.bodies import BodyTable
from rhpsc.scenario.hull_checks import checked_hull, dof_doubts
from rhpsc.scenario.hull_options import read_hull_options
from rhpsc.scenario.section import Section


def load_hull(path: Path, options: HullOptions) -> Hydrodynamics:
    """Read a hydrodynamics file, and check the whole of it against physics.

    Every command and scenario comes through here. `dof_doubts` checks the dofs then chosen.
    """
    return checked_hull(partial(read_hull, path), options)


def default_mass(hydro: Hydrodynamics) -> Real | None:
    """The file's inertia, else its displaced mass, which is no guide to a rotation's inertia."""
    if hydro.mass is not None and np.isfinite(hydro.mass).any():
        return hydro.mass
    if hydro.displaced_mass and not any(map(rotates, hydro.dofs)):
        return hydro.displaced_mass * np.eye(len(hydro.dofs))
    return None


def read_hull_table(section: Section) -> tuple[Hydrodynamics, Radiation | None]:
    """A small body comes with its radiation. A file's is worked out once its dofs are chosen."""
    if section.flag("small_body", False):
        damping = section.number("damping", 0.0, "zero or more")
        return small_body(section.number("mass"), section.number("stiffness"), damping)
    path = section.file("hydro")
    return load_hull(path, read_hull_options(section)), None


def with_radiation(
    section: Section, hydro: Hydrodynamics, known: Radiation | None
) -> tuple[Hydrodynamics, Radiation]:
    """Repair a file's coefficients, and find their radiation memory."""
    remove_spikes = section.flag("remove_spikes", True)
    if known is not None:
        return hydro, known
    try:
        repaired = repair(hydro, remove_spikes)
        return repaired, radiation_memory(repaired)
    except InputError as error:
        raise InputError(f"{section.file('hydro')}: {error}") from None


def without_needless_warnings(hydro: Hydrodynamics, bodies: list[BodyTable]) -> Hydrodynamics:
    """The warnings that bear on the dofs in use, and on the values that the scenario leaves open.

    That the file has no mass does not matter if every body gives its own.
    """
    warnings = list(hydro.warnings)
    if all("mass" in body.section for body in bodies):
        warnings = [warning for warning in warnings if "has no mass" not in warning]
    own_stiffness = [dof for body in bodies if "stiffness" in body.section for dof in body.places]
    return replace(hydro, warnings=(*warnings, *dof_doubts(hydro, own_stiffness)))


def with_true_resonance(mechanism: Mechanism) -> Mechanism:
    """`true_to_file`, once the masses, joints and moorings have settled where it resonates."""
    bodies = true_to_file(mechanism.bodies)
    return mechanism if bodies is mechanism.bodies else replace(mechanism, bodies=bodies)


def true_to_file(device: Device) -> Device:
    """The device with the file's own impedance near resonance, or else with a warning."""
    notes = []
    added_mass = matched_added_mass(device)
    if added_mass is not None:
        error, omega = mismatch(device)
        device = with_added_mass(device, added_mass)
        notes.append(
            f"the model's impedance was {error:.0%} off the file's at {omega:.3g} rad/s, near "
            "resonance: changed the infinite-frequency added mass to match it there"
        )
    error, omega = mismatch(device)
    if error > POOR_MATCH:
        notes.append(
            f"the model's impedance is {error:.0%} off the file's at {omega:.3g} rad/s, near "
            "resonance, since the file's added mass does not follow from its damping; compute "
            "more frequencies on a finer mesh, or set remove_spikes = false if a spike was real"
        )
    if not notes:
        return device
    warnings = (*device.radiation.warnings, *notes)
    return replace(device, radiation=replace(device.radiation, warnings=warnings))
