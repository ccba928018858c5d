"""The tables that several commands share: power, peaks against limits, and joint loads."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from plant_sim.result import SimulatorResult
from rhpsc.cli.output import print_table
from rhpsc.model.hydro import rotates
from rhpsc.model.limits import Bounds
from rhpsc.offline.baselines import Baselines
from rhpsc.report.scale import scale_text
from rhpsc.report.units import UNITS, quantity
from rhpsc.scenario.load import Scenario

LEAST_OVERRUN_SHOWN = 5e-4  # anything less would be printed as 0.0%


def print_score(
    scenario: Scenario, result: SimulatorResult, baselines: Baselines | None = None
) -> None:
    """A run's power, beside the baselines if there are any, and then its peaks."""
    # plant-sim's own result names no size, and is always at the one at which it ran.
    size = {**scenario.scale_keys, "scaled_back": result.get("scaled_back", False)}
    print_scale(size)
    if size["scaled_back"]:
        scenario = scenario.shown
    rows = _power_rows(scenario, result)
    if baselines:
        rows += _baseline_rows(result["electrical_power"], baselines)
    print_table(rows)
    if "competition_score" in result:
        print(f"  competition score {result['competition_score']:.4g}")
    if baselines and baselines["optimal_power_reason"]:
        print(f"  ({baselines['optimal_power_reason']})")
    print()
    print_peaks(scenario, result["peak"], result["range"])
    _print_duty(scenario, result)
    print_joint_loads(result["joint_loads"])
    if result["clock"] == "realtime":
        print(f"\nlate commands: {result['late']} of {result['ticks']}")


def print_scale(result: Mapping[str, Any]) -> None:
    """A line that says at which size a result is. Nothing, if its scenario is not scaled."""
    if text := scale_text(result):
        print(f"{text}\n")


def _power_rows(scenario: Scenario, result: SimulatorResult) -> list[list[str]]:
    kind = "mean"
    absorbed = ""
    if not scenario.device.drive.lossless:
        kind = "electrical"
        absorbed = f"of {quantity(result['mean_power'], 'W')} absorbed"
    start, end = result["scored"]
    return [
        [f"{kind} power, {start:.4g} to {end:.4g} s", "", ""],
        ["  this run", quantity(result["electrical_power"], "W"), absorbed],
        *_pto_rows(result),
    ]


def _pto_rows(result: Mapping[str, Any]) -> list[list[str]]:
    """Each PTO's part of the power, where there are several."""
    powers = result.get("pto_electrical_power", [])
    if len(powers) < 2:
        return []
    named = zip(result["ptos"], powers, strict=True)
    return [[f"    {name}", quantity(power, "W"), ""] for name, power in named]


def _baseline_rows(power: float, baselines: Baselines) -> list[list[str]]:
    damper = baselines["damper_power"]
    optimum = baselines["optimal_power"]
    multiple = f"this run is {power / damper:.2f} times it" if damper else ""
    share = f"this run is {power / optimum:.1%} of it" if optimum and optimum > 0 else ""
    shown = "none" if optimum is None else quantity(optimum, "W")
    rows = [
        ["  best damper", quantity(damper, "W"), multiple],
        [f"  {optimum_label(baselines)}", shown, share],
    ]
    if causal := baselines.get("causal_power"):
        share = f"this run is {power / causal:.1%} of it"
        rows.append(["  best with no forecast", quantity(causal, "W"), share])
    return rows


def optimum_label(baselines: Baselines) -> str:
    """What to call the optimum, which is no upper bound where the problem is not convex."""
    return "local optimum" if baselines["optimum_is_local"] else "offline optimum"


def _print_duty(scenario: Scenario, result: SimulatorResult) -> None:
    """The force's loads, and any named motion's range."""
    device = scenario.device
    rows = [["force", "rms", "99th percentile", f"fatigue (m = {result['fatigue_slope']:g})"]]
    for pto, name in enumerate(device.ptos):
        unit = UNITS[device.pto_turns(pto)]["force"]
        loads = (result["force_rms"][pto], result["force_p99"][pto], result["force_del"][pto])
        rows.append([name, *(quantity(load, unit) for load in loads)])
    print()
    print_table(rows)
    for key, (least, most) in result.get("motion_range", {}).items():
        name, _, signal = key.rpartition(".")
        unit = UNITS[rotates(name)][signal]
        print(f"{name} {signal}: {quantity(least, unit)} to {quantity(most, unit)}")


def print_joint_loads(peaks: dict[str, float]) -> None:
    """Nothing, for a device with no joints."""
    if not peaks:
        return
    rows = [["joint load", "peak"]]
    for name, peak in peaks.items():
        component = name.rpartition(".")[2]
        unit = "N" if "force" in component else "N m"
        rows.append([name, quantity(peak, unit)])
    print()
    print_table(rows)


def print_peaks(
    scenario: Scenario,
    peaks: dict[str, list[float]],
    ranges: dict[str, list[list[float]]] | None = None,
) -> None:
    """Each signal at each PTO beside its limit. With `ranges`, a broken limit is marked."""
    device = scenario.device
    rows = [["", "peak", "limit", ""]]
    for pto, pto_name in enumerate(device.ptos):
        prefix = f"{pto_name} " if len(device.ptos) > 1 else ""
        for signal, unit in UNITS[device.pto_turns(pto)].items():
            bounds = getattr(scenario.limits, signal)
            label = prefix + signal.replace("_", " ")
            peak = quantity(peaks[signal][pto], unit)
            overrun = _overrun_text(bounds, pto, ranges[signal]) if ranges else ""
            rows.append([label, peak, _limit_text(bounds, pto, unit), overrun])
    print_table(rows)


def _limit_text(bounds: Bounds, pto: int, unit: str) -> str:
    def side(value: float) -> str:
        return quantity(value, unit) if math.isfinite(value) else "none"

    lower = float(bounds.lower[pto])
    upper = float(bounds.upper[pto])
    if lower == -upper:
        return side(upper)
    return f"{side(lower)} to {side(upper)}"


def _overrun_text(bounds: Bounds, pto: int, ranges: list[list[float]]) -> str:
    usage = bounds.usage(np.transpose(ranges))  # (least and most, PTOs)
    overrun = usage[:, pto].max() - 1
    return f"{overrun:.1%} OVER" if overrun >= LEAST_OVERRUN_SHOWN else ""
