"""The scenario that uses a fit."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomlkit

from rhpsc.scenario.froude import DAMPING, INERTIA, STIFFNESS, Froude
from rhpsc.scenario.load import Scenario
from rhpsc.scenario.write import write_scenario
from rhpsc.study.identify.result import IdentifyResult, rounded
from rhpsc.study.scaled_results import fit_as_written

DIMENSIONS = {"mass": INERTIA, "damping": DAMPING, "stiffness": STIFFNESS}


def with_writable_keys(scenario: Scenario, result: IdentifyResult) -> IdentifyResult:
    """Body keys become a correction, where a key would not hold the whole of its value.

    Beside a measured impedance they have other meanings. A mooring or a correction adds to them.
    """
    document = tomllib.loads(scenario.text)
    keys = {key for body in result["bodies"].values() for key in body}
    is_measured = "impedance" in document["device"]
    has_other_share = ("correction" in document["device"] and "mass" in keys) or (
        "moorings" in document and "stiffness" in keys
    )
    if not keys or not (is_measured or has_other_share):
        return result
    mechanism = scenario.mechanism
    stated = {
        "mass": mechanism.device.mass.diagonal(),
        "damping": mechanism.viscous,
        "stiffness": mechanism.device.stiffness.diagonal(),
    }
    (body,) = result["bodies"].values()
    changes = {term: np.diag(np.subtract(value, stated[term])) for term, value in body.items()}
    correction = {term: [rounded(row) for row in matrix] for term, matrix in changes.items()}
    return {**result, "bodies": {}, "correction": correction}


def write_fit(scenario: Scenario, result: IdentifyResult, output: Path, overwrite: bool) -> None:
    """A copy of the scenario with the fitted keys in it, at the size that it is written at."""
    excitation = None
    if result["test"] == "waves":
        excitation = {"omega": result["omega"], "phase": result["phase"]}
    bodies, phases = fit_as_written(scenario, result["bodies"], excitation)
    if "correction" in result:
        keys = {"correction": _correction_table(scenario, result["correction"])}
        # It belongs to the whole device, so it goes in [device] even beside [[bodies]].
        scenario = replace(scenario, has_bodies=False)
        bodies = {"device": keys}
    write_scenario(scenario, output, overwrite, bodies, phases)


def _correction_table(scenario: Scenario, fitted: dict[str, list[list[float]]]) -> object:
    """The fit was made on top of the scenario's own correction, so the two add up."""
    dofs = scenario.device.dofs
    matrices = tomllib.loads(scenario.text)["device"].get("correction", {})
    back = Froude.of(scenario.device, 1 / scenario.scale.ratio if scenario.scale else 1.0)
    for term, matrix in fitted.items():
        as_written = np.multiply(matrix, back.between_dofs(DIMENSIONS[term], dofs))
        matrices[term] = as_written + matrices.get(term, 0.0)

    table = tomlkit.table()
    table.add(tomlkit.comment(f"From rhpsc identify. Rows and columns: {', '.join(dofs)}"))
    for term, matrix in matrices.items():
        rows = tomlkit.array()
        rows.extend([float(f"{value:.6g}") for value in row] for row in matrix)
        table[term] = rows.multiline(True)
    return table.add(tomlkit.nl())
