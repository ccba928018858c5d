"""The plant-sim command."""

import argparse
from pathlib import Path

from rhpsc.cli.common import Parser, add_changes, add_connection, add_json, positive, run_command


def main() -> None:
    parser = Parser(prog="plant-sim", description="Simulate a scenario's plant against a daemon.")
    parser.add_argument("scenario", type=Path, help="a scenario file")
    add_changes(parser)
    add_connection(parser)
    add_json(parser)
    parser.add_argument(
        "--timeout",
        type=positive,
        default=30.0,
        metavar="S",
        help="how long the daemon may stay silent (default: 30)",
    )
    parser.add_argument("--quiet", action="store_true", help="leave out the scenario's warnings")
    run_command("plant-sim", lambda: simulate(parser.parse_args()))


def simulate(arguments: argparse.Namespace) -> None:
    from plant_sim.run import run_plant
    from rhpsc.cli.output import print_json, print_score, warn
    from rhpsc.cli.progress import Progress
    from rhpsc.scenario.load import load_scenario

    scenario = load_scenario(arguments.scenario, arguments.set)
    scenario.require_trial()
    if not arguments.quiet:
        warn(scenario.warnings)
    result = run_plant(scenario, arguments.connect, arguments.keys, arguments.timeout, Progress())
    warn(result["warnings"])
    if arguments.json:
        print_json(result)
    else:
        print_score(scenario, result)
