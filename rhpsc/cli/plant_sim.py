"""The plant-sim command."""

import argparse
import sys
from pathlib import Path

from rhpsc.cli.common import Parser, add_changes, add_connection, add_json, positive, run_command


def main() -> None:
    if sys.argv[1:2] == ["sweep"]:
        run_command("plant-sim", lambda: sweep(sweep_parser().parse_args(sys.argv[2:])))
    parser = Parser(
        prog="plant-sim",
        description="Simulate a scenario's plant against a daemon.",
        epilog="For many runs, see plant-sim sweep --help.",
    )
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
        print_json(dict(result))
    else:
        print_score(scenario, dict(result))


def sweep_parser() -> Parser:
    parser = Parser(prog="plant-sim sweep", description="Run a scenario over a grid of values.")
    add = parser.add_argument
    add("scenario", type=Path, help="a scenario file")
    add(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="give it again to resume"
    )
    add(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="as in sea.hs=1,2,4 or sea.tp=6:12:2",
    )
    add("--seeds", type=int, metavar="N", help="run each cell with sea.seed from 1 to N")
    add(
        "--site",
        type=Path,
        metavar="FILE",
        help="a scatter table or NDBC spectra, for annual energy",
    )
    add("--workers", type=int, metavar="N", help="default: every core")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, in place of this machine")
    add_changes(parser)
    add_json(parser)
    return parser


def sweep(arguments: argparse.Namespace) -> None:
    from rhpsc.study.sweep.command import sweep_command

    sweep_command(arguments)
