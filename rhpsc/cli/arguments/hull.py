"""The arguments that name a hydrodynamics file."""

import argparse
from pathlib import Path
from typing import Any

from rhpsc.cli.arguments.shared import (
    add_output,
    add_plot,
)
from rhpsc.cli.common import add_json, finite, positive


def add_hull(parser: argparse.ArgumentParser) -> None:
    """A hydrodynamics file, and what it may leave unsaid."""
    add = parser.add_argument
    add("file", type=Path, help="a Capytaine, WAMIT, BEMIO or AQWA file, or a Nemoh folder")
    add("--dof", metavar="NAME", help="default: the only one, or heave")
    add("--density", type=positive, metavar="RHO", help="if the file has none (default: 1025)")
    add("--heading", type=finite, metavar="DEGREES", help="default: the nearest to 0")
    add_json(parser)


def hull_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """What `add_hull` parsed, as the fields of `HullOptions`."""
    return {"density": arguments.density, "heading": arguments.heading}


def add_model(model: argparse.ArgumentParser) -> None:
    """Those of `rhpsc model`."""
    add_hull(model)
    model.add_argument("--at", type=positive, metavar="OMEGA", help="a frequency, in rad/s")
    add_plot(model)
    add_output(model, "export the state-space model: .mat or .npz")
