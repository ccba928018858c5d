"""Capytaine's NetCDF datasets. Their values are dimensional, and their phases are exp(−iωt).

WecOptTool saves the same layout with exp(+iωt) and leaves no mark, so the sign is only assumed.
"""

import math

import numpy as np

from rhpsc.formats.capytaine_dataset import Dataset
from rhpsc.formats.hull_units import from_file_units
from rhpsc.formats.hydrostatics import BodyInertia, read_hydrostatics
from rhpsc.formats.reading import STANDARD_GRAVITY, Reading
from rhpsc.model.hydro import HullBody, Hydrodynamics
from rhpsc.model.long_waves import wavenumber

SAME_VOLUME = 0.02  # relative: what two estimates from one mesh may differ by
LONG_WAVE_SPREAD = 0.1  # most that the volumes from the two longest waves may differ, relatively


def read_capytaine(reading: Reading) -> Hydrodynamics:
    """The dofs that both radiate and feel a force. NaN stays NaN."""
    dataset = Dataset(reading)
    frequency_axis = dataset.frequency_axis
    added_mass = dataset.matrices("added_mass", frequency_axis)
    at_infinity = added_mass[np.isposinf(dataset.omega)]
    mass_name = "inertia_matrix" if "inertia_matrix" in dataset.variables else "mass"
    mass = dataset.optional_matrix(mass_name)
    names = _body_names(dataset.dofs)
    bodies = []
    for number, name in enumerate(names):
        listed = read_hydrostatics(reading.path.parent, number, len(names))
        bodies.append(_body(dataset, name, BodyInertia(dataset.dofs, mass, name), listed))
    hydro = Hydrodynamics(
        dofs=dataset.dofs,
        omega=dataset.omega,
        added_mass=added_mass,
        damping=dataset.matrices("radiation_damping", frequency_axis),
        excitation=reading.in_plus_convention(dataset.excitation(), "minus", proven=False),
        added_mass_infinite=at_infinity[0] if len(at_infinity) else None,
        mass=mass,
        stiffness=dataset.optional_matrix("hydrostatic_stiffness"),
        displaced_mass=dataset.scalar("disp_mass"),
        density=dataset.scalar("rho"),
        gravity=dataset.scalar("g"),
        depth=dataset.scalar("water_depth"),
        heading=dataset.heading,
        bodies=tuple(bodies),
    )
    return from_file_units(reading, hydro)


def _body_names(dofs: tuple[str, ...]) -> list[str]:
    """A dof with no body's name, among named ones, moves them all and is no body of its own."""
    named = [dof.rpartition("__")[0] for dof in dofs if "__" in dof]
    return list(dict.fromkeys(named)) or [""]


def _body(dataset: Dataset, name: str, inertia: BodyInertia, listed: HullBody) -> HullBody:
    """From the dataset's own variables, which Capytaine writes from version 3.

    listed: what a Hydrostatics.dat beside it says. It counts only if it has this body's volume.
    """
    volume = _volume(dataset, name, inertia.mass, listed.volume)
    origin = dataset.of_body("rotation_center", name, (3,))
    gravity_centre = dataset.of_body("center_of_mass", name, (3,))
    buoyancy_centre = dataset.of_body("center_of_buoyancy", name, (3,))
    if volume and listed.volume and math.isclose(listed.volume, volume, rel_tol=SAME_VOLUME):
        if gravity_centre is None:
            gravity_centre = listed.centre_of_gravity
        if buoyancy_centre is None:
            buoyancy_centre = listed.centre_of_buoyancy
    offset = inertia.centre_of_gravity
    if offset is not None:
        if origin is None and gravity_centre is not None:
            origin = gravity_centre - offset
        elif gravity_centre is None and origin is not None:
            gravity_centre = origin + offset
    return HullBody(name, origin, volume, buoyancy_centre, gravity_centre, inertia.mass)


def _volume(dataset: Dataset, name: str, mass: float | None, listed: float | None) -> float | None:
    """The displaced volume: as stated, or else as the long waves show it.

    A listed volume, or that of the body's own mass of water, is more exact if it agrees.
    """
    density = dataset.scalar("rho")
    if not density:
        return None
    stated = dataset.of_body("disp_mass", name, ())
    if stated is not None:
        return float(stated) / density
    estimate = _long_wave_volume(dataset, name, density)
    if estimate is None:
        return None
    for exact in (mass and mass / density, listed):
        if exact and math.isclose(exact, estimate, rel_tol=SAME_VOLUME):
            return exact
    return estimate


def _long_wave_volume(dataset: Dataset, name: str, density: float) -> float | None:
    """Along the waves, the Froude-Krylov force tends to ρgkV as the wavenumber k tends to zero."""
    if "Froude_Krylov_force" not in dataset.variables or dataset.heading is None:
        return None
    angle = math.radians(dataset.heading)
    prefix = f"{name}__" if name else ""
    shares = {f"{prefix}Surge": abs(math.cos(angle)), f"{prefix}Sway": abs(math.sin(angle))}
    dof = max(shares, key=shares.__getitem__)
    if dof not in dataset.dofs:
        return None
    force = np.abs(dataset.force("Froude_Krylov_force")[:, dataset.dofs.index(dof)])
    usable = np.flatnonzero(np.isfinite(force * dataset.omega) & (dataset.omega > 0))
    longest = usable[np.argsort(dataset.omega[usable])[:2]]
    if len(longest) < 2:
        return None
    gravity = dataset.scalar("g") or STANDARD_GRAVITY
    k = wavenumber(dataset.omega[longest], gravity, dataset.scalar("water_depth") or math.inf)
    first, second = force[longest] / (shares[dof] * density * gravity * k)
    if k[0] == k[1] or not math.isclose(first, second, rel_tol=LONG_WAVE_SPREAD):
        return None
    slope = (second - first) / (k[1] - k[0])
    return float(first - slope * k[0])
