"""Tables for people, JSON for programs."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rhpsc.scenario.load import Scenario

PREFIXES = {-1: "m", 0: "", 1: "k", 2: "M", 3: "G"}
UNITS = {
    False: {"position": "m", "velocity": "m/s", "force": "N", "force_rate": "N/s"},
    True: {"position": "rad", "velocity": "rad/s", "force": "N m", "force_rate": "N m/s"},
}


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result), flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def quantity(value: float, unit: str) -> str:
    power = math.floor(math.log10(abs(float(f"{value:.4g}"))) / 3) if value else 0
    power = min(max(power, -1), 3)
    return f"{value / 1000**power:.4g} {PREFIXES[power]}{unit}"


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """The first column to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *others in rows:
        cells = [cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True)]
        print("   ".join([first.ljust(widths[0]), *cells]).rstrip())


def print_score(scenario: "Scenario", result: dict[str, Any]) -> None:
    power = result["mean_power"]
    rows = [["mean power, {:.4g} to {:.4g} s".format(*result["scored"]), "", ""]]
    rows.append(["  this run", quantity(power, "W"), ""])
    if "damper_power" in result:
        damper, best = result["damper_power"], result["optimal_power"]
        gain = f"this run is {power / damper:.2f} times it" if damper else ""
        rows.append(["  best damper", quantity(damper, "W"), gain])
        share = f"this run is {power / best:.1%} of it" if best and best > 0 else ""
        rows.append(["  offline optimum", "none" if best is None else quantity(best, "W"), share])
    print_table(rows)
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
            over = max(least / lower, most / upper) - 1
            rows.append(
                [
                    (f"{pto} " if len(device.ptos) > 1 else "") + name.replace("_", " "),
                    quantity(peak[name][i], unit),
                    sides[1] if lower == -upper else " to ".join(sides),
                    f"{over:.1%} OVER" if over >= 5e-4 else "",
                ]
            )
    print_table(rows)
