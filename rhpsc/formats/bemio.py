"""WEC-Sim's BEMIO .h5 file. Its phases are exp(+iωt), whichever solver it came from.

It stores A / ρ, B / ρω, X / ρg and C / ρg. Each body's group holds the forces on that body.
"""

import h5py
import numpy as np
from scipy.linalg import block_diag

from rhpsc.formats.reading import MOTIONS, Reading, dof_names, numbered_bodies
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Real


def read_bemio(reading: Reading) -> Hydrodynamics:
    """Every body's dofs, generalised modes included."""
    with h5py.File(reading.path, "r") as file:
        if "simulation_parameters" not in file:
            raise reading.error("not a BEMIO file; write it with WEC-Sim's writeBEMIOH5")
        numbered = [key for key in file if key[len("body") :].isdigit()]
        bodies = [file[name] for name in numbered_bodies(len(numbered))]
        return _hydrodynamics(reading, file["simulation_parameters"], bodies)


def _hydrodynamics(reading: Reading, common: h5py.Group, bodies: list[h5py.Group]) -> Hydrodynamics:
    omega = np.ravel(common["w"])
    gravity = _scalar(common["g"])
    motions = [_motions(body) for body in bodies]
    dof_count = sum(map(len, motions))
    reading.check_size(len(omega), dof_count)
    density = reading.choose_density(_scalar(common["rho"]))
    heading = reading.choose_heading(np.ravel(common["wave_dir"]))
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
    restoring = [_stored(body, "linear_restoring_stiffness") for body in bodies]
    masses = [density * _scalar(body["properties/disp_vol"]) for body in bodies]
    return Hydrodynamics(
        dofs=dof_names([_name(body) for body in bodies], motions),
        omega=omega,
        added_mass=coefficient("added_mass/all"),
        damping=coefficient("radiation_damping/all") * omega[:, None, None],
        excitation=gravity * excitation[:, :, heading],
        added_mass_infinite=density * np.vstack(infinite),
        mass=reading.displaced_mass_matrix(masses, motions),
        stiffness=density * gravity * block_diag(*restoring),
        density=density,
    )


def _scalar(dataset: h5py.Dataset) -> float:
    """MATLAB stores a number as a matrix."""
    return np.ravel(dataset)[0]


def _stored(body: h5py.Group, name: str) -> Real:
    return body[f"hydro_coeffs/{name}"][()]


def _name(body: h5py.Group) -> str:
    name = np.ravel(body["properties/name"][()])[0]
    return name.decode(errors="replace") if isinstance(name, bytes) else str(name)


def _motions(body: h5py.Group) -> list[str]:
    """Generalised modes follow the six rigid motions."""
    count = len(body["hydro_coeffs/added_mass/all"])
    modes = [f"Mode{number}" for number in range(len(MOTIONS) + 1, count + 1)]
    return [*MOTIONS[:count], *modes]


def _added_mass_infinite(body: h5py.Group, dof_count: int) -> Real:
    """This body's rows, whichever way round they were stored."""
    stored = _stored(body, "added_mass/inf_freq")
    return stored if stored.shape[1] == dof_count else stored.T
