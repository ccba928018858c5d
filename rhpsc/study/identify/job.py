"""Read a tank test, fit what its kind of test can show, and write that into a scenario."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.output import check_free
from rhpsc.formats.tank import TankRecord
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.scenario.write import write_scenario
from rhpsc.study.identify.in_waves import identify_in_waves
from rhpsc.study.identify.one_dof import identify_decay, identify_forced
from rhpsc.study.identify.records import find_column
from rhpsc.study.identify.result import IdentifyResult
from rhpsc.study.scaled_results import fit_as_written

TESTS = ("waves", "decay", "forced")
POOR_FIT = 0.3  # a prediction error, as a share of the motion, that earns a warning
LARGEST_SCALE = 1e12  # beyond any change of units


def identify(
    record: Path,
    scenario_file: Path | None = None,
    *,
    test: str | None = None,
    validate: Path | None = None,
    columns: Mapping[str, str] | None = None,
    scales: Mapping[str, float | str] | None = None,
    pto_damping: Sequence[float] = (),
    output: Path | None = None,
    overwrite: bool = False,
) -> IdentifyResult:
    """Fit `record`, and check the fit on `validate`, or else on the record's last third.

    `columns` gives a role's heading or number, and `scales` its factor to SI units. `output`
    becomes a copy of the scenario with the fitted keys in it.
    """
    if output:
        if not scenario_file:
            raise InputError("--output: needs a scenario to start from; add --scenario")
        check_free(output, overwrite)
    scenario = None
    if scenario_file:
        # Phases are fitted afresh, not on top of an earlier fit's.
        scenario = load_scenario(scenario_file, ["excitation={}"])
    headings = {role.lower(): heading for role, heading in (columns or {}).items()}
    factors = {role.lower(): _factor(role, value) for role, value in (scales or {}).items()}
    paths = [record, validate] if validate else [record]
    records = [TankRecord(path, headings, factors) for path in paths]

    test = test or _kind_of_test(records[0], scenario)
    result = _fit(test, records, scenario, pto_damping)
    about_records = [note for each in records for note in each.notes]
    result["warnings"] = about_records + result["warnings"]
    if np.max(list(result["error"].values())) > POOR_FIT:
        result["warnings"].append("the fit predicts poorly; check the record's units and signs")

    if output and scenario:
        excitation = None
        if test == "waves":
            excitation = {"omega": result["omega"], "phase": result["phase"]}
        bodies, phases = fit_as_written(scenario, result["bodies"], excitation)
        write_scenario(scenario, output, overwrite, bodies, phases)
    return result


def _factor(role: str, value: float | str) -> float:
    refusal = InputError(f"--scale {role}={value}: give a factor, such as 0.001")
    try:
        factor = float(value)
    except ValueError:
        raise refusal from None
    if not 1 / LARGEST_SCALE < abs(factor) < LARGEST_SCALE:
        raise refusal
    return factor


def _kind_of_test(record: TankRecord, scenario: Scenario | None) -> str:
    if record.find("elevation") is not None:
        return "waves"
    if find_column(record, "force", scenario) is not None:
        return "forced"
    return "decay"


def _fit(
    test: str, records: list[TankRecord], scenario: Scenario | None, pto_damping: Sequence[float]
) -> IdentifyResult:
    if test not in TESTS:
        raise InputError(f"--test: {test}; give one of {', '.join(TESTS)}")
    if test == "waves":
        return identify_in_waves(records, scenario, pto_damping)
    if scenario and len(scenario.device.dofs) > 1:
        raise InputError(f"{scenario.path}: device.dofs: a {test} test fits one dof; list only it")
    if test == "decay":
        return identify_decay(records, scenario)
    return identify_forced(records, scenario)
