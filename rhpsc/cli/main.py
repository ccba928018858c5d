"""The rhpsc command. A sub-command's module is imported only when it runs."""

import argparse
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from rhpsc import __version__
from rhpsc.cli.arguments.commission import add_commission
from rhpsc.cli.arguments.day import add_analyse, add_campaign, add_mark, add_set
from rhpsc.cli.arguments.hull import add_model
from rhpsc.cli.arguments.identify import add_identify
from rhpsc.cli.arguments.init import add_init
from rhpsc.cli.arguments.shared import (
    add_keys,
    add_optional_scenario,
    add_output,
    add_plot,
    add_recorded_file,
    add_recorded_files,
    add_recording,
    add_scenario,
    add_tuning,
    add_udp_rig,
)
from rhpsc.cli.arguments.signal import add_signal
from rhpsc.cli.arguments.waves import add_waves
from rhpsc.cli.common import (
    DEFAULT_ENDPOINT,
    Parser,
    add_connection,
    add_json,
    add_scale_back,
    positive,
    run_command,
)
from rhpsc.cli.heartbeat import Heartbeat
from rhpsc.cli.output import warn
from rhpsc.compiled import build_warnings

# study/compare.py's, which loads NumPy
RIVALS = ("hrcf", "mpc", "mpc-prony", "pi", "damper", "function")
# These run for as long as they are asked to, or show their own progress.
KEEP_TIME = ("serve", "signal", "view", "bridge", "latency", "commission", "mark", "campaign")


class Subcommand(NamedTuple):
    """One word after `rhpsc`."""

    name: str
    target: str  # MODULE:FUNCTION, in rhpsc.cli
    summary: str
    add_arguments: Callable[[argparse.ArgumentParser], None]


def main() -> None:
    """Run the sub-command that the arguments name, and exit."""
    run_command("rhpsc", _dispatch)


def _dispatch() -> None:
    arguments = build_parser().parse_args()
    module_name, function_name = arguments.target.split(":")
    command = getattr(import_module(f"rhpsc.cli.{module_name}"), function_name)
    if arguments.command in KEEP_TIME:
        command(arguments)
        return
    with Heartbeat():
        command(arguments)


def build_parser() -> Parser:
    """The arguments of every sub-command. The parsed ones hold its `target`."""
    parser = Parser(
        prog="rhpsc", description="Real-time optimal control of wave energy converters."
    )
    parser.add_argument(
        "--version",
        action=_ShowVersion,
        nargs=0,
        default=argparse.SUPPRESS,
        help="show program's version number and exit",
    )
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, target, summary, add_arguments in _subcommands():
        sentence = summary[0].upper() + summary[1:]
        subparser = subparsers.add_parser(name, help=summary, description=sentence)
        subparser.set_defaults(target=target)
        add_arguments(subparser)
    return parser


