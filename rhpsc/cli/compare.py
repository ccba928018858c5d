"""rhpsc compare."""

import sys
from argparse import Namespace
from typing import Any

import numpy as np

from rhpsc.cli.output import print_json, print_table, warn
from rhpsc.report.plots import check_plot, draw_bars, figure
from rhpsc.report.units import UNITS, quantity, scaled_unit
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.study.baselines import true_baselines
from rhpsc.study.live import run_live

# Each rival runs at its own defaults, so keys that were meant for another are removed.
OWN_KEYS = ("horizon", "order", "damping", "stiffness", "radiation")
RIVALS = {
    "hrcf": ("hrcf", "frequency"),
    "mpc": ("mpc", "frequency"),
    "mpc-prony": ("mpc", "prony"),
    "pi": ("pi", "frequency"),
    "damper": ("damper", "frequency"),
}
Results = dict[str, dict[str, Any]]


def compare(arguments: Namespace) -> None:
    scenario = load_scenario(arguments.scenario, arguments.set)
    scenario.require_trial()
    check_plot(arguments.plot, arguments.overwrite)
    warn(scenario.warnings)
    # Where the problem is not convex, "hrcf" and "mpc" are the same planner.
    names = arguments.controllers or [
        n for n in RIVALS if scenario.device.drive.convex or "mpc" not in n
    ]
    results: Results = {}
    for name in dict.fromkeys(names):
        print(f"running {name}", file=sys.stderr)
        kind, radiation = RIVALS[name]
        changes = [f"controller.{key}=" for key in OWN_KEYS if kind != scenario.settings.kind]
        changes += [f"controller.kind={kind}", f"controller.radiation={radiation}"]
        results[name] = run_live(load_scenario(scenario.path, [*scenario.changes, *changes]))
    best = true_baselines(scenario)
    if arguments.plot:
        _plot(scenario, results, best["optimal_power"], arguments)
    if arguments.json:
        print_json({"controllers": results} | best)
    else:
        _print(scenario, results, dict(best))


def _columns(scenario: Scenario, results: Results) -> dict[str, tuple[str, list[float]]]:
    """Each figure's unit, and its value for each controller. A peak is the worst PTO's."""
    units, runs = UNITS[scenario.device.pto_turns(0)], results.values()
    return {
        "power": ("W", [run["electrical_power"] for run in runs]),
        "reactive power": ("W", [run["reactive_power"] for run in runs]),
        **{
            f"peak {name}": (units[name], [max(run["peak"][name]) for run in runs])
            for name in ("position", "velocity", "force")
        },
        "median plan": (
            "s",
            [run["plan_us"]["p50"] / 1e6 if run["plan_us"] else 0.0 for run in runs],
        ),
    }


def _print(scenario: Scenario, results: Results, best: dict[str, Any]) -> None:
    columns, optimum = _columns(scenario, results), best["optimal_power"]
    rows = [["", *columns, "of optimum"]]
    for i, (name, result) in enumerate(results.items()):
        cells = [
            quantity(values[i], unit) if values[i] else "0" for unit, values in columns.values()
        ]
        rows.append(
            [name, *cells, f"{result['electrical_power'] / optimum:.1%}" if optimum else ""]
        )
    label = "local optimum" if best["optimum_is_local"] else "offline optimum"
    print_table(
        [*rows, [label, quantity(optimum, "W") if optimum else "none", *[""] * len(columns)]]
    )
    for name, result in results.items():
        for limit, bounds in scenario.limits.in_force().items():
            if (over := bounds.usage(np.transpose(result["range"][limit])).max() - 1) > 0.01:
                print(f"{name} went {over:.1%} over the {limit} limit")
        if result["trips"]:
            print(f"{name} tripped: {result['trips'][0]['reason']}")


def _plot(
    scenario: Scenario, results: Results, optimum: float | None, arguments: Namespace
) -> None:
    title = f"{scenario.path.name}; dashes mark the optimum and the limits"
    with figure(arguments.plot, arguments.overwrite, 2, 3, title, sharey=True) as grid:
        for axes, (name, (unit, values)) in zip(
            grid.flat, _columns(scenario, results).items(), strict=True
        ):
            bounds = getattr(scenario.limits, name.removeprefix("peak "), None)
            mark = optimum if name == "power" else bounds and bounds.size.max()
            unit, size = scaled_unit(max(map(abs, values)), unit)
            draw_bars(axes, list(results), [value / size for value in values], f"{name} ({unit})")
            if mark and np.isfinite(mark):
                axes.axvline(mark / size, color="0.3", linestyle="--", linewidth=0.8)
