"""The arguments of `rhpsc signal`."""

import argparse
import re

from rhpsc.cli.common import add_connection, add_json, finite, positive
from rhpsc.core.signals import OPTIONS


def add_signal(signal: argparse.ArgumentParser) -> None:
    """Those of `rhpsc signal`. Whatever is left out, the daemon chooses to suit the device."""
    # Otherwise argparse would take a force such as -5e4 for an option.
    signal._negative_number_matcher = re.compile(r"-\.?\d")
    add = signal.add_argument
    add("kind", choices=(*OPTIONS, "stop"), help="what to play; stop ramps it out early")
    add("--duration", type=positive, metavar="S", help="of the test, without its ramps")
    add(
        "--amplitude",
        type=finite,
        nargs="+",
        metavar="FORCE",
        help="multisine, chirp, step: the peak force, for all PTOs or for each",
    )
    add(
        "--position",
        type=finite,
        nargs="+",
        metavar="X",
        help="hold, release: where, from rest, for all PTOs or for each",
    )
    add(
        "--band",
        type=positive,
        nargs=2,
        metavar=("LOWEST", "HIGHEST"),
        help="multisine, chirp: the frequencies, in rad/s",
    )
    add("--repeat", type=positive, metavar="S", help="multisine: its period")
    mode = signal.add_mutually_exclusive_group()
    mode.add_argument("--preview", action="store_true", help="show the settings, and play nothing")
    mode.add_argument("--wait", action="store_true", help="return once it has ended")
    add_connection(signal)
    add_json(signal)
