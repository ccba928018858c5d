"""The daemon's scenario, from the benchmark's published hull, coefficients and parameters alone."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from bench.coerbuoy.cases import Case
from bench.coerbuoy.rivals import FORCE_LIMIT
from rhpsc.formats.output import write_csv
from rhpsc.model.nonlinear import buoyancy_of
from rhpsc.numerics import Real

DENSITY = 1000.0
GRAVITY = 9.81
POSITION_LIMIT = 3.15  # m: 90% of the stroke within which energy counts
TICK = 0.1
TABLE_POSITIONS = np.linspace(-4.0, 4.0, 33)
FREQUENCIES = 32  # in each of Nemoh's tables
TITLE_LINES = 5
HEAVE = slice(3, 5)  # its pair of columns


def coefficients(model: Path) -> tuple[Real, Real, Real]:
    """At rest, in heave: ω; added mass and damping, (F, 2); the wave force's size and phase."""
    results = model / "BEM" / "h_0_p_0" / "results"
    excitation = np.loadtxt(results / "ExcitationForce.tec", skiprows=TITLE_LINES)
    second_table = TITLE_LINES + FREQUENCIES + 1
    radiation = np.loadtxt(
        results / "RadiationCoefficients.tec", skiprows=second_table, max_rows=FREQUENCIES
    )
    return excitation[:, 0], radiation[:, HEAVE], excitation[:, HEAVE]


def scenario_tables(model: Path, table: Path) -> dict[str, Any]:
    """For a nominal case. It writes the hydrodynamics to `table`."""
    floater = json.loads((model / "floater.txt").read_text()) | Case(0).floater
    corners = np.reshape([cone["coord"] for cone in floater["geo"]], (-1, 2))
    height, radius = np.unique(corners, axis=0).T
    buoyancy = buoyancy_of(height, radius, DENSITY * GRAVITY)
    displaced = -buoyancy.force[0] / GRAVITY
    spring = np.arctan(TABLE_POSITIONS / floater["negative_spring_length"])
    restoring = buoyancy.at(-TABLE_POSITIONS) + floater["negative_spring_force"] * spring
    waterline_area = np.pi * np.interp(0.0, height, radius) ** 2

    omega, radiation, excitation = coefficients(model)
    ones = np.ones(len(omega))
    # Nemoh's phase is in exp(−iωt), but the simulator takes it as in exp(+iωt). So does this.
    columns = {
        "omega (rad/s)": omega,
        "added mass (kg)": radiation[:, 0],
        "damping (N s/m)": radiation[:, 1],
        "excitation (N/m)": excitation[:, 0],
        "phase (rad)": excitation[:, 1],
        "mass (kg)": floater["mass_fraction_floater"] * displaced * ones,
        "stiffness (N/m)": DENSITY * GRAVITY * waterline_area * ones,
    }
    write_csv(table, True, columns)
    return {
        "device": {
            "hydro": str(table),
            "density": DENSITY,
            "phase_convention": "plus",
            "restoring": {"position": TABLE_POSITIONS.tolist(), "force": restoring.tolist()},
            "profile": {"height": height.tolist(), "radius": radius.tolist()},
        },
        "generator": {
            "resistance": floater["generator_Rc"],
            "torque_constant": floater["generator_c_lambda"],
        },
        "limits": {"position": POSITION_LIMIT, "force": FORCE_LIMIT},
        "controller": {
            "tick": TICK,
            "drag": floater["viscous_drag_coefficient_heave"] * DENSITY * float(waterline_area),
        },
    }


def write_scenario(model: Path, folder: Path) -> Path:
    """The file that every case is served with."""
    path = folder / "coerbuoy1.toml"
    path.write_text(tomlkit.dumps(scenario_tables(model, folder / "coerbuoy1.csv")))
    return path
