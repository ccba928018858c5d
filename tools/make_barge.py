"""Compute the hinge-barge preset's hydrodynamics with Capytaine.

pip install ".[hulls]" && python tools/make_barge.py

Lengths, widths and heights are the papers'. docs/multibody.md lists what is our choice.
"""

from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr

PRESET = Path(__file__).resolve().parent.parent / "rhpsc" / "presets" / "hinge-barge.nc"
DENSITY, GRAVITY, WIDTH, PANEL = 1000.0, 9.81, 0.4, 0.034
# name: the middle's x, length, height. Each is a uniform box that floats half submerged.
BARGES = {"middle": (0.0, 0.28, 0.15), "fore": (-0.52, 0.68, 0.1), "aft": (0.68, 1.0, 0.1)}
PLATE_LENGTH, PLATE_THICKNESS, PLATE_DEPTH = 0.4, 0.02, 0.25  # neutrally buoyant
# Above 13.5 rad/s the gaps have resonances too sharp to resolve. These frequencies miss them.
SHORT_WAVES = (14.875, 18.0)


def box(x: float, z: float, length: float, height: float, layers: int) -> cpt.Mesh:
    resolution = (round(length / PANEL), round(WIDTH / PANEL), layers)
    return cpt.mesh_parallelepiped(
        size=(length, WIDTH, height), center=(x, 0, z), resolution=resolution
    )


def barge(name: str) -> cpt.FloatingBody:
    x, length, height = BARGES[name]
    hull = box(x, 0.0, length, height, 6).immersed_part()
    lid = hull.generate_lid(z=-0.002, faces_max_radius=0.03)
    if name == "middle":  # a closed box: a single sheet would lose much of its added mass
        hull = hull + box(x, -PLATE_DEPTH, PLATE_LENGTH, PLATE_THICKNESS, 2)
    dofs = cpt.rigid_body_dofs(only=["Heave", "Pitch"], rotation_center=(x, 0, 0))
    return cpt.FloatingBody(hull, dofs, lid_mesh=lid, name=name)


def hydrostatics(name: str) -> tuple[list[float], list[float]]:
    """Heave and pitch inertia, then stiffness, about the waterline's middle."""
    _, length, height = BARGES[name]
    volume = length * WIDTH * height / 2
    inertia = np.array([1, (length**2 + height**2) / 12]) * DENSITY * volume
    if name == "middle":
        gyration = (PLATE_LENGTH**2 + PLATE_THICKNESS**2) / 12 + PLATE_DEPTH**2
        inertia += np.array([1, gyration]) * DENSITY * PLATE_LENGTH * WIDTH * PLATE_THICKNESS
    waterplane = np.array([length * WIDTH, WIDTH * length**3 / 12 - volume * height / 4])
    return inertia.tolist(), (DENSITY * GRAVITY * waterplane).tolist()


def main() -> None:
    middle, fore, aft = map(barge, BARGES)
    device = middle + fore + aft
    dofs = [f"{name}__{motion}" for name in BARGES for motion in ("Heave", "Pitch")]
    omega = [*np.arange(1, 109) / 8, *SHORT_WAVES, np.inf]
    problems = xr.Dataset(
        coords={"omega": omega, "wave_direction": [0.0], "radiating_dof": dofs, "rho": DENSITY}
    )
    solver = cpt.BEMSolver(method="direct")
    dataset = solver.fill_dataset(problems, device, hydrostatics=False, progress_bar=False)
    dataset = dataset.drop_vars(["diffraction_force", "Froude_Krylov_force"])
    axes = ("influenced_dof", "radiating_dof")
    for axis in axes:
        dataset[axis] = dataset[axis].astype(str)
    dataset = cpt.io.xarray.separate_complex_values(dataset.sel(dict.fromkeys(axes, dofs)))
    inertia, stiffness = zip(*map(hydrostatics, BARGES), strict=True)
    dataset["inertia_matrix"] = (axes, np.diag(np.ravel(inertia)))
    dataset["hydrostatic_stiffness"] = (axes, np.diag(np.ravel(stiffness)))
    for name in ("added_mass", "radiation_damping"):  # reciprocity, which panels only approach
        dataset[name].values = (dataset[name].values + dataset[name].values.swapaxes(-1, -2)) / 2
    dataset.to_netcdf(PRESET, engine="scipy")


if __name__ == "__main__":
    main()
