"""rhpsc model."""

from argparse import Namespace
from typing import Any

import numpy as np

from rhpsc.cli.output import print_json, print_table, warn
from rhpsc.errors import InputError
from rhpsc.formats.capytaine import read_capytaine
from rhpsc.model.fit import fit_radiation
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.radiation import radiation_memory
from rhpsc.model.repair import finite_rows, repair
from rhpsc.numerics import Real, interpolate
from rhpsc.scenario.device import default_mass, with_density
from rhpsc.scenario.section import find_name, suggestion


def describe(arguments: Namespace) -> None:
    hydro = with_density(read_capytaine(arguments.file), arguments.density)
    try:
        result = _facts(hydro.select([_dof(hydro, arguments.dof)]), arguments.at)
    except InputError as error:
        raise InputError(f"{arguments.file}: {error}") from None
    if arguments.json:
        print_json(result)
        return
    warn(result.pop("warnings"))
    shown = {k: f"{v:.6g}" if isinstance(v, float) else str(v or "none") for k, v in result.items()}
    print_table([[key.replace("_", " "), value] for key, value in shown.items()])


def _dof(hydro: Hydrodynamics, name: str | None) -> int:
    index = 0 if name is None and len(hydro.dofs) == 1 else find_name(name or "heave", hydro.dofs)
    if index is None:
        raise InputError(
            f"--dof: unknown dof '{name or 'heave'}'; {suggestion(name or '', hydro.dofs)}"
        )
    return index


def _facts(hydro: Hydrodynamics, at: float | None) -> dict[str, Any]:
    repaired = repair(hydro)
    radiation = radiation_memory(repaired)
    fit = fit_radiation(radiation)
    raw = hydro.at_rows(finite_rows(hydro))
    omega = np.array([at or radiation.peak_omega])
    if not raw.omega[0] * (1 - 1e-6) <= omega[0] <= raw.omega[-1] * (1 + 1e-6):
        raise InputError(f"--at: {at:g} rad/s; choose from {raw.omega[0]:g} to {raw.omega[-1]:g}")
    force = interpolate(raw.omega, raw.excitation, omega).item()
    return {
        "dof": hydro.dofs[0],
        "omega": omega.item(),
        "added_mass": interpolate(raw.omega, raw.added_mass, omega).item(),
        "damping": interpolate(raw.omega, raw.damping, omega).item(),
        "excitation_abs": abs(force),
        "excitation_phase": float(np.angle(force)),
        "stiffness": _scalar(hydro.stiffness),
        "mass": _scalar(default_mass(hydro)),
        "added_mass_infinite": radiation.added_mass_infinite.item(),
        "fit_order": len(fit.a),
        "fit_error": fit.error,
        "warnings": [*repaired.warnings, *radiation.warnings],
    }


def _scalar(matrix: Real | None) -> float | None:
    return None if matrix is None or not np.isfinite(matrix).all() else float(matrix.item())
