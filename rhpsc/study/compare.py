"""Several controllers in the same sea, beside the same baselines."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from rhpsc.compiled import build_warnings
from rhpsc.control.user_law import UserFunction
from rhpsc.core.kinds import FUNCTION
from rhpsc.errors import InputError
from rhpsc.offline.baselines import Baselines
from rhpsc.report.plots import check_plot, draw_bars, figure
from rhpsc.report.scale import titled
from rhpsc.report.units import UNITS, scaled_unit
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.scenario.scale import ScaleKeys
from rhpsc.study.baselines import true_baselines
from rhpsc.study.closed_loop import ClosedLoop
from rhpsc.study.cost import begin_baselines, begin_run, check_run_cost
from rhpsc.study.listener import SILENT, Listener
from rhpsc.study.live import run_live
from rhpsc.study.result import RunResult
from rhpsc.study.scaled_results import as_shown


class Rival(NamedTuple):
    """The [controller] keys that make one of the built-in controllers."""

    kind: str
    radiation: str = "frequency"


RIVALS = {
    "hrcf": Rival("hrcf"),
    "mpc": Rival("mpc"),
    "mpc-prony": Rival("mpc", radiation="prony"),
    "pi": Rival("pi"),
    "damper": Rival("damper"),
    FUNCTION: Rival(FUNCTION),  # the scenario's own
}
# [controller] keys that tune one kind, and would mistune another.
TUNING_KEYS = ("horizon", "order", "damping", "stiffness", "radiation")

# Rivals' names; or by any name, a rival's name or the user's own function.
Controllers = Iterable[str] | Mapping[str, UserFunction | str]


class CompareResult(Baselines, ScaleKeys):
    """Each controller's run by its name, and once for all of them, the baselines."""

    controllers: dict[str, RunResult]


@dataclass(frozen=True)
class Figure:
    """One quantity on which the controllers are compared."""

    name: str
    unit: str
    values: dict[str, float]  # by controller
    bound: float | None = None  # the optimum, or the limit


def compare(
    scenario: Scenario,
    controllers: Controllers | None = None,
    *,
    through_daemon: bool = False,
    keep_tuning: bool = False,
    plot: Path | None = None,
    overwrite: bool = False,
    listener: Listener = SILENT,
) -> CompareResult:
    """Run each controller, by default every rival. A user's function runs only in this process.

    keep_tuning: give every rival the scenario's TUNING_KEYS, not only the kind that it names.
    """
    check_run_cost(scenario)
    entrants = _entrants(scenario, controllers)
    check_plot(plot, overwrite)
    listener.warn([*build_warnings(), *scenario.warnings])

    runs = {}
    for name, controller in entrants.items():
        listener.start_controller(name)
        begin_run(scenario)
        if not isinstance(controller, str):
            runs[name] = ClosedLoop(scenario, controller=controller).run()
        elif through_daemon:
            runs[name] = run_live(rival_scenario(scenario, controller, keep_tuning))
        else:
            runs[name] = ClosedLoop(rival_scenario(scenario, controller, keep_tuning)).run()
    begin_baselines()
    result: CompareResult = {"controllers": runs, **true_baselines(scenario)}
    result = as_shown(scenario, result)
    if plot:
        _plot(plot, overwrite, scenario.shown, result)
    return result


def rival_scenario(scenario: Scenario, name: str, keep_tuning: bool = False) -> Scenario:
    """The scenario under a rival: at its defaults, unless it is of the scenario's own kind."""
    rival = RIVALS[name.lower()]
    changes = list(scenario.changes)
    if not keep_tuning and rival.kind != scenario.settings.kind:
        changes += [f"controller.{key}=" for key in TUNING_KEYS]
    changes.append(f"controller.kind={rival.kind}")
    if not keep_tuning or rival.radiation != Rival(rival.kind).radiation:
        changes.append(f"controller.radiation={rival.radiation}")
    return load_scenario(scenario.path, changes)


def _entrants(
    scenario: Scenario, controllers: Controllers | None
) -> Mapping[str, UserFunction | str]:
    if controllers is None:
        # Where the problem is not convex, "hrcf" and "mpc" are the same planner.
        convex = scenario.device.drive.convex
        left_out = {"mpc"} if not convex else set()
        if scenario.function_file is None:
            left_out.add(FUNCTION)
        controllers = [name for name, rival in RIVALS.items() if rival.kind not in left_out]
    if isinstance(controllers, str):
        controllers = [controllers]
    if not isinstance(controllers, Mapping):
        controllers = {name: name for name in controllers}
    for controller in controllers.values():
        is_rival = isinstance(controller, str) and controller.lower() in RIVALS
        if not (is_rival or callable(controller)):
            raise InputError(
                f"controllers: {controller!r}; give a function, or one of {', '.join(RIVALS)}"
            )
    return controllers


def compared_figures(scenario: Scenario, result: CompareResult) -> list[Figure]:
    """Power, peaks and plan time. A peak, like its limit, is the largest among the PTOs."""
    runs = result["controllers"].items()
    power = {name: run["electrical_power"] for name, run in runs}
    reactive = {name: run["reactive_power"] for name, run in runs}
    figures = [
        Figure("power", "W", power, result["optimal_power"]),
        Figure("reactive power", "W", reactive),
    ]
    units = UNITS[scenario.device.pto_turns(0)]
    for signal in ("position", "velocity", "force"):
        peaks = {name: max(run["peak"][signal]) for name, run in runs}
        limit = float(getattr(scenario.limits, signal).size.max())
        figures.append(Figure(f"peak {signal}", units[signal], peaks, limit))
    plan_times = {name: _median_plan_seconds(run) for name, run in runs}
    figures.append(Figure("median plan", "s", plan_times))
    return figures


def _median_plan_seconds(run: RunResult) -> float:
    microseconds = run["plan_us"]
    return microseconds["p50"] / 1e6 if microseconds else 0.0


def _plot(path: Path, overwrite: bool, scenario: Scenario, result: CompareResult) -> None:
    title = f"{scenario.path.name}; dashes mark the optimum and the limits"
    title = titled(title, result)
    with figure(path, overwrite, 2, 3, title, sharey=True) as grid:
        for axes, compared in zip(grid.flat, compared_figures(scenario, result), strict=True):
            values = compared.values.values()
            unit, size = scaled_unit(max(map(abs, values), default=0.0), compared.unit)
            scaled = [value / size for value in values]
            draw_bars(axes, list(compared.values), scaled, f"{compared.name} ({unit})")
            if compared.bound and math.isfinite(compared.bound):
                axes.axvline(compared.bound / size, color="0.3", linestyle="--", linewidth=0.8)
