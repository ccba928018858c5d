"""The figures of each test in a day's recordings, at the size at which they ran or at another."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np

from rhpsc.analysis.loads import SLOPES, slower_cycles
from rhpsc.analysis.results import AnalyseResult, TestFigures
from rhpsc.analysis.waves import Response, SeaState
from rhpsc.core.records import MOST_PROBES
from rhpsc.core.stages import begin_stage
from rhpsc.errors import InputError
from rhpsc.formats.output import check_free, check_not_input, write_table
from rhpsc.model.hydro import pto_turns
from rhpsc.record.day import open_day, repeats_among
from rhpsc.record.figures import Choices, Meter
from rhpsc.record.tests import Contents
from rhpsc.record.timeline import Timeline
from rhpsc.report.scale import recorded_scale
from rhpsc.report.units import UNITS
from rhpsc.scenario.froude import LENGTH, POSITION, POWER, SIGNALS, TIME, Froude

POWERS = ("mean_power", "electrical_power", "reactive_power")
SIZES = ("rms", "p95", "p99", "peak")
PTO_FIGURES = (
    *POWERS,
    *(f"{signal}_{size}" for signal in ("force", "position", "velocity") for size in SIZES),
    "force_del",
    "capture_width",
)
TEST_FIGURES = (
    *("name", "repeat", "note", "recording", "wall_time", "whole", "controller", "force_used"),
    *("tracking", "trips"),
)
SEA_FIGURES = ("hs", "tp", "te", "wave_power")
LARGEST_SCALE = 1e6


def analyse(
    recordings: Sequence[Path],
    choices: Choices,
    *,
    scale: float | None = None,
    scale_back: bool = False,
    output: Path | None = None,
    overwrite: bool = False,
) -> AnalyseResult:
    """scale: the factor on lengths. scale_back: undo the scenario's own. output: a CSV table."""
    _check(choices, scale, scale_back)
    if output:
        _check_output(output, recordings, overwrite)
    with open_day(recordings) as day:
        model = day[0].recording.parameters.model
        ratio = _written_size(day) if scale_back else scale or 1.0
        tests, warnings = _figures(day, choices)
    turns = tuple(pto_turns(model.dofs, arms) for arms in model.coupling)
    if ratio != 1:
        tests = [_scaled(test, Froude(ratio, turns)) for test in tests]
    result: AnalyseResult = {
        "ptos": list(model.ptos),
        "units": [UNITS[each] for each in turns],
        "scale": ratio,
        "tests": tests,
        "repeats": repeats_among(tests),
        "warnings": warnings,
    }
    if output:
        write_table(output, overwrite, _table(result))
    return result


def _check(choices: Choices, scale: float | None, scale_back: bool) -> None:
    if choices.skip is not None and not 0 <= choices.skip < math.inf:
        raise InputError(f"--skip: {choices.skip:g}; give zero seconds or more")
    if not choices.until > (choices.skip or 0.0):
        raise InputError(f"--until: {choices.until:g}; give a time after --skip")
    if choices.force not in (None, "measured", "commanded"):
        raise InputError(f"--force: {choices.force}; give measured or commanded")
    if not 0 <= choices.probe < MOST_PROBES:
        raise InputError(f"--probe: {choices.probe + 1}; give 1 to {MOST_PROBES}")
    if not SLOPES[0] <= choices.slope <= SLOPES[1]:
        raise InputError(f"--slope: {choices.slope:g}; give {SLOPES[0]} to {SLOPES[1]}")
    for name, value in (("scale", scale), ("depth", choices.depth), ("density", choices.density)):
        if value is not None and not 1 / LARGEST_SCALE <= value <= LARGEST_SCALE:
            raise InputError(f"--{name}: {value:g}; give a positive number of a real size")
    if scale is not None and scale_back:
        raise InputError("--scale: --scale-back chooses it too; give one of them")


def _check_output(output: Path, recordings: Sequence[Path], overwrite: bool) -> None:
    if output.suffix.lower() != ".csv":
        raise InputError(f"{output}: unknown kind of file; end its name in .csv")
    check_not_input(output, recordings, "recording")
    check_free(output, overwrite)


