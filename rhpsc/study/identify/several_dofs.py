"""Tests of several dofs in still water: a forced test, or a decay."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.tank import TankRecord
from rhpsc.identify.coupled import CoupledFit, fit_coupled
from rhpsc.identify.decay import release_row
from rhpsc.identify.lines import Lines, force_independence, spectral_lines
from rhpsc.identify.memory import memory_load
from rhpsc.identify.structure import POWERS, Structure, each_body, each_dof, every_entry
from rhpsc.model.device import Device
from rhpsc.numerics import Real, raise_eigenvalues
from rhpsc.scenario.load import Scenario
from rhpsc.study.identify.coupled_columns import Layout, layout_of_device, layout_of_pairs
from rhpsc.study.identify.doubts import doubts
from rhpsc.study.identify.one_dof import DOUBTFUL_MASS_CHANGE, LEFT_OUT_LINES
from rhpsc.study.identify.records import naming
from rhpsc.study.identify.result import IdentifyResult, rounded

LEAST_INDEPENDENCE = 0.1  # two forces are then 99% correlated
SIGNIFICANT = 3.0  # standard errors
SEPARATE_SIGNALS = "force every PTO, each with a signal of its own, as rhpsc signal multisine does"


def identify_coupled(
    records: list[TankRecord], scenario: Scenario | None, test: str
) -> IdentifyResult:
    """The mass, damping and stiffness matrices. A decay keeps its scenario's stiffness."""
    first = records[0]
    layout = layout_of_device(first, scenario, test) if scenario else layout_of_pairs(first)
    _check_forces_change(first, layout)
    fitted, *second = (_lines(record, layout, test) for record in records)
    terms = ("mass", "damping") if test == "decay" else tuple(POWERS)
    with naming(first.path):
        if len(layout.forces) > 1 and force_independence(fitted) < LEAST_INDEPENDENCE:
            raise InputError(
                f"its forces are alike, so the test cannot separate the dofs; {SEPARATE_SIGNALS}"
            )
        fit = fit_coupled(layout.setup, _structures(layout, scenario, terms), fitted, *second)

    warnings = [
        f"the force on {name} feeds on the motion, so it is taken to be the reaction: its sign "
        "is reversed"
        for name, sign in zip(layout.forces, fit.force_sign, strict=True)
        if sign < 0
    ]
    warnings += doubts(fit, scenario is not None)
    result: IdentifyResult = {
        "test": test,
        "values": {},
        "uncertainty": _entries({term: fit.errors[term] for term in terms}, layout.coordinates),
        "coordinates": list(layout.coordinates),
        "structure": fit.structure,
        "error": dict(zip(layout.motions, fit.error.tolist(), strict=True)),
        "left_out": LEFT_OUT_LINES,
        "bodies": {},
        "warnings": warnings,
    }
    matrices = fit.added
    if scenario:
        assert fit.error_before is not None
        own = scenario.mechanism.device  # without the motors
        matrices = {term: getattr(own, term) + fit.added[term] for term in POWERS}
        correction = _correction(own, fit, terms, warnings)
        result["correction"] = {term: [rounded(row) for row in correction[term]] for term in terms}
        result["error_before"] = dict(zip(layout.motions, fit.error_before.tolist(), strict=True))
    result["values"] = _entries({term: matrices[term] for term in terms}, layout.coordinates)
    result["matrices"] = {term: matrices[term].tolist() for term in POWERS}
    return result


def _check_forces_change(record: TankRecord, layout: Layout) -> None:
    for name, headings in layout.forces.items():
        if not record.changes(record.require(*headings)):
            raise InputError(
                f"{record.path}: {name} is never forced, so the test cannot separate the dofs; "
                f"{SEPARATE_SIGNALS}"
            )


def _lines(record: TankRecord, layout: Layout, test: str) -> Lines:
    series = layout.series(record)
    forces = len(layout.forces)
    device = layout.setup.device
    highest = device.hydro.omega[-1] if device else np.inf
    with naming(record.path):
        first = release_row(series) if test == "decay" else 0
        memory = None
        if device and layout.setup.sees_every_dof:
            coordinates = series.values[:, forces:] @ np.linalg.pinv(layout.setup.reads).T
            motion = replace(series, values=coordinates)
            memory = memory_load(device.radiation, motion, layout.is_velocity, first)
        return spectral_lines(series.part(first), forces, layout.is_velocity, highest, memory)


def _structures(
    layout: Layout, scenario: Scenario | None, terms: tuple[str, ...]
) -> list[Structure]:
    """From the richest to the simplest."""
    whole = every_entry(len(layout.coordinates), terms)
    if scenario is None:
        return [whole]
    simpler = [each_dof(scenario.mechanism, terms)]
    if len(set(scenario.mechanism.owners)) > 1:
        simpler.append(each_body(scenario.mechanism, terms))
    return [whole, *simpler] if layout.setup.sees_every_dof else simpler


def _entries(matrices: dict[str, Real], names: tuple[str, ...]) -> dict[str, float]:
    """The upper triangles, as "mass Heave" and "mass Heave, Pitch"."""
    entries = {}
    for term, matrix in matrices.items():
        for row, column in combinations_with_replacement(range(len(names)), 2):
            pair = names[row] if row == column else f"{names[row]}, {names[column]}"
            entries[f"{term} {pair}"] = float(matrix[row, column])
    return entries


def _correction(
    device: Device, fit: CoupledFit, terms: tuple[str, ...], warnings: list[str]
) -> dict[str, Real]:
    """What to add to the device. No motion is left with negative damping or stiffness."""
    root = np.linalg.cholesky(device.inertia)
    per_inertia = np.linalg.inv(root)
    correction = {"mass": fit.added["mass"]}
    for term in terms[1:]:
        stated = getattr(device, term)
        total = stated + fit.added[term]
        raised = root @ raise_eigenvalues(per_inertia @ total @ per_inertia.T, 0.0) @ root.T
        correction[term] = (raised + raised.T) / 2 - stated
        is_clear = np.diag(raised - total) > SIGNIFICANT * np.diag(fit.errors[term])
        if is_clear.any() and not np.allclose(raised, total, rtol=1e-6, atol=0):
            least = (
                "less damping than radiation alone gives" if term == "damping" else "no stiffness"
            )
            warnings.append(f"the test shows a motion with {least}: its {term} is written as 0")
    mass_ratios = 1 + np.diag(fit.added["mass"]) / np.diag(device.mass)
    for name, ratio in zip(device.dofs, mass_ratios, strict=True):
        if abs(ratio - 1) > DOUBTFUL_MASS_CHANGE:
            warnings.append(f"the test needs {ratio:.2f} times the stated mass in {name}")
    return correction
