"""[device] and [limits]."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.capytaine import read_capytaine
from rhpsc.model.device import Device
from rhpsc.model.hydro import Hydrodynamics, rotates
from rhpsc.model.limits import Bounds, Limits
from rhpsc.model.radiation import radiation_memory
from rhpsc.model.repair import repair
from rhpsc.numerics import Real, symmetric
from rhpsc.scenario.section import Section, suggestion

PRESET_FOLDER = Path(__file__).parent.parent / "presets"
PRESETS = ("sphere",)
DEVICE_KEYS = (
    "preset",
    "hydro",
    "dofs",
    "mass",
    "stiffness",
    "damping",
    "density",
    "remove_spikes",
)
LIMITED = ("position", "velocity", "force", "force_rate")
LIMIT_KEYS = tuple(name + side for side in ("", "_min", "_max") for name in LIMITED)


def read_device(section: Section, pto: Section) -> Device:
    if ("preset" in section) == ("hydro" in section):
        raise section.error("preset", 'give either preset = "sphere" or hydro = "hull.nc"')
    if "preset" in section:
        path = PRESET_FOLDER / f"{section.choice('preset', PRESETS)}.nc"
    else:
        path = section.file("hydro")
    hydro = read_capytaine(path)
    hydro = with_density(hydro.select(_dofs(section, hydro)), section.number("density", 0.0))
    mass = _matrix(section, "mass", hydro.dofs, default_mass(hydro), "positive")
    stiffness = _matrix(section, "stiffness", hydro.dofs, hydro.stiffness, "zero or more")
    damping = np.diag(section.each("damping", hydro.dofs, 0.0, "zero or more"))
    remove_spikes = section.flag("remove_spikes", True)
    ptos = ("pto",) if len(hydro.dofs) == 1 else tuple(f"pto_{dof.lower()}" for dof in hydro.dofs)
    coupling = np.diag(pto.each("lever_arm", ptos, 1.0))
    try:
        hydro = repair(hydro, remove_spikes)
        return Device(hydro, radiation_memory(hydro), mass, damping, stiffness, ptos, coupling)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def with_density(hydro: Hydrodynamics, density: float | None) -> Hydrodynamics:
    """A file that carries its own density keeps it."""
    if density and hydro.density and density != hydro.density:
        return hydro.warned(f"density {density:g} is not used: the file's is {hydro.density:g}")
    return hydro


def default_mass(hydro: Hydrodynamics) -> Real | None:
    """The file's inertia, else its displaced mass, which is no guide to a rotation's inertia."""
    if hydro.mass is not None and np.isfinite(hydro.mass).all():
        return hydro.mass
    if hydro.displaced_mass and not any(map(rotates, hydro.dofs)):
        return hydro.displaced_mass * np.eye(len(hydro.dofs))
    return None


def find_name(name: str, names: Sequence[str]) -> int | None:
    """Match without regard to case."""
    return next((i for i, known in enumerate(names) if known.lower() == name.lower()), None)


def _dofs(section: Section, hydro: Hydrodynamics) -> list[int]:
    if "dofs" not in section:
        only = 0 if len(hydro.dofs) == 1 else find_name("heave", hydro.dofs)
        if only is None:
            raise section.error("dofs", f"missing; list some of: {', '.join(hydro.dofs)}")
        return [only]
    names = section.value("dofs")
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not names or not all(isinstance(n, str) for n in names):
        raise section.error("dofs", 'must be a list of names, such as ["heave"]')
    indices: list[int] = []
    for name in names:
        index = find_name(name, hydro.dofs)
        if index is None:
            raise section.error("dofs", f"unknown dof '{name}'; {suggestion(name, hydro.dofs)}")
        if index in indices:
            raise section.error("dofs", f"'{name}' is listed twice; list it once")
        indices.append(index)
    return indices


def _matrix(
    section: Section, key: str, dofs: Sequence[str], default: Real | None, sign: str
) -> Real:
    if key in section:
        return np.diag(section.each(key, dofs, 0.0, sign))
    if default is None or not np.isfinite(default).all():
        raise section.error(key, "the hydrodynamics file has none; add it under [device]")
    return symmetric(default)


def read_limits(section: Section, ptos: Sequence[str]) -> Limits:
    def bounds(name: str) -> Bounds:
        both = section.each(name, ptos, np.inf)
        lower = section.each(f"{name}_min", ptos, -both, "negative")
        return Bounds(lower, section.each(f"{name}_max", ptos, both))

    return Limits(*(bounds(name) for name in LIMITED))
