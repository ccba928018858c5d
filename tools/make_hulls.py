"""Compute the project's own hydrodynamics files with Capytaine.

pip install ".[hulls]" && python tools/make_hulls.py
"""

from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr

from rhpsc.formats.capytaine import read_capytaine
from rhpsc.model.repair import repair

ROOT = Path(__file__).resolve().parent.parent
PRESET = ROOT / "rhpsc" / "presets" / "sphere.nc"
GRAVITY = 9.81


def heave_dataset(
    body: cpt.FloatingBody, omega: list[float], density: float, volume: float, waterplane: float
) -> xr.Dataset:
    """Deep-water coefficients, with the exact hydrostatics in place of the faceted mesh's."""
    problems = xr.Dataset(
        coords={"omega": omega, "wave_direction": [0.0], "radiating_dof": ["Heave"], "rho": density}
    )
    solver = cpt.BEMSolver(method="direct")
    dataset = solver.fill_dataset(problems, body, hydrostatics=False, progress_bar=False)
    axes = ("influenced_dof", "radiating_dof")
    dataset["inertia_matrix"] = (axes, [[density * volume]])
    dataset["hydrostatic_stiffness"] = (axes, [[density * GRAVITY * waterplane]])
    return dataset.drop_vars(["diffraction_force", "Froude_Krylov_force"])


def sphere() -> xr.Dataset:
    """The preset: radius 5 m, half submerged, in sea water."""
    radius = 5.0
    hull = cpt.mesh_sphere(radius=radius, resolution=(60, 80)).immersed_part()
    body = cpt.FloatingBody(
        hull, cpt.rigid_body_dofs(only=["Heave"]), lid_mesh=hull.generate_lid(z=-0.02)
    )
    omega = [*np.linspace(0.04, 6.0, 150), np.inf]
    return heave_dataset(body, omega, 1025.0, 2 / 3 * np.pi * radius**3, np.pi * radius**2)


def tank_cylinder() -> xr.Dataset:
    """A 1/25 model of a buoy 12 m across with a 4 m draft, in fresh water.

    It has no lid and no infinite frequency, like many users' files, so it needs the repairs.
    """
    radius, draft = 0.24, 0.16
    hull = cpt.mesh_vertical_cylinder(length=2 * draft, radius=radius, resolution=(12, 48, 24))
    body = cpt.FloatingBody(hull.immersed_part(), cpt.rigid_body_dofs(only=["Heave"]))
    area = np.pi * radius**2
    return heave_dataset(body, list(np.linspace(0.2, 20.0, 100)), 1000.0, area * draft, area)


def drop_spikes(path: Path) -> None:
    """Even with a lid a few short-wave frequencies are off. A preset ships without them."""
    trusted = [*repair(read_capytaine(path)).omega, np.inf]
    xr.load_dataset(path).sel(omega=trusted).to_netcdf(path, engine="scipy")


if __name__ == "__main__":
    cpt.export_dataset(ROOT / "examples" / "tank_cylinder.nc", tank_cylinder())
    preset = cpt.io.xarray.separate_complex_values(sphere())
    for axis in ("radiating_dof", "influenced_dof"):
        preset[axis] = preset[axis].astype(str)
    # NetCDF 3, so that the demo never has to load the HDF5 library.
    preset.to_netcdf(PRESET, engine="scipy")
    drop_spikes(PRESET)
