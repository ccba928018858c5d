"""Tables for people, JSON for programs."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from rhpsc.report.units import UNITS, quantity

if TYPE_CHECKING:
    from rhpsc.scenario.load import Scenario


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result), flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        sys.stderr.write(f"warning: {warning}\n")  # in one piece: the log has its own thread


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """The first column to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *others in rows:
        cells = [cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True)]
        print("   ".join([first.ljust(widths[0]), *cells]).rstrip())


def print_score(scenario: "Scenario", result: dict[str, Any]) -> None:
    power, lossless = result["electrical_power"], scenario.device.drive.lossless
    heading = "{} power, {:.4g} to {:.4g} s".format(
        "mean" if lossless else "electrical", *result["scored"]
    )
    absorbed = "" if lossless else f"of {quantity(result['mean_power'], 'W')} absorbed"
    rows = [[heading, "", ""], ["  this run", quantity(power, "W"), absorbed]]
    if "damper_power" in result:
        damper, best = result["damper_power"], result["optimal_power"]
        gain = f"this run is {power / damper:.2f} times it" if damper else ""
        rows.append(["  best damper", quantity(damper, "W"), gain])
        label = "  local optimum" if result["optimum_is_local"] else "  offline optimum"
        share = f"this run is {power / best:.1%} of it" if best and best > 0 else ""
        rows.append([label, "none" if best is None else quantity(best, "W"), share])
    print_table(rows)
    if "competition_score" in result:
        print(f"  competition score {result['competition_score']:.4g}")
    if result.get("optimal_power_reason"):
        print(f"  ({result['optimal_power_reason']})")
    print()
    print_peaks(scenario, result["peak"], result["range"])
    print_joint_loads(result["joint_loads"])
    if result["clock"] == "realtime":
        print(f"\nlate commands: {result['late']} of {result['ticks']}")


def print_joint_loads(peaks: dict[str, float]) -> None:
    if peaks:
        units = {name: "N" if "force" in name.rpartition(".")[2] else "N m" for name in peaks}
        print()
        print_table([["joint load", "peak"], *([n, quantity(peaks[n], units[n])] for n in peaks)])


def print_peaks(
    scenario: "Scenario", peak: dict[str, list[float]], ranges: dict[str, Any] | None = None
) -> None:
    device, rows = scenario.device, [["", "peak", "limit", ""]]
    for i, pto in enumerate(device.ptos):
        for name, unit in UNITS[device.pto_turns(i)].items():
            bounds = getattr(scenario.limits, name)
            lower, upper = float(bounds.lower[i]), float(bounds.upper[i])
            sides = [quantity(x, unit) if math.isfinite(x) else "none" for x in (lower, upper)]
            least, most = ranges[name][i] if ranges else (0.0, 0.0)
            over = max(least / lower, most / bounds.units[1][i] + bounds.head_start[i]) - 1
            rows.append(
                [
                    (f"{pto} " if len(device.ptos) > 1 else "") + name.replace("_", " "),
                    quantity(peak[name][i], unit),
                    sides[1] if lower == -upper else " to ".join(sides),
                    f"{over:.1%} OVER" if over >= 5e-4 else "",
                ]
            )
    print_table(rows)
