"""Compute the hulls of the flap and array examples with Capytaine.

pip install ".[hulls]" && python tools/make_examples.py
"""

from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
AXES = ("influenced_dof", "radiating_dof")
SEA_WATER = 1025.0  # kg/m³

# A submerged box, which stands a metre clear of the sea bed and of the surface.
FLAP_DEPTH = 10.0
FLAP_THICKNESS = 2.0
FLAP_WIDTH = 12.0
FLAP_HEIGHT = 8.0
FLAP_CENTRE = (0.0, 0.0, -5.0)  # of gravity, and of the file's rotations

# Upright cylinders in deep water. The waves meet one, and then the other two.
BUOY_RADIUS = 3.0
BUOY_DRAFT = 2.0
BUOYS = {"front": (-8.0, 0.0), "left": (6.0, 8.0), "right": (6.0, -10.0)}


def solve(body: cpt.FloatingBody, omega: np.ndarray, depth: float) -> xr.Dataset:
    """Coefficients and hydrostatics. As Capytaine does by default, mass is the displaced mass."""
    conditions = {
        "omega": omega,
        "wave_direction": [0.0],
        "radiating_dof": list(body.dofs),
        "rho": SEA_WATER,
        "water_depth": depth,
    }
    solver = cpt.BEMSolver(method="direct")
    dataset = solver.fill_dataset(xr.Dataset(coords=conditions), body, progress_bar=False)
    return dataset.drop_vars(["diffraction_force", "Froude_Krylov_force"])


def flap() -> xr.Dataset:
    """In surge, heave and pitch. The scenario gives its hinge and its true mass."""
    size = (FLAP_THICKNESS, FLAP_WIDTH, FLAP_HEIGHT)
    hull = cpt.mesh_parallelepiped(size=size, center=FLAP_CENTRE, resolution=(3, 14, 10))
    dofs = cpt.rigid_body_dofs(only=["Surge", "Heave", "Pitch"], rotation_center=FLAP_CENTRE)
    body = cpt.FloatingBody(hull, dofs, center_of_mass=FLAP_CENTRE, name="flap")
    return solve(body, np.arange(2, 41) / 10, FLAP_DEPTH)


def buoy(name: str) -> cpt.FloatingBody:
    """One of the array's, in heave, with a lid against irregular frequencies."""
    x, y = BUOYS[name]
    cylinder = cpt.mesh_vertical_cylinder(
        length=2 * BUOY_DRAFT, radius=BUOY_RADIUS, center=(x, y, 0), resolution=(4, 20, 8)
    )
    hull = cylinder.immersed_part()
    return cpt.FloatingBody(
        hull,
        cpt.rigid_body_dofs(only=["Heave"]),
        lid_mesh=hull.generate_lid(z=-0.02),
        center_of_mass=(x, y, -BUOY_DRAFT / 2),
        name=name,
    )


def array() -> xr.Dataset:
    """The three solved together, so that each feels the others' waves."""
    front, left, right = map(buoy, BUOYS)
    return solve(front + left + right, np.arange(2, 73) / 20, np.inf)


def save(name: str, dataset: xr.Dataset) -> None:
    """As NetCDF 3, which keeps it small."""
    dataset = cpt.io.xarray.separate_complex_values(dataset)
    for axis in AXES:
        dataset[axis] = dataset[axis].astype(str)
    dataset.to_netcdf(EXAMPLES / f"{name}.nc", engine="scipy")


if __name__ == "__main__":
    save("flap", flap())
    save("three_buoys", array())
