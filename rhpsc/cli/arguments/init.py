"""The arguments of `rhpsc init`."""

import argparse

from rhpsc.cli.arguments.hull import add_hull
from rhpsc.cli.arguments.shared import add_output
from rhpsc.cli.common import finite, positive
from rhpsc.scenario.starter_options import KINDS


def masses(text: str) -> list[float]:
    """An argument type: positive numbers, with commas between them."""
    return [positive(word) for word in text.split(",")]


def stiffnesses(text: str) -> list[float]:
    """An argument type: as `masses`, but a submerged body's is zero."""
    return [0.0 if float(word) == 0 else positive(word) for word in text.split(",")]


def add_init(init: argparse.ArgumentParser) -> None:
    """Those of `rhpsc init`."""
    add_hull(init)
    add = init.add_argument
    add(
        "--kind",
        type=str.lower,
        choices=KINDS,
        help="of device (default: what the file looks like)",
    )
    add("--body", action="append", metavar="NAME", help="move this body; repeat it for others")
    each = "one for all bodies, or one for each with commas between (default: the file's)"
    add("--mass", type=masses, metavar="KG[,KG...]", help=each)
    add("--stiffness", type=stiffnesses, metavar="K[,K...]", help="likewise; a flap's is its whole")

    flap = init.add_argument_group("a flap", "Points are in metres, with z up from still water.")
    points = {
        "--hinge": "a point on its hinge",
        "--origin": "the point about which the file turns it, if the file does not say",
        "--centre-of-gravity": "of a flap (default: the file's)",
    }
    for option, summary in points.items():
        flap.add_argument(option, type=finite, nargs=3, metavar=("X", "Y", "Z"), help=summary)
    flap.add_argument(
        "--inertia",
        type=positive,
        metavar="KG_M2",
        help="about its centre of gravity (default: the file's, in proportion to --mass)",
    )
    flap.add_argument(
        "--volume", type=positive, metavar="M3", help="displaced, if the file has none"
    )
    add_output(init, "the scenario (default: the file's name with .toml, in this folder)")
