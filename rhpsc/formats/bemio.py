"""WEC-Sim's BEMIO .h5 file. Its phases are exp(+iωt), whichever solver it came from.

It stores A / ρ, B / ρω, X / ρg and C / ρg. Each body's group holds the forces on that body,
and WEC-Sim has each body turn about its centre of gravity.
"""

import math

import h5py
import numpy as np
from scipy.linalg import block_diag

from rhpsc.formats.hull_units import from_file_units
from rhpsc.formats.reading import (
    MOTIONS,
    Reading,
    body_names,
    dof_names,
    motion_names,
    numbered_bodies,
)
from rhpsc.model.hydro import HullBody, Hydrodynamics
from rhpsc.numerics import Real

OFF_ORIGIN = 0.01  # m, horizontally


def read_bemio(reading: Reading) -> Hydrodynamics:
    """Every body's dofs, generalised modes included."""
    with h5py.File(reading.path, "r") as file:
        if "simulation_parameters" not in file:
            raise reading.error("not a BEMIO file; write it with WEC-Sim's writeBEMIOH5")
        numbered = [key for key in file if key[len("body") :].isdigit()]
        bodies = [file[name] for name in numbered_bodies(len(numbered))]
        hydro = _hydrodynamics(reading, file["simulation_parameters"], bodies)
        solver = _text(file["bem_data/code"]) if "bem_data/code" in file else ""
    hydro = from_file_units(reading, hydro)
    origins = [body.origin for body in hydro.bodies if body.origin is not None]
    if solver.upper() == "AQWA" and any(math.hypot(*at[:2]) > OFF_ORIGIN for at in origins):
        reading.notes.append(
            "a body from AQWA is off the origin, and an old BEMIO leaves its phases referred "
            "to that body: give the .AH1 file to be sure"
        )
    return hydro


def _hydrodynamics(reading: Reading, common: h5py.Group, bodies: list[h5py.Group]) -> Hydrodynamics:
    omega = np.ravel(common["w"])
    gravity = _scalar(common["g"])
    motions = [motion_names(len(body["hydro_coeffs/added_mass/all"])) for body in bodies]
    dof_count = sum(map(len, motions))
    reading.check_size(len(omega), dof_count)
    density = _scalar(common["rho"]) or reading.choose_density(None)
    headings = np.ravel(common["wave_dir"])
    heading = reading.choose_heading(headings)
    if "scaled" in common and _scalar(common["scaled"]):
        raise reading.error("its values are already scaled; write it again without scaling")

    rising = np.argsort(omega)
    omega = omega[rising]

    def coefficient(name: str) -> Real:
        """Times ρ, with the frequency first and then the force's dof."""
        stacked = np.concatenate([_stored(body, name) for body in bodies])
        return density * np.moveaxis(stacked, -1, 0)[rising]

    excitation = coefficient("excitation/re") + 1j * coefficient("excitation/im")
    infinite = [_added_mass_infinite(body, dof_count) for body in bodies]
    restoring = block_diag(*[_restoring(body) for body in bodies])
    stiffness = density * gravity * restoring
    is_generalised = np.array([motion not in MOTIONS for own in motions for motion in own])
    structure = _external(bodies, "stiffness", dof_count)
    if structure is not None:  # that of the rigid motions is a mooring's
        stiffness += structure * np.logical_or.outer(is_generalised, is_generalised)
    mass = _external(bodies, "mass", dof_count)
    if mass is None or not (mass.diagonal() > 0).all():
        masses = [density * _scalar(body["properties/disp_vol"]) for body in bodies]
        mass = reading.displaced_mass_matrix(masses, motions)
    names = body_names([_text(body["properties/name"]) for body in bodies])
    force = gravity * excitation[:, :, heading]
    return Hydrodynamics(
        dofs=dof_names(names, motions),
        omega=omega,
        added_mass=coefficient("added_mass/all"),
        damping=coefficient("radiation_damping/all") * omega[:, None, None],
        excitation=reading.in_plus_convention(force, "plus", proven=False),
        added_mass_infinite=density * np.vstack(infinite),
        mass=mass,
        stiffness=stiffness,
        density=density,
        gravity=gravity,
        depth=_depth(common),
        heading=float(headings[heading]),
        bodies=tuple(_body(name, body, density) for name, body in zip(names, bodies, strict=True)),
    )


def _body(name: str, body: h5py.Group, density: float) -> HullBody:
    properties = body["properties"]
    volume = float(_scalar(properties["disp_vol"]))
    gravity_centre = np.ravel(properties["cg"]) if "cg" in properties else None
    return HullBody(
        name=name,
        origin=gravity_centre,
        volume=volume,
        centre_of_buoyancy=np.ravel(properties["cb"]) if "cb" in properties else None,
        centre_of_gravity=gravity_centre,
        weighed_mass=float(density * volume),
    )


def _restoring(body: h5py.Group) -> Real:
    """MATLAB may have stored it transposed, which shows in yaw: no motion gives a moment in it."""
    stored = _stored(body, "linear_restoring_stiffness")
    size = math.isqrt(stored.size)
    matrix = stored.reshape(size, size)
    yaw = MOTIONS.index("Yaw")
    is_transposed = size > yaw and matrix[yaw].any() and not matrix[:, yaw].any()
    return matrix.T if is_transposed else matrix


def _external(bodies: list[h5py.Group], name: str, dof_count: int) -> Real | None:
    """WAMIT's external matrix, in SI units. Only a file with generalised modes keeps it."""
    if not all(name in body["properties"] for body in bodies):
        return None
    values = np.concatenate([np.ravel(body["properties"][name]) for body in bodies])
    return values.reshape(dof_count, dof_count) if len(values) == dof_count**2 else None


def _depth(common: h5py.Group) -> float | None:
    """Deep water is the word "infinite", infinity itself, or Nemoh's zero."""
    if "water_depth" not in common:
        return None
    stated = _text(common["water_depth"])
    return math.inf if stated.lower().startswith("inf") or float(stated) <= 0 else float(stated)


def _scalar(dataset: h5py.Dataset) -> float:
    """MATLAB stores a number as a matrix."""
    return np.ravel(dataset)[0]


def _stored(body: h5py.Group, name: str) -> Real:
    return body[f"hydro_coeffs/{name}"][()]


def _text(dataset: h5py.Dataset) -> str:
    value = np.ravel(dataset[()])[0]
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _added_mass_infinite(body: h5py.Group, dof_count: int) -> Real:
    """This body's rows, whichever way round they were stored."""
    stored = _stored(body, "added_mass/inf_freq")
    return stored if stored.shape[1] == dof_count else stored.T
