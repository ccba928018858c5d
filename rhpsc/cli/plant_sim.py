"""The plant-sim command. The work's modules are imported only once the arguments are parsed."""

import sys
from argparse import Namespace
from pathlib import Path

from rhpsc.cli.common import (
    Parser,
    add_changes,
    add_connection,
    add_json,
    add_scale_back,
    positive,
    run_command,
)
from rhpsc.compiled import build_warnings
from rhpsc.study.sweep import DEFAULT_WAIT


def main() -> None:
    """Run the simulator, or a sweep if that is the first argument, and exit."""
    if sys.argv[1:2] == ["sweep"]:
        run_command("plant-sim", lambda: _sweep(sweep_parser().parse_args(sys.argv[2:])))
    else:
        run_command("plant-sim", lambda: _simulate(simulator_parser().parse_args()))


def simulator_parser() -> Parser:
    """The arguments of plant-sim itself."""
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
    parser.add_argument(
        "--quiet", action="store_true", help="leave out the scenario's and the build's warnings"
    )
    return parser


def sweep_parser() -> Parser:
    """The arguments that follow plant-sim sweep."""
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
    add(
        "--cut-out",
        type=positive,
        metavar="HS",
        help="for annual energy: the Hs in metres above which the device is stopped",
    )
    add(
        "--rated-power",
        type=positive,
        metavar="W",
        help="for annual energy: the most mean power in any sea, in watts",
    )
    add("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, in place of this machine")
    add(
        "--wait",
        type=positive,
        default=DEFAULT_WAIT,
        metavar="S",
        help="how long the cluster may be without a usable worker (default: %(default)g)",
    )
    add_changes(parser)
    add_scale_back(parser)
    add_json(parser)
    return parser


def _simulate(arguments: Namespace) -> None:
    from plant_sim.cost import check_plant_cost
    from plant_sim.run import run_plant
    from rhpsc.cli.output import print_json, warn
    from rhpsc.cli.progress import Progress
    from rhpsc.scenario.load import load_scenario

    scenario = load_scenario(arguments.scenario, arguments.set)
    check_plant_cost(scenario)
    if not arguments.quiet:
        warn([*build_warnings(), *scenario.warnings])
    result = run_plant(scenario, arguments.connect, arguments.keys, arguments.timeout, Progress())
    warn(result["warnings"])
    if arguments.json:
        print_json(result)
    else:
        from rhpsc.cli.score import print_score

        print_score(scenario, result)


def _sweep(arguments: Namespace) -> None:
    from rhpsc.cli.heartbeat import Heartbeat
    from rhpsc.cli.sweep import sweep_scenario

    with Heartbeat():
        sweep_scenario(arguments)
