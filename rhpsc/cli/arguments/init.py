"""The arguments of `rhpsc init`."""

import argparse

from rhpsc.cli.arguments.hull import add_hull
from rhpsc.cli.arguments.shared import (
    add_output,
)
from rhpsc.cli.common import positive


def add_init(init: argparse.ArgumentParser) -> None:
    """Those of `rhpsc init`."""
    add_hull(init)
    init.add_argument("--mass", type=positive, help="default: the file's")
    init.add_argument("--stiffness", type=positive, help="default: the file's")
    add_output(init, "default: the file's name with .toml, in this folder")