def _written_size(day: list[Contents]) -> float:
    ratios = {recorded_scale(each.recording.facts["scenario"]).get("froude_scale") for each in day}
    ratio = ratios.pop()
    if ratio is None or ratios:
        raise InputError(
            f"{day[0].recording.path}: --scale-back: needs one device.froude_scale; use --scale"
        )
    return 1 / ratio


def _figures(day: list[Contents], choices: Choices) -> tuple[list[TestFigures], list[str]]:
    tests = []
    warnings = []
    for contents in day:
        for test in contents.tests:
            begin_stage(f"analysing {test.name!r}")
            meter = Meter(contents, test, choices)
            for block in Timeline(contents.recording, test.events, choices.probe).blocks():
                meter.add(block)
            if figures := meter.figures():
                tests.append(figures)
            else:
                warnings.append(f"{test.name!r} is left out: it has no usable sample in the window")
    if not tests:
        remedy = "check --force, and " * (choices.force == "measured") + "skip less of each test"
        raise InputError(f"{day[0].recording.path}: no test has a usable sample there; {remedy}")
    if choices.probe and not any(test["waves"] for test in tests):
        raise InputError(f"{day[0].recording.path}: --probe: it has no probe {choices.probe + 1}")
    return tests, warnings


def _scaled(test: TestFigures, froude: Froude) -> TestFigures:
    """A rig's further channels stay as they are, since their units are not known."""
    time = froude.factor(TIME)
    factors: dict[str, Any] = dict.fromkeys(POWERS, froude.factor(POWER))
    for signal in ("force", "position", "velocity"):
        factors |= {f"{signal}_{size}": froude.at_ptos(SIGNALS[signal]) for size in SIZES}
    factors["force_del"] = factors["force_rms"] * slower_cycles(time, test["fatigue_slope"])
    factors["capture_width"] = froude.factor(LENGTH)
    factors["window"] = time
    scaled = _multiplied(dict(test), factors)
    scaled["waves"] = test["waves"] and _scaled_sea(test["waves"], froude)
    scaled["target"] = test["target"] and _scaled_sea(test["target"], froude)
    scaled["rao"] = test["rao"] and _scaled_response(test["rao"], froude)
    return cast(TestFigures, scaled)


def _scaled_sea(sea: SeaState, froude: Froude) -> dict[str, Any]:
    length = froude.factor(LENGTH)
    time = froude.factor(TIME)
    factors = {"hs": length, "tp": time, "te": time, "hertz": 1 / time, "density": length**2 * time}
    return _multiplied(dict(sea), factors | {"wave_power": froude.factor(POWER) / length})


def _scaled_response(response: Response, froude: Froude) -> dict[str, Any]:
    per_metre = froude.at_ptos(POSITION)[:, None] / froude.factor(LENGTH)
    return _multiplied(dict(response), {"hertz": 1 / froude.factor(TIME), "amplitude": per_metre})


def _multiplied(figures: dict[str, Any], factors: dict[str, Any]) -> dict[str, Any]:
    return figures | {
        key: np.multiply(figures[key], factor).tolist()
        for key, factor in factors.items()
        if figures[key] is not None
    }


def _table(result: AnalyseResult) -> list[list[object]]:
    """A row for each test and PTO."""
    seas = [f"{kind}_{key}" for kind in ("waves", "target") for key in SEA_FIGURES]
    rows: list[list[object]] = [[*TEST_FIGURES, "start", "end", "pto", *PTO_FIGURES, *seas]]
    for test in cast(list[dict[str, Any]], result["tests"]):
        of_test = [test[key] for key in TEST_FIGURES]
        of_seas = [
            test[kind] and test[kind][key] for kind in ("waves", "target") for key in SEA_FIGURES
        ]
        for pto, name in enumerate(result["ptos"]):
            of_pto = [test[key] and test[key][pto] for key in PTO_FIGURES]
            rows.append([*of_test, *test["window"], name, *of_pto, *of_seas])
    return rows
