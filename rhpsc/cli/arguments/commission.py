"""The arguments of `rhpsc commission`."""

import argparse
from pathlib import Path

from rhpsc.cli.arguments.shared import add_keys, add_scenario, add_scheduling, add_udp_rig
from rhpsc.cli.common import add_json
from rhpsc.wire import DEFAULT_ENDPOINT


def add_commission(commission: argparse.ArgumentParser) -> None:
    """Those of `rhpsc commission`."""
    add_scenario(commission, "limits, the tick, and a device or commission.period")
    add = commission.add_argument
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="the scenario to write")
    add(
        "--record",
        type=Path,
        metavar="FILE",
        help="the recording (default: a new .sqlite file beside it)",
    )
    add("--overwrite", action="store_true", help="replace the outputs if they exist")
    add("--rehearse", action="store_true", help="test the simulator, in place of a rig")
    add("--bind", metavar="ENDPOINT", help=f"where the rig connects (default: {DEFAULT_ENDPOINT})")
    add("--udp", metavar="HOST:PORT", help="also answer a UDP rig there")
    add_udp_rig(commission)
    add_keys(commission)
    add_scheduling(commission)
    add("--quiet", action="store_true", help="show no progress")
    add_json(commission)
