"""The hull that [device] names: read, checked and repaired."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.hydrodynamics import read_hull
from rhpsc.model.hydro import Hydrodynamics, rotates
from rhpsc.model.radiation import Radiation, radiation_memory
from rhpsc.model.repair import repair
from rhpsc.model.small_body import small_body
from rhpsc.numerics import Real
from rhpsc.scenario.bodies import BodyTable
from rhpsc.scenario.hull_options import read_hull_options
from rhpsc.scenario.section import Section


def load_hull(path: Path, options: HullOptions) -> Hydrodynamics:
    """Read a hydrodynamics file. Every command and scenario comes through here."""
    return read_hull(path, options)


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
    """That the file has no mass does not matter if every body gives its own."""
    if not all("mass" in body.section for body in bodies):
        return hydro
    kept = [warning for warning in hydro.warnings if "has no mass" not in warning]
    return replace(hydro, warnings=tuple(kept))
