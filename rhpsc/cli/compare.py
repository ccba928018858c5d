"""rhpsc compare."""

from argparse import Namespace

from plant_sim.breaches import TOLERANCE, limit_usage
from rhpsc.cli.console import Console
from rhpsc.cli.output import print_json, print_table
from rhpsc.cli.score import optimum_label, print_scale
from rhpsc.report.units import quantity, quantity_beside
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.study.compare import CompareResult, compare, compared_figures


def compare_controllers(arguments: Namespace) -> None:
    """Run each controller through the daemon, and print a row for it."""
    scenario = load_scenario(arguments.scenario, arguments.set)
    result = compare(
        scenario,
        arguments.controllers,
        through_daemon=True,
        plot=arguments.plot,
        overwrite=arguments.overwrite,
        listener=Console(),
    )
    if arguments.json:
        print_json(result)
    else:
        print_scale(result)
        _print_figures(scenario.shown, result)
        _print_troubles(scenario.shown, result)


def _print_figures(scenario: Scenario, result: CompareResult) -> None:
    figures = compared_figures(scenario, result)
    optimum = result["optimal_power"]
    headings = [figure.name for figure in figures]
    rows = [["", *headings, "of optimum"]]
    for name, run in result["controllers"].items():
        row = [name]
        for figure in figures:
            value = figure.values[name]
            beside = run["electrical_power"] if figure.unit == "W" else 0.0
            is_absent = figure.unit == "s" and not value  # it makes no plans
            row.append("none" if is_absent else quantity_beside(value, beside, figure.unit))
        row.append(f"{run['electrical_power'] / optimum:.1%}" if optimum else "")
        rows.append(row)
    shown = quantity(optimum, "W") if optimum else "none"
    blanks = [""] * len(figures)
    rows.append([optimum_label(result), shown, *blanks])
    print_table(rows)


def _print_troubles(scenario: Scenario, result: CompareResult) -> None:
    for name, run in result["controllers"].items():
        for limit, usage in limit_usage(scenario.limits, run).items():
            if usage > TOLERANCE:
                print(f"{name} went {usage - 1:.1%} over the {limit} limit")
        for notice in run["notices"]:
            print(f"{name}: {notice['reason']}")
        if run["trips"]:
            print(f"{name} tripped: {run['trips'][0]['reason']}")
