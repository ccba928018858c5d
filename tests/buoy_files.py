"""One made-up buoy in heave, written in the many ways in which solvers' files differ.

It has 200 t and 800 kN/m, in fresh, deep water. At 1 rad/s its added mass is 130,019 kg and its
excitation's phase is +0.257 rad.
"""

from pathlib import Path

import numpy as np

from rhpsc.formats.hydrodynamics import read_hydrodynamics

FILE = Path(__file__).parent / "data" / "reference_buoy.nc"
BUOY = read_hydrodynamics(FILE)
OMEGA = BUOY.omega
A, B, X = BUOY.added_mass.ravel(), BUOY.damping.ravel(), BUOY.excitation.ravel()
RHO, G, MASS, STIFFNESS = 1000.0, 9.81, 2e5, 8e5
PERIODS = 2 * np.pi / OMEGA
FOOT = 0.3048


def row(*values):
    return " ".join(f"{x:5d}" if isinstance(x, int) else f"{x: .6E}" for x in values) + "\n"


def wamit_numeric(folder, listed=PERIODS, length=1.0, names=("buoy.1", "buoy.3", "buoy.hst")):
    folder.mkdir(parents=True, exist_ok=True)
    inertia, force = RHO * length**3, RHO * G * length**2
    radiation = zip(listed, A / inertia, B / OMEGA / inertia, strict=True)
    forces = zip(listed, X / force, strict=True)
    texts = (
        "".join(row(first, 3, 3, a, b) for first, a, b in radiation),
        "".join(row(at, 0.0, 3, abs(x), np.angle(x, True), x.real, x.imag) for at, x in forces),
        row(3, 3, STIFFNESS / force),
    )
    for name, text in zip(names, texts, strict=True):
        (folder / name).write_text(text)
    return folder / names[0]


def wamit_out(folder, unit=1.0, water="", modes=(3,), more=""):
    """unit: of length, in metres. Every one of `modes` has the coefficients of heave."""
    inertia, force = RHO * unit**3, RHO * G * unit**2
    volume = MASS / inertia
    text = (
        f" Gravity: {G / unit:.5f}   Length scale: 1.00000\n Water depth: infinite   {water}\n"
        " XBODY =    0.0000 YBODY =    0.0000 ZBODY =    0.0000 PHIBODY =   0.0\n"
        f" Volumes (VOLX,VOLY,VOLZ): {volume} {volume} {volume}\n"
        f" C(3,3),C(3,4),C(3,5): {STIFFNESS / force} 0.0 0.0\n{more}"
    )
    for omega, a, b, x in zip(OMEGA, A / inertia, B / inertia, X / force, strict=True):
        text += f"\n Wave period (sec) = {2 * np.pi / omega:.6E}\n\n  I  J  A(I,J)  B(I,J)\n\n"
        text += "".join(row(mode, mode, a, b / omega) for mode in modes)
        text += "\n    DIFFRACTION EXCITING FORCES AND MOMENTS\n\n  Wave Heading (deg) :  0\n\n"
        text += "     I     Mod[Xh(I)]     Pha[Xh(I)]\n\n"
        text += "".join(row(mode, abs(x), np.angle(x, True)) for mode in modes)
    (folder / "buoy.out").write_text(text)
    return folder / "buoy.out"


def aqwa(folder, places=((0.0, 0.0),), mass_unit=1.0, old=False, heading=0.0):
    """A buoy at each place. They do not interact, and each one's phases refer to itself."""
    bodies = range(1, len(places) + 1)

    def heave(keys, value):
        matrix = np.diag([0, 0, value / mass_unit, 0, 0, 0])
        return row(*keys).rstrip() + " " + "".join(row(*line) for line in matrix)

    text = "* a buoy\n*\n" + "".join(row(n, 1, len(OMEGA), heading) + row(*OMEGA) for n in bodies)
    water = (1000.0, RHO / mass_unit, G, 0, 0)
    text += "GENERAL\n" + (row(*water) if old else "".join(row(n, *water) for n in bodies))
    text += "COG\n" + "".join(row(n, *places[n - 1], 0.0) for n in bodies)
    text += "MASS\n" + "".join(heave([n], MASS) for n in bodies)
    text += "HYDSTIFFNESS\n" + "".join(heave([n], STIFFNESS) for n in bodies)
    for name, values in (("ADDEDMASS", A), ("DAMPING", B)):
        text += f"{name}\n"
        text += "".join(heave([n, n, k], v) for n in bodies for k, v in enumerate(values, 1))
    text += "FORCERAO\n"
    for n in bodies:
        for k, x in enumerate(X / mass_unit, 1):
            text += row(n, 1, k, 0.0, 0.0, abs(x), 0.0, 0.0, 0.0)
            text += row(0.0, 0.0, -np.angle(x, True), 0.0, 0.0, 0.0)
    (folder / "buoy.AH1").write_text(text)
    return folder / "buoy.AH1"


def nemoh(folder, headings=(0.0,), wave_point="0. 0."):
    """The force is doubled at every heading but 0."""
    heave = "1\n1 0. 0. 1. 0. 0. 0.\n"
    (folder / "Nemoh.cal").write_text(
        f"--- water\n{RHO}\n{G}\n0.\n{wave_point}\n--- bodies\n1\nbuoy.dat\n9 9\n{heave}{heave}0\n"
        f"--- cases\n1 40 0.1 4.0\n{len(headings)} {headings[0]} {headings[-1]}\n"
    )

    def zone(title, left, right):
        rows = "".join(row(*values) for values in zip(OMEGA, left, right, strict=True))
        return f'Zone t="{title}",I= {len(OMEGA)},F=POINT\n{rows}'

    head = 'VARIABLES="w (rad/s)"\n'
    forces = ""
    for heading in headings:
        listed = "*******" if heading <= -100 else f"{heading:7.3f}"
        forces += zone(f"beta = {listed} deg", abs(X) * (2 if heading else 1), -np.angle(X))
    for name in ("results", "mesh", "Mechanics"):
        (folder / name).mkdir()
    (folder / "results/RadiationCoefficients.tec").write_text(head + zone("Motion", A, B))
    (folder / "results/ExcitationForce.tec").write_text(head + forces)
    np.savetxt(folder / "mesh/KH.dat", np.diag([0, 0, STIFFNESS, 0, 0, 0]))
    (folder / "mesh/Hydrostatics.dat").write_text(f" Displacement = {MASS / RHO}\n")
    return folder


def assert_is_the_buoy(hydro, dof="Heave", force=X):
    one = hydro.select([hydro.dofs.index(dof)])
    np.testing.assert_allclose(one.omega, OMEGA, rtol=1e-3)
    np.testing.assert_allclose(one.added_mass.ravel(), A, rtol=1e-3)
    np.testing.assert_allclose(one.damping.ravel(), B, rtol=1e-3)
    np.testing.assert_allclose(one.excitation.ravel(), force, rtol=1e-3)
    if one.stiffness is not None:
        np.testing.assert_allclose(one.stiffness, STIFFNESS, rtol=1e-3)
