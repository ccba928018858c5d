"""Read a tank test, fit what its kind of test can show, and write that into a scenario."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.output import check_free, check_not_input
from rhpsc.formats.tank import TankRecord
from rhpsc.record.reader import open_recording
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.study.identify.coupled_columns import paired_names
from rhpsc.study.identify.in_waves import identify_in_waves
from rhpsc.study.identify.one_dof import identify_decay, identify_forced, identify_recorded_forcing
from rhpsc.study.identify.output import with_writable_keys, write_fit
from rhpsc.study.identify.own_scenario import different_keys, own_scenario, wiring
from rhpsc.study.identify.recorded import RecordedTest, Request, is_recording, recorded_test
from rhpsc.study.identify.recorded_force import MEASURED, stated_friction
from rhpsc.study.identify.records import find_column
from rhpsc.study.identify.result import IdentifyResult, RecordedSource
from rhpsc.study.identify.several_dofs import identify_coupled

TESTS = ("waves", "decay", "forced")
POOR_FIT = 0.3  # a prediction error, as a share of the motion, that earns a warning
NOT_IN_THE_FIT = ("sign", "force_sign", "zero", "delay")  # keys of [pto]
LARGEST_SCALE = 1e12  # beyond any change of units


def identify(
    record: Path,
    scenario_file: Path | None = None,
    *,
    test: str | None = None,
    run: int | None = None,
    window: Sequence[float] | None = None,
    validate: Path | None = None,
    columns: Mapping[str, str] | None = None,
    scales: Mapping[str, float | str] | None = None,
    pto_damping: Sequence[float] = (),
    output: Path | None = None,
    overwrite: bool = False,
) -> IdentifyResult:
    """Fit `record`, and check the fit on `validate`, or else on a third that is left out.

    `run` and `window` choose a part of `record`. `columns` gives a role's heading or number, and
    `scales` its factor to SI units. `output` becomes a copy of the scenario with the fitted keys.
    """
    paths = [record, validate] if validate else [record]
    if test not in (None, *TESTS):
        raise InputError(f"--test: {test}; give one of {', '.join(TESTS)}")
    if output:
        _check_output(output, overwrite, paths)
    # Phases are fitted afresh, not on top of an earlier fit's.
    given = load_scenario(scenario_file, ["excitation={}"]) if scenario_file else None
    request = Request(
        test=test,
        run=run,
        window=_window(window),
        columns={role.lower(): heading for role, heading in (columns or {}).items()},
        scales={role.lower(): _factor(role, value) for role, value in (scales or {}).items()},
    )

    notes: list[str] = []
    with _scenario_for(record, given, notes) as scenario:
        if output and not scenario:
            raise InputError("--output: needs a scenario to start from; add --scenario")
        records, test, source = _read(paths, request, scenario, given, notes)
        result = _fit(test, records, source, scenario, pto_damping)
        if scenario:
            result = with_writable_keys(scenario, result)
        if output and scenario:
            write_fit(scenario, result, output, overwrite)
            notes += _wiring_left_out(record, scenario, given, output)

    if source:
        result["recording"] = source
    notes += [note for each in records for note in each.notes]
    result["warnings"] = notes + result["warnings"]
    if np.max(list(result["error"].values())) > POOR_FIT:
        result["warnings"].append("the fit predicts poorly; check the record's units and signs")
    return result


def _wiring_left_out(
    record: Path, scenario: Scenario, given: Scenario | None, output: Path
) -> list[str]:
    """A scenario that is served without the signs of its test would push the wrong way."""
    if not is_recording(record):
        return []
    with open_recording(record) as recording:
        keys = different_keys(wiring(recording, given, []), scenario.rig, NOT_IN_THE_FIT)
        friction = stated_friction(recording, scenario)
    if not np.allclose(friction, scenario.device.drive.dry_friction):
        keys.append("pto.friction")
    if not keys:
        return []
    return [f"{output}: it lacks the recording's {', '.join(keys)}; add them before you serve it"]


def _check_output(output: Path, overwrite: bool, records: list[Path]) -> None:
    check_free(output, overwrite)
    check_not_input(output, records, "record")


def _window(window: Sequence[float] | None) -> tuple[float, float] | None:
    if window is None:
        return None
    if len(window) != 2 or not window[0] < window[1]:
        raise InputError("--window: give two times in seconds, the earlier first")
    return float(window[0]), float(window[1])


def _factor(role: str, value: float | str) -> float:
    refusal = InputError(f"--scale {role}={value}: give a factor, such as 0.001")
    try:
        factor = float(value)
    except ValueError:
        raise refusal from None
    if not 1 / LARGEST_SCALE < abs(factor) < LARGEST_SCALE:
        raise refusal
    return factor


@contextmanager
def _scenario_for(
    record: Path, given: Scenario | None, notes: list[str]
) -> Iterator[Scenario | None]:
    """The user's, or else a recording's own. Its copy lasts until the fit has been written."""
    if given or not is_recording(record):
        yield given
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder) / "scenario.toml"
        with open_recording(record) as recording:
            scenario = own_scenario(recording, copy, notes)
        try:
            yield scenario
        except InputError as error:
            problem = str(error).replace(str(copy), f"{record}'s scenario")
            unusable = notes[0] if notes and scenario is None and "--scenario" in problem else None
            raise InputError(unusable or problem) from None


def _read(
    paths: list[Path],
    request: Request,
    scenario: Scenario | None,
    given: Scenario | None,
    notes: list[str],
) -> tuple[list[TankRecord], str, RecordedSource | None]:
    """The records, the kind of test, and what was taken from the first if it is a recording."""

    def from_recording(path: Path, request: Request) -> RecordedTest:
        with open_recording(path) as recording:
            if given and len(given.device.ptos) != recording.parameters.model.pto_count:
                raise InputError(f"{path}: its PTOs are not those of {given.path}; give its own")
            return recorded_test(recording, request, scenario, wiring(recording, given, notes))

    def from_table(path: Path, window: tuple[float, float] | None) -> TankRecord:
        return TankRecord(path, dict(request.columns), request.scales, window=window)

    first, *others = paths
    source = None
    if is_recording(first):
        recorded = from_recording(first, request)
        records, test, source = [recorded.record], recorded.test, recorded.source
    elif request.run is not None:
        raise InputError(f"{first}: --run is for a recording; leave it out")
    else:
        records = [from_table(first, request.window)]
        test = request.test or _kind_of_test(records[0], scenario)

    for path in others:
        if not is_recording(path):
            records.append(from_table(path, None))
            continue
        # It takes the same force, since a load cell and a command are not at the same place.
        force = {"force": source["force"]} if source and source["force"] != "none" else {}
        columns = {**request.columns, **force}
        second = from_recording(path, Request(test, None, None, columns, request.scales))
        if source and path.samefile(first) and _overlap(source, second.source):
            raise InputError(f"--validate {path}: that test is the fitted one; give another")
        records.append(second.record)
    return records, test, source


def _overlap(first: RecordedSource, second: RecordedSource) -> bool:
    starts, ends = zip(first["window"], second["window"], strict=True)
    return first["run"] == second["run"] and max(starts) < min(ends)


def _kind_of_test(record: TankRecord, scenario: Scenario | None) -> str:
    if record.find("elevation") is not None:
        return "waves"
    if find_column(record, "force", scenario) is not None:
        return "forced"
    forces = (record.find(f"force_{name}") for name in record.names_after("force"))
    is_forced = any(column is not None and record.changes(column) for column in forces)
    if is_forced and _has_several_dofs(record, scenario):
        return "forced"
    return "decay"


def _has_several_dofs(record: TankRecord, scenario: Scenario | None) -> bool:
    if scenario:
        return len(scenario.device.dofs) > 1
    return record.find("force") is None and len(paired_names(record)) > 1


def _fit(
    test: str,
    records: list[TankRecord],
    source: RecordedSource | None,
    scenario: Scenario | None,
    pto_damping: Sequence[float],
) -> IdentifyResult:
    force = source["force"] if source else None
    if scenario and force == MEASURED:
        # A load cell lies between the motor and the body, so it does not feel the motor's inertia.
        rig = replace(scenario.rig, drive_inertia=0 * scenario.rig.drive_inertia)
        scenario = replace(scenario, device=scenario.mechanism.device, rig=rig)
    if test == "waves":
        if force == "none":
            pto_damping = pto_damping or [0.0]
        return identify_in_waves(records, scenario, pto_damping)
    if _has_several_dofs(records[0], scenario) and (scenario or test == "forced"):
        return identify_coupled(records, scenario, test)
    if test == "decay":
        return identify_decay(records, scenario)
    if source:
        return identify_recorded_forcing(records, scenario)
    return identify_forced(records, scenario)
