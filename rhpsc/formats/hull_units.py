"""A solver works in any consistent units. Its gravity and density tell which they were."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rhpsc.formats.reading import STANDARD_GRAVITY, Reading
from rhpsc.model.hydro import HullBody, Hydrodynamics, rotates
from rhpsc.numerics import Real

LENGTHS = {"m": 1.0, "ft": 0.3048, "in": 0.0254, "cm": 0.01, "mm": 0.001}  # in m
MASSES = {  # in kg
    "kg": 1.0,
    "tonnes": 1000.0,
    "grams": 0.001,
    "slugs": 14.593903,
    "pounds": 0.45359237,
    "kip s²/ft": 14593.903,
    "lbf s²/in": 175.12684,
}
TYPICAL_WATER = 1012.0  # kg/m³, between fresh and salt
NEAR = 0.03  # relative: how far gravity or density may lie from its usual value


@dataclass(frozen=True)
class FileUnits:
    """The size of a file's units. Its time is in seconds."""

    length: float = 1.0  # m
    mass: float = 1.0  # kg

    @property
    def density(self) -> float:
        """The size of its unit of density, in kg/m³."""
        return self.mass / self.length**3


def find_units(reading: Reading, gravity: float | None, density: float | None) -> FileUnits:
    """Those in which the file's values are the Earth's gravity and water's density, or else SI."""
    length = _unit_that_fits(LENGTHS, gravity, STANDARD_GRAVITY) or "m"
    mass = _unit_that_fits(MASSES, density, TYPICAL_WATER * LENGTHS[length] ** 3) or "kg"
    signs = []
    if length != "m":
        signs.append(f"its gravity of {gravity:g} shows lengths in {length}")
    if mass != "kg":
        signs.append(f"its density of {density:g} shows masses in {mass}")
    if signs:
        reading.notes.append(f"{', and '.join(signs)}: converted to SI")
    return FileUnits(LENGTHS[length], MASSES[mass])


def _unit_that_fits(units: dict[str, float], value: float | None, in_si: float) -> str | None:
    for name, size in units.items():
        if value and math.isclose(value * size, in_si, rel_tol=NEAR):
            return name
    return None


def from_file_units(reading: Reading, hydro: Hydrodynamics) -> Hydrodynamics:
    """Dimensional values in SI, with the user's gravity, depth and density where they apply.

    hydro: in the file's units, with None for what the file does not state.
    """
    units = find_units(reading, hydro.gravity, hydro.density)
    levers = np.array([units.length if rotates(dof) else 1.0 for dof in hydro.dofs])
    matrix_unit = units.mass * np.outer(levers, levers)
    return replace(
        hydro,
        added_mass=hydro.added_mass * matrix_unit,
        damping=hydro.damping * matrix_unit,
        excitation=hydro.excitation * units.mass * levers,  # a force for each unit of length
        added_mass_infinite=scaled(hydro.added_mass_infinite, matrix_unit),
        mass=scaled(hydro.mass, matrix_unit),
        stiffness=scaled(hydro.stiffness, matrix_unit),
        displaced_mass=times(hydro.displaced_mass, units.mass),
        density=reading.choose_density(times(hydro.density, units.density)),
        gravity=reading.choose_number("gravity", times(hydro.gravity, units.length)),
        depth=reading.choose_number("depth", times(hydro.depth, units.length)),
        bodies=tuple(body_in_si(body, units) for body in hydro.bodies),
    )


def body_in_si(body: HullBody, units: FileUnits) -> HullBody:
    """From the file's units."""
    return replace(
        body,
        origin=scaled(body.origin, units.length),
        volume=times(body.volume, units.length**3),
        centre_of_buoyancy=scaled(body.centre_of_buoyancy, units.length),
        centre_of_gravity=scaled(body.centre_of_gravity, units.length),
        weighed_mass=times(body.weighed_mass, units.mass),
    )


def scaled(values: Real | None, unit: Real | float) -> Real | None:
    """An array that a file may lack, times its unit."""
    return None if values is None else values * unit


def times(value: float | None, unit: float) -> float | None:
    """A number that a file may lack, times its unit."""
    return None if value is None else float(value * unit)
