"""The arguments of `rhpsc identify`."""

import argparse
from pathlib import Path

from rhpsc.cli.arguments.shared import add_output
from rhpsc.cli.common import add_json


def add_identify(identify: argparse.ArgumentParser) -> None:
    """Those of `rhpsc identify`."""
    identify.add_argument("record", type=Path, help="a recording, a text table or a MATLAB file")
    identify.add_argument(
        "--scenario", type=Path, help="the device; a test in waves needs one. A recording has one"
    )
    identify.add_argument(
        "--test",
        choices=("waves", "decay", "forced"),
        help="its kind (default: from what the record holds)",
    )
    identify.add_argument("--run", type=int, metavar="N", help="of a recording, counted from 1")
    identify.add_argument(
        "--window",
        type=float,
        nargs=2,
        metavar=("FROM", "TO"),
        help="the times to use, in s. Default: a recording's test signal, or else all",
    )
    identify.add_argument(
        "--validate",
        type=Path,
        metavar="RECORD",
        help="another record, to judge the fit on (default: leave out a third of the record)",
    )
    for flag, form, summary in (
        ("--column", "ROLE=HEADING", "the column for time, elevation, position, force, ..."),
        ("--scale", "ROLE=FACTOR", "convert a column to SI units"),
    ):
        identify.add_argument(flag, action="append", default=[], metavar=form, help=summary)
    identify.add_argument(
        "--pto-damping",
        type=float,
        nargs="+",
        metavar="GAIN",
        help="the dampers during a test in waves that recorded no force (default: none)",
    )
    add_output(identify, "write a scenario that uses the result")
    add_json(identify)
