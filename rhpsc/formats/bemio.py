"""WEC-Sim's BEMIO .h5 file. Its phases are exp(+iωt), whichever solver it came from.

It stores A / ρ, B / ρω, X / ρg and C / ρg.
"""

from typing import Any

import numpy as np
from scipy.linalg import block_diag

from rhpsc.formats.reading import MOTIONS, Reading, dof_names
from rhpsc.model.hydro import Hydrodynamics


def read_bemio(reading: Reading) -> Hydrodynamics:
    import h5py

    with h5py.File(reading.path, "r") as file:
        if "simulation_parameters" not in file:
            raise reading.error("not a BEMIO file; write it with WEC-Sim's writeBEMIOH5")
        bodies = [file[f"body{i + 1}"] for i in range(sum(key[4:].isdigit() for key in file))]
        return _hydrodynamics(reading, file["simulation_parameters"], bodies)


def _hydrodynamics(reading: Reading, common: Any, bodies: list[Any]) -> Hydrodynamics:
    omega, gravity = np.ravel(common["w"]), np.ravel(common["g"])[0]
    counts = [len(body["hydro_coeffs/added_mass/all"]) for body in bodies]
    reading.check_size(len(omega), sum(counts))
    density, order = reading.water(np.ravel(common["rho"])[0]), np.argsort(omega)
    heading = reading.choose_heading(np.ravel(common["wave_dir"]))
    if "scaled" in common and np.ravel(common["scaled"])[0]:
        raise reading.error("its values are already scaled; write it again without scaling")

    def stacked(name: str) -> np.ndarray:
        """Frequency first, then the force's dof."""
        whole = np.concatenate([body[f"hydro_coeffs/{name}"][()] for body in bodies])
        return density * np.moveaxis(whole, -1, 0)[order]

    infinite = [body["hydro_coeffs/added_mass/inf_freq"][()] for body in bodies]
    infinite = [rows if rows.shape[1] == sum(counts) else rows.T for rows in infinite]
    motions = [[*MOTIONS, *(f"Mode{i + 1}" for i in range(6, count))][:count] for count in counts]
    names = [np.ravel(body["properties/name"][()])[0] for body in bodies]
    volumes = [np.ravel(body["properties/disp_vol"])[0] for body in bodies]
    restoring = (body["hydro_coeffs/linear_restoring_stiffness"][()] for body in bodies)
    return Hydrodynamics(
        dofs=dof_names(
            [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in names], motions
        ),
        omega=omega[order],
        added_mass=stacked("added_mass/all"),
        damping=stacked("radiation_damping/all") * omega[order, None, None],
        excitation=gravity
        * (stacked("excitation/re") + 1j * stacked("excitation/im"))[:, :, heading],
        added_mass_infinite=density * np.vstack(infinite),
        mass=reading.displaced([density * volume for volume in volumes], motions),
        stiffness=density * gravity * block_diag(*restoring),
        density=density,
    )
