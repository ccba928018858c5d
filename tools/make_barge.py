"""Compute the hinge-barge preset's hydrodynamics with Capytaine.

pip install ".[hulls]" && python tools/make_barge.py

Lengths, widths and heights are the papers'. docs/multibody.md lists what is our choice.
"""

from pathlib import Path
from typing import NamedTuple

import capytaine as cpt
import numpy as np
import xarray as xr


class Barge(NamedTuple):
    """A uniform box that floats half submerged. Lengths are in metres."""

    x: float  # of its middle
    length: float
    height: float


PRESET = Path(__file__).resolve().parent.parent / "rhpsc" / "presets" / "hinge-barge.nc"
AXES = ("influenced_dof", "radiating_dof")
MOTIONS = ("Heave", "Pitch")
DENSITY = 1000.0
GRAVITY = 9.81
WIDTH = 0.4
PANEL = 0.034  # the side of a mesh panel
BARGES = {
    "middle": Barge(x=0.0, length=0.28, height=0.15),
    "fore": Barge(x=-0.52, length=0.68, height=0.1),
    "aft": Barge(x=0.68, length=1.0, height=0.1),
}
# The damping plate under the middle barge. It is neutrally buoyant.
PLATE_LENGTH = 0.4
PLATE_THICKNESS = 0.02
PLATE_DEPTH = 0.25
# Above 13.5 rad/s the gaps have resonances too sharp to resolve. These frequencies miss them.
SHORT_WAVES = (14.875, 18.0)


def box(x: float, z: float, length: float, height: float, layers: int) -> cpt.Mesh:
    """A box of the device's width, centred at (x, z), with this many panels up its sides."""
    resolution = (round(length / PANEL), round(WIDTH / PANEL), layers)
    return cpt.mesh_parallelepiped(
        size=(length, WIDTH, height), center=(x, 0, z), resolution=resolution
    )


def floating_body(name: str) -> cpt.FloatingBody:
    """One barge, with a lid against irregular frequencies. It pitches about its own middle."""
    barge = BARGES[name]
    hull = box(barge.x, 0.0, barge.length, barge.height, layers=6).immersed_part()
    lid = hull.generate_lid(z=-0.002, faces_max_radius=0.03)
    if name == "middle":  # a closed box: a single sheet would lose much of its added mass
        hull = hull + box(barge.x, -PLATE_DEPTH, PLATE_LENGTH, PLATE_THICKNESS, layers=2)
    dofs = cpt.rigid_body_dofs(only=list(MOTIONS), rotation_center=(barge.x, 0, 0))
    return cpt.FloatingBody(hull, dofs, lid_mesh=lid, name=name)


def inertia(name: str) -> tuple[float, float]:
    """A barge's mass, and its pitch inertia about the middle of its waterline."""
    _, length, height = BARGES[name]
    mass = DENSITY * length * WIDTH * height / 2
    moment = mass * (length**2 + height**2) / 12
    if name == "middle":
        plate_mass = DENSITY * PLATE_LENGTH * WIDTH * PLATE_THICKNESS
        squared_gyration = (PLATE_LENGTH**2 + PLATE_THICKNESS**2) / 12 + PLATE_DEPTH**2
        mass += plate_mass
        moment += plate_mass * squared_gyration
    return mass, moment


def stiffness(name: str) -> tuple[float, float]:
    """A barge's hydrostatic stiffness in heave and in pitch."""
    _, length, height = BARGES[name]
    area = length * WIDTH
    second_moment = WIDTH * length**3 / 12
    volume = area * height / 2
    buoyancy_below_gravity = height / 4
    heave = DENSITY * GRAVITY * area
    pitch = DENSITY * GRAVITY * (second_moment - volume * buoyancy_below_gravity)
    return heave, pitch


def main() -> None:
    """Solve for all three barges together, and write the preset."""
    middle, fore, aft = map(floating_body, BARGES)
    dofs = [f"{name}__{motion}" for name in BARGES for motion in MOTIONS]
    omega = [*np.arange(1, 109) / 8, *SHORT_WAVES, np.inf]
    problems = xr.Dataset(
        coords={"omega": omega, "wave_direction": [0.0], "radiating_dof": dofs, "rho": DENSITY}
    )
    solver = cpt.BEMSolver(method="direct")
    device = middle + fore + aft
    dataset = solver.fill_dataset(problems, device, hydrostatics=False, progress_bar=False)

    dataset = dataset.drop_vars(["diffraction_force", "Froude_Krylov_force"])
    for axis in AXES:
        dataset[axis] = dataset[axis].astype(str)
    dataset = dataset.sel(dict.fromkeys(AXES, dofs))
    dataset = cpt.io.xarray.separate_complex_values(dataset)
    inertias = np.ravel([inertia(name) for name in BARGES])
    stiffnesses = np.ravel([stiffness(name) for name in BARGES])
    dataset["inertia_matrix"] = (AXES, np.diag(inertias))
    dataset["hydrostatic_stiffness"] = (AXES, np.diag(stiffnesses))
    for name in ("added_mass", "radiation_damping"):  # reciprocity, which panels only approach
        matrices = dataset[name].values
        dataset[name].values = (matrices + matrices.swapaxes(-1, -2)) / 2
    dataset.to_netcdf(PRESET, engine="scipy")


if __name__ == "__main__":
    main()