class _ShowVersion(argparse.Action):
    """Also says if the tick is not compiled, since this is how an install is first checked."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"rhpsc {__version__}", flush=True)
        warn(build_warnings())
        parser.exit()


def _subcommands() -> list[Subcommand]:
    """In the order of --help."""
    return [
        Subcommand(
            "run",
            "run:run_scenario",
            "run the daemon and the simulator, and print the score",
            _add_run,
        ),
        Subcommand("serve", "serve:serve_scenario", "run the daemon alone", _add_serve),
        Subcommand(
            "commission",
            "commission:commission_rig",
            "test a rig in still water, and write its scenario",
            add_commission,
        ),
        Subcommand(
            "check",
            "check:check_scenario",
            "show a scenario's stability margins, and try it on flawed rigs",
            _add_check,
        ),
        Subcommand(
            "optimize",
            "optimize:optimize_scenario",
            "find the most power that the sea allows",
            _add_optimize,
        ),
        Subcommand(
            "compare",
            "compare:compare_controllers",
            "run every controller in the same sea",
            _add_compare,
        ),
        Subcommand("model", "model:describe", "show what a hydrodynamics file holds", add_model),
        Subcommand(
            "init",
            "init:write_starter",
            "write a first scenario for a hydrodynamics file",
            add_init,
        ),
        Subcommand(
            "waves",
            "waves:show_waves",
            "show Hs, Tp and Te of a wave record or spectra",
            add_waves,
        ),
        Subcommand(
            "report", "recording:report_file", "write a page about a recording's tests", _add_report
        ),
        Subcommand(
            "view", "view:view", "serve a live, read-only page about a running daemon", _add_view
        ),
        Subcommand(
            "simulate",
            "simulate:simulate_scenario",
            "simulate a device under dampers",
            _add_simulate,
        ),
        Subcommand(
            "identify", "identify:identify_record", "fit a model to a tank record", add_identify
        ),
        Subcommand(
            "status", "operator:operate", "show a running daemon's state and trips", _add_order
        ),
        Subcommand(
            "arm", "operator:operate", "let a running daemon ramp into tracking", _add_order
        ),
        Subcommand(
            "disarm", "operator:operate", "return a running daemon to the damper", _add_order
        ),
        Subcommand(
            "reset",
            "operator:operate",
            "clear a running daemon's latched trips or fault",
            _add_order,
        ),
        Subcommand(
            "trigger", "operator:operate", "start a running daemon's recorded waves now", _add_order
        ),
        Subcommand(
            "signal", "signal:signal", "have an armed daemon play a test signal", add_signal
        ),
        Subcommand("set", "tests:change", "change scenario keys in a running daemon", add_set),
        Subcommand("mark", "tests:mark", "begin a named test in a running daemon", add_mark),
        Subcommand("campaign", "campaign:campaign", "step through a list of tests", add_campaign),
        Subcommand(
            "analyse", "analyse:analyse_recording", "give each recorded test's figures", add_analyse
        ),
        Subcommand(
            "latency", "latency:latency", "measure this machine's real-time behaviour", _add_latency
        ),
        Subcommand("bridge", "bridge:bridge", "connect a rig that speaks UDP", _add_bridge),
        Subcommand(
            "replay",
            "recording:replay_file",
            "check that a recording's commands reproduce",
            _add_replay,
        ),
        Subcommand(
            "export", "recording:export_file", "write a recording as CSV or for MATLAB", _add_export
        ),
        Subcommand("keygen", "keygen:keygen", "make keys for a daemon on a network", _add_keygen),
        Subcommand(
            "examples", "examples:copy_examples", "copy the manual's examples", _add_examples
        ),
    ]


def _add_run(run: argparse.ArgumentParser) -> None:
    add_optional_scenario(run)
    add_scale_back(run)
    add_recording(run)
    run.add_argument("--view", action="store_true", help="serve a live page while it runs")
    add_json(run)


def _add_serve(serve: argparse.ArgumentParser) -> None:
    add_scenario(serve)
    serve.add_argument(
        "--bind",
        default=DEFAULT_ENDPOINT,
        metavar="ENDPOINT",
        help="where plants and operators connect (default: %(default)s)",
    )
    serve.add_argument("--udp", metavar="HOST:PORT", help="also answer UDP rigs there")
    add_udp_rig(serve)
    mode = serve.add_mutually_exclusive_group()
    mode.add_argument("--arm", action="store_true", help="track as soon as there is a plan")
    mode.add_argument("--watch-only", action="store_true", help="plan, but only ever damp")
    add_recording(serve)
    add_keys(serve)
    add_tuning(serve)
    serve.add_argument("--quiet", action="store_true", help="log only trips and new warnings")
    serve.add_argument("--json", action="store_true", help="print the bound endpoint when ready")


def _add_check(check: argparse.ArgumentParser) -> None:
    add_scenario(check)
    add = check.add_argument
    add("--rigs", type=int, metavar="N", help="how many to draw; 0 gives the margins alone")
    add("--seed", type=int, default=1, metavar="N", help="of the draw (default: 1)")
    add("--jobs", type=int, metavar="N", help="processes (default: one for each core)")
    add_json(check)


def _add_optimize(optimize: argparse.ArgumentParser) -> None:
    add_scenario(optimize)
    add_scale_back(optimize)
    add = optimize.add_argument
    add(
        "--method",
        choices=("fourier", "transcription"),
        default="fourier",
        help="how the optimum is sought (default: fourier)",
    )
    add("--weight", type=float, default=0.0, metavar="R", help="a price on squared force, in W/N²")
    add_plot(optimize)
    add_output(optimize, "write the trajectory: .nc or .csv")
    add_json(optimize)
    add = optimize.add_argument_group("fourier").add_argument
    add(
        "--harmonics",
        type=int,
        metavar="N",
        help="in the force's series (default: enough to converge)",
    )
    add("--form", choices=("ode", "dae"), help="dae also gives the joint loads (default: ode)")
    add = optimize.add_argument_group("transcription").add_argument
    add("--steps", type=int, metavar="N", help="in time (default: 75 to the device's period)")
    add(
        "--start",
        choices=("rest", "periodic"),
        help="the first state (default: periodic, if the sea repeats)",
    )
    add("--window", type=float, nargs=2, metavar=("FROM", "TO"), help="the time to report")
    add("--mass", type=positive, nargs=2, metavar=("LEAST", "MOST"), help="optimise the mass too")


def _add_compare(compare: argparse.ArgumentParser) -> None:
    add_scenario(compare)
    add_scale_back(compare)
    compare.add_argument(
        "--controllers", nargs="+", choices=RIVALS, help="which to run (default: all)"
    )
    add_plot(compare)
    compare.add_argument("--overwrite", action="store_true", help="replace it if it exists")
    add_json(compare)


def _add_report(report: argparse.ArgumentParser) -> None:
    add_recorded_files(report)
    report.add_argument("--run", type=int, metavar="N", help="only this run (default: all)")
    add_output(report, "an .html file", required=True)


def _add_view(view: argparse.ArgumentParser) -> None:
    add_connection(view)
    view.add_argument(
        "--listen",
        default="127.0.0.1:5759",
        metavar="HOST:PORT",
        help="the page's address (default: %(default)s)",
    )
    view.add_argument("--insecure", action="store_true", help="allow listening on a network")
    view.add_argument("--json", action="store_true", help="print the page's address when ready")


def _add_simulate(simulate: argparse.ArgumentParser) -> None:
    add_scenario(simulate, "a scenario file; pto.damping sets the dampers")
    add_scale_back(simulate)
    simulate.add_argument(
        "--method",
        choices=("dae", "ode", "rk"),
        default="dae",
        help="Fourier collocation of either form, or Runge-Kutta (default: dae)",
    )
    simulate.add_argument(
        "--rao",
        type=positive,
        nargs=3,
        metavar=("FROM", "TO", "STEP"),
        help="response amplitude operators over these rad/s, in place of the scenario's sea",
    )
    add_output(simulate, "write the motions, or the operators, as CSV")
    add_json(simulate)


def _add_order(order: argparse.ArgumentParser) -> None:
    order.add_argument("endpoint", nargs="?", help="the same as --connect")
    add_connection(order)
    add_json(order)


def _add_latency(latency: argparse.ArgumentParser) -> None:
    add_optional_scenario(latency)
    latency.add_argument(
        "--seconds",
        type=positive,
        default=20.0,
        metavar="S",
        help="how long to measure (default: 20)",
    )
    latency.add_argument("--udp", action="store_true", help="measure the UDP path, not ZeroMQ's")
    add_tuning(latency)
    add_json(latency)


def _add_bridge(bridge: argparse.ArgumentParser) -> None:
    bridge.add_argument(
        "--listen",
        default="127.0.0.1:5758",
        metavar="HOST:PORT",
        help="where the rig sends its packets (default: %(default)s)",
    )
    add_connection(bridge)
    bridge.add_argument("--insecure", action="store_true", help="allow listening on a network")
    add_udp_rig(bridge)
    bridge.add_argument(
        "--clock",
        choices=("realtime", "lockstep"),
        default="realtime",
        help="lockstep suits a simulation that waits for each reply (default: realtime)",
    )
    bridge.add_argument("--json", action="store_true", help="print the bound address when ready")


def _add_replay(replay: argparse.ArgumentParser) -> None:
    add_recorded_file(replay)
    replay.add_argument("--replan", action="store_true", help="solve every plan again, too")
    add_json(replay)


def _add_export(export: argparse.ArgumentParser) -> None:
    add_recorded_file(export)
    export.add_argument("--test", metavar="NAME", help="only the test of this name")
    export.add_argument("--repeat", type=int, metavar="N", help="which, if several have it")
    add_output(export, "a .csv or .mat file; or .sqlite, for a safe copy", required=True)


def _add_keygen(keygen: argparse.ArgumentParser) -> None:
    keygen.add_argument(
        "folder",
        type=Path,
        nargs="?",
        default=Path("keys"),
        help="where to write them (default: keys)",
    )


def _add_examples(examples: argparse.ArgumentParser) -> None:
    examples.add_argument(
        "folder",
        type=Path,
        nargs="?",
        default=Path("examples"),
        help="where to put them (default: examples)",
    )
