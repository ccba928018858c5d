"""The arguments of set, mark, campaign and analyse."""

import argparse
from pathlib import Path

from rhpsc.cli.arguments.shared import add_output, add_recorded_files, add_recording
from rhpsc.cli.common import add_connection, add_json, finite, positive


def add_set(parser: argparse.ArgumentParser) -> None:
    """rhpsc set."""
    add = parser.add_argument
    add(
        "changes", nargs="+", metavar="KEY=VALUE", help="as in limits.force=50; no value removes it"
    )
    add("--check", action="store_true", help="only say whether it would be accepted")
    add_connection(parser)
    add_json(parser)


def add_mark(parser: argparse.ArgumentParser) -> None:
    """rhpsc mark."""
    add = parser.add_argument
    add("name", nargs="?", help="of the test that begins with the next sample")
    add("--note", default="", metavar="TEXT", help="about that test or, with no name, the last one")
    add("--settle", type=finite, default=0.0, metavar="S", help="its start, which is not scored")
    add(
        "--duration",
        type=positive,
        metavar="S",
        help="its length (default: until the next mark or --end)",
    )
    add("--on-trigger", action="store_true", help="begin at the wavemaker's trigger")
    add("--wait", action="store_true", help="return once its duration is over")
    add("--end", action="store_true", help="end the present test, and begin none")
    add_connection(parser)
    add_json(parser)


def add_campaign(parser: argparse.ArgumentParser) -> None:
    """rhpsc campaign."""
    add = parser.add_argument
    add("campaign", type=Path, help="a campaign file")
    add("--rehearse", action="store_true", help="on the simulator, with a daemon of its own")
    add("--restart", action="store_true", help="run the finished tests again too")
    add_recording(parser)
    add_connection(parser)
    add_json(parser)


def add_analyse(parser: argparse.ArgumentParser) -> None:
    """rhpsc analyse."""
    add_recorded_files(parser)
    add = parser.add_argument
    add("--skip", type=finite, metavar="SECONDS", help="of each test (default: its settling time)")
    add("--until", type=positive, metavar="SECONDS", help="into each test (default: its end)")
    add(
        "--force",
        choices=("measured", "commanded"),
        help="which force to use (default: measured, if the rig sent it)",
    )
    add("--probe", type=int, default=1, metavar="N", help="the wave probe to use (default: 1)")
    add("--slope", type=finite, default=4.0, metavar="M", help="of the S-N curve (default: 4)")
    add(
        "--depth",
        type=positive,
        metavar="METRES",
        help="of the water (default: the hydrodynamics file's)",
    )
    add(
        "--density",
        type=positive,
        metavar="KG_M3",
        help="of the water (default: the hydrodynamics file's)",
    )
    add(
        "--scale",
        type=positive,
        metavar="FACTOR",
        help="give figures for a device this much larger",
    )
    add("--scale-back", action="store_true", help="undo the scenario's device.froude_scale")
    add_output(parser, "also write the figures as a .csv table")
    add_json(parser)
