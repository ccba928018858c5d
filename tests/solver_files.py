"""One made-up, unsymmetric two-body hull, written as each solver would write it."""

import h5py
import numpy as np
from scipy.linalg import block_diag

from rhpsc.model.hydro import Hydrodynamics

RHO, G, LENGTH, VOLUMES = 1000.0, 9.81, 2.0, (3.0, 5.0)
_random = np.random.default_rng(0)
_statics = [m + m.T for m in _random.uniform(1, 2, (2, 6, 6))]
HULL = Hydrodynamics(
    dofs=(),
    omega=np.array([0.5, 1.0, 2.0]),
    added_mass=_random.uniform(1e3, 2e3, (3, 12, 12)),
    damping=_random.uniform(1e3, 2e3, (3, 12, 12)),
    excitation=_random.normal(0, 1e4, (3, 12, 2)) @ [1, 1j],
    added_mass_infinite=_random.uniform(1e3, 2e3, (12, 12)),
    stiffness=1e4 * block_diag(*_statics),
)
# The hull's own excitation is for waves from 30°.
BY_HEADING = {0.0: 2 * HULL.excitation, 30.0: HULL.excitation}
PAIRS = list(np.ndindex(12, 12))


def _row(*values):
    return " ".join(f"{x:4d}" if isinstance(x, int) else f"{x: .6E}" for x in values) + "\n"


def wamit(folder):
    arm = LENGTH ** (np.arange(12) % 6 // 3)
    size = RHO * LENGTH**3 * np.outer(arm, arm)
    first = [_row(0.0, i + 1, j + 1, (HULL.added_mass_infinite / size)[i, j]) for i, j in PAIRS]
    third = []
    for k, omega in enumerate(HULL.omega):
        a, b = HULL.added_mass[k] / size, HULL.damping[k] / size / omega
        first += [_row(2 * np.pi / omega, i + 1, j + 1, a[i, j], b[i, j]) for i, j in PAIRS]
        for heading, force in BY_HEADING.items():
            for i, x in enumerate(force[k] / (RHO * G * LENGTH**2 * arm)):
                third.append(
                    _row(
                        2 * np.pi / omega, heading, i + 1, abs(x), np.angle(x, True), x.real, x.imag
                    )
                )
    restoring = HULL.stiffness / size * LENGTH / G
    (folder / "h.1").write_text(" WAMIT Numeric Output\n" + "".join(first))
    (folder / "h.3").write_text("".join(third))
    (folder / "h.hst").write_text("".join(_row(i + 1, j + 1, restoring[i, j]) for i, j in PAIRS))
    volumes = "".join(f" Volumes (VOLX,VOLY,VOLZ): {v} {v} {v}\n" for v in VOLUMES)
    (folder / "h.mmx").write_text(f" Gravity: {G}   Length scale: {LENGTH}\n{volumes}")
    return folder / "h.1"


def nemoh(folder):
    modes = "6\n" + "".join(
        _row(kind, *axis, 0.0, 0.0, 0.0) for kind in (1, 2) for axis in np.eye(3)
    )
    bodies = "".join(f"--- Body\nmesh\\{name}.dat ! mesh\n9 9\n{modes}{modes}0\n" for name in "ab")
    (folder / "Nemoh.cal").write_text(f"--- Environment\n{RHO} ! RHO\n{G}\n0.\n0. 0.\n2\n{bodies}")
    for name in ("results", "mesh"):
        (folder / name).mkdir()

    def zone(title, left, right):
        rows = np.column_stack([HULL.omega / (2 * np.pi), np.dstack([left, right]).reshape(3, -1)])
        return f'Zone t="{title}",I= 3,F=POINT\n' + "".join(_row(*row) for row in rows)

    head = 'VARIABLES="f (Hz)"\n"A 1 1" "B 1 1"\n'
    motions = (zone("Motion", HULL.added_mass[:, :, j], HULL.damping[:, :, j]) for j in range(12))
    waves = (zone(f"beta = {h:.3f} deg", abs(x), -np.angle(x)) for h, x in BY_HEADING.items())
    (folder / "results/RadiationCoefficients.tec").write_text(head + "".join(motions))
    (folder / "results/ExcitationForce.tec").write_text(head + "".join(waves))
    for body, volume in enumerate(VOLUMES):
        np.savetxt(folder / f"mesh/KH_{body}.dat", 1e4 * _statics[body])
        (folder / f"mesh/Hydrostatics_{body}.dat").write_text(f" Displacement = {volume}\n")
    return folder


def aqwa(folder):
    def block(keys, rows):
        return _row(*keys).rstrip() + " " + "".join(" " + _row(*row) for row in rows)

    def part(matrix, i, j):
        return matrix[6 * i : 6 * i + 6, 6 * j : 6 * j + 6]

    text = "* a comment\n" + _row(2, 2, 3, *BY_HEADING) + _row(*HULL.omega)
    text += (
        "GENERAL\n" + _row(1, 50.0, RHO, G, 0, 0) + "COG\n" + _row(1, 0, 0, 0) + _row(2, 0, 0, 0)
    )
    text += "MASS\n" + "".join(block([i + 1], RHO * v * np.eye(6)) for i, v in enumerate(VOLUMES))
    text += "HYDSTIFFNESS\n" + "".join(block([i + 1], part(HULL.stiffness, i, i)) for i in (0, 1))
    for name, values in (("ADDEDMASS", HULL.added_mass), ("DAMPING", HULL.damping)):
        text += f"{name}\n" + "".join(
            block([i + 1, j + 1, k + 1], part(values[k], i, j)) for i, j, k in np.ndindex(2, 2, 3)
        )
    text += "FORCERAO\n"
    for i, h, k in np.ndindex(2, 2, 3):
        force = list(BY_HEADING.values())[h][k, 6 * i : 6 * i + 6]
        text += block([i + 1, h + 1, k + 1], [abs(force), -np.angle(force, True)])
    (folder / "h.AH1").write_text(text)
    return folder / "h.AH1"


def bemio(folder):
    force = np.stack(list(BY_HEADING.values())).transpose(2, 0, 1) / (RHO * G)
    with h5py.File(folder / "h.h5", "w") as file:
        for key, value in {
            "w": HULL.omega,
            "g": [G],
            "rho": [RHO],
            "wave_dir": list(BY_HEADING),
        }.items():
            file[f"simulation_parameters/{key}"] = value
        for i, volume in enumerate(VOLUMES):
            own = slice(6 * i, 6 * i + 6)
            for key, value in {
                "properties/name": "ab"[i],
                "properties/disp_vol": [[volume]],
                "hydro_coeffs/added_mass/all": HULL.added_mass.transpose(1, 2, 0)[own] / RHO,
                "hydro_coeffs/added_mass/inf_freq": HULL.added_mass_infinite[own] / RHO,
                "hydro_coeffs/radiation_damping/all": HULL.damping.transpose(1, 2, 0)[own]
                / RHO
                / HULL.omega,
                "hydro_coeffs/excitation/re": force[own].real,
                "hydro_coeffs/excitation/im": force[own].imag,
                "hydro_coeffs/linear_restoring_stiffness": HULL.stiffness[own, own] / (RHO * G),
            }.items():
                file[f"body{i + 1}/{key}"] = value
    return folder / "h.h5"
