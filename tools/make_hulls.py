"""Compute the project's own hydrodynamics files with Capytaine.

pip install ".[hulls]" && python tools/make_hulls.py
"""

from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr

from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.model.repair import repair

ROOT = Path(__file__).resolve().parent.parent
AXES = ("influenced_dof", "radiating_dof")
GRAVITY = 9.81
SEA_WATER = 1025.0  # kg/m³
FRESH_WATER = 1000.0


def solve(
    body: cpt.FloatingBody, conditions: dict[str, object], inertia: float, stiffness: float
) -> xr.Dataset:
    """A one-dof body's coefficients, with the given hydrostatics in place of the faceted mesh's.

    conditions: Capytaine's omega, radiating_dof and rho, and water_depth unless it is deep.
    """
    problems = xr.Dataset(coords=conditions | {"wave_direction": [0.0]})
    solver = cpt.BEMSolver(method="direct")
    dataset = solver.fill_dataset(problems, body, hydrostatics=False, progress_bar=False)
    dataset["inertia_matrix"] = (AXES, [[inertia]])
    dataset["hydrostatic_stiffness"] = (AXES, [[stiffness]])
    return dataset.drop_vars(["diffraction_force", "Froude_Krylov_force"])


def heave_dataset(
    body: cpt.FloatingBody, omega: list[float], density: float, volume: float, waterplane: float
) -> xr.Dataset:
    """A freely floating body's coefficients in heave, in deep water."""
    conditions = {"omega": omega, "radiating_dof": ["Heave"], "rho": density}
    return solve(body, conditions, density * volume, density * GRAVITY * waterplane)


def sphere() -> xr.Dataset:
    """The preset: radius 5 m, half submerged, in sea water."""
    radius = 5.0
    hull = cpt.mesh_sphere(radius=radius, resolution=(60, 80)).immersed_part()
    dofs = cpt.rigid_body_dofs(only=["Heave"])
    body = cpt.FloatingBody(hull, dofs, lid_mesh=hull.generate_lid(z=-0.02))
    omega = [*np.linspace(0.04, 6.0, 150), np.inf]
    volume = 2 / 3 * np.pi * radius**3
    return heave_dataset(body, omega, SEA_WATER, volume, waterplane=np.pi * radius**2)


def tank_cylinder() -> xr.Dataset:
    """A 1/25 model of a buoy 12 m across with a 4 m draft, in fresh water.

    It has no lid and no infinite frequency, like many users' files, so it needs the repairs.
    """
    radius = 0.24
    draft = 0.16
    hull = cpt.mesh_vertical_cylinder(length=2 * draft, radius=radius, resolution=(12, 48, 24))
    body = cpt.FloatingBody(hull.immersed_part(), cpt.rigid_body_dofs(only=["Heave"]))
    omega = list(np.linspace(0.2, 20.0, 100))
    area = np.pi * radius**2
    return heave_dataset(body, omega, FRESH_WATER, area * draft, area)


def wavestar() -> xr.Dataset:
    """The competition's float as a spherical cap of its waterline and volume, on its arm.

    The inertia and stiffness about the pivot are the competition's own.
    """
    waterline_radius = 0.1282
    draft = 0.1083
    pivot = (-0.438, 0.0, 0.302)
    radius = (waterline_radius**2 + draft**2) / (2 * draft)
    ball = cpt.mesh_sphere(radius=radius, center=(0, 0, radius - draft), resolution=(36, 40))
    hull = ball.immersed_part()
    dofs = cpt.rigid_body_dofs(only=["Pitch"], rotation_center=pivot)
    body = cpt.FloatingBody(hull, dofs, lid_mesh=hull.generate_lid(z=-0.001))
    conditions = {
        "omega": [*np.arange(2, 81) / 2, np.inf],
        "radiating_dof": ["Pitch"],
        "rho": FRESH_WATER,
        "water_depth": 0.65,
    }
    return solve(body, conditions, inertia=1.04, stiffness=92.33)


def drop_spikes(path: Path) -> None:
    """Even with a lid a few short-wave frequencies are off. A preset ships without them."""
    trusted = [*repair(read_hydrodynamics(path)).omega, np.inf]
    xr.load_dataset(path).sel(omega=trusted).to_netcdf(path, engine="scipy")


def save_preset(name: str, dataset: xr.Dataset) -> None:
    """Write it into the package, without its spikes."""
    path = ROOT / "rhpsc" / "presets" / f"{name}.nc"
    preset = cpt.io.xarray.separate_complex_values(dataset)
    for axis in AXES:
        preset[axis] = preset[axis].astype(str)
    preset.to_netcdf(path, engine="scipy")  # NetCDF 3, so that the demo never has to load HDF5
    drop_spikes(path)


if __name__ == "__main__":
    cpt.export_dataset(ROOT / "examples" / "tank_cylinder.nc", tank_cylinder())
    save_preset("sphere", sphere())
    save_preset("wavestar", wavestar())
