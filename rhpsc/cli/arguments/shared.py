"""Arguments that several sub-commands share."""

import argparse
from pathlib import Path

from rhpsc.cli.common import add_changes, positive


def add_optional_scenario(parser: argparse.ArgumentParser) -> None:
    """A scenario file, or else the demo, and --set."""
    parser.add_argument(
        "scenario", type=Path, nargs="?", help="a scenario file (default: the built-in demo)"
    )
    add_changes(parser)


def add_scenario(parser: argparse.ArgumentParser, summary: str = "a scenario file") -> None:
    """A scenario file, and --set."""
    parser.add_argument("scenario", type=Path, help=summary)
    add_changes(parser)


def add_plot(parser: argparse.ArgumentParser) -> None:
    """--plot."""
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw it: .png, .svg or .pdf")


def add_recording(parser: argparse.ArgumentParser) -> None:
    """--record, and --overwrite."""
    parser.add_argument("--record", type=Path, metavar="FILE", help="record to this SQLite file")
    parser.add_argument("--overwrite", action="store_true", help="replace that file if it exists")


def add_keys(parser: argparse.ArgumentParser) -> None:
    """Who may reach a daemon."""
    parser.add_argument("--keys", type=Path, metavar="FOLDER", help="admit only these keys")
    parser.add_argument(
        "--insecure", action="store_true", help="bind to a network without keys, or with --udp"
    )


def add_scheduling(parser: argparse.ArgumentParser) -> None:
    """What a daemon asks of the operating system."""
    parser.add_argument("--priority", type=int, metavar="N", help="real-time priority, 1 to 99")
    parser.add_argument("--cpu", type=int, metavar="N", help="pin the daemon to this CPU")


def add_tuning(parser: argparse.ArgumentParser) -> None:
    """The options that help a daemon to keep time."""
    add_scheduling(parser)
    parser.add_argument(
        "--poll",
        type=positive,
        default=0.0,
        metavar="SHARE",
        help="stay awake for this share of each tick, around the next sample; try 0.4",
    )


def add_output(parser: argparse.ArgumentParser, what: str, required: bool = False) -> None:
    """-o, and --overwrite."""
    parser.add_argument("-o", "--output", type=Path, required=required, metavar="FILE", help=what)
    parser.add_argument("--overwrite", action="store_true", help="replace it if it exists")


def add_udp_rig(parser: argparse.ArgumentParser) -> None:
    """What a rig that speaks UDP cannot say for itself."""
    parser.add_argument(
        "--reply-port",
        type=int,
        metavar="PORT",
        help="where UDP commands go (default: the sender's)",
    )
    parser.add_argument(
        "--measured",
        nargs="+",
        metavar="NAME",
        help="what a UDP sample reports (default: the PTOs)",
    )


def add_recorded_files(parser: argparse.ArgumentParser) -> None:
    """The recordings to read."""
    parser.add_argument("recording", type=Path, nargs="+", help="files written with --record")


def add_recorded_file(parser: argparse.ArgumentParser) -> None:
    """The recording to read."""
    parser.add_argument("recording", type=Path, help="a file written with --record")
