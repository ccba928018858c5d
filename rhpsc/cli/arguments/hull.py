"""The arguments that name a hydrodynamics file."""

import argparse
import math
from dataclasses import fields
from pathlib import Path
from typing import Any

from rhpsc.cli.arguments.shared import (
    add_output,
    add_plot,
)
from rhpsc.cli.common import add_json, finite, positive
from rhpsc.formats.hull_options import FREQUENCY_AXES, PHASE_CONVENTIONS, HullOptions


def add_hull(parser: argparse.ArgumentParser) -> None:
    """A hydrodynamics file, and what it may leave unsaid."""
    add = parser.add_argument
    add("file", type=Path, help="a solver's file, a Nemoh or HAMS folder, or a table")
    add("--dof", metavar="NAME", help="the degree of freedom (default: the only one, or heave)")
    add("--density", type=positive, metavar="RHO", help="if the file has none (default: 1025)")
    add(
        "--heading", type=finite, metavar="DEGREES", help="of the waves (default: the nearest to 0)"
    )
    add("--length-scale", type=positive, metavar="ULEN", help="WAMIT's, in m (default: 1)")
    add("--gravity", type=positive, metavar="G", help="in m/s², if the file has none")
    add("--depth", type=_depth, metavar="METRES", help="or inf, if the file has none")
    add(
        "--frequency-axis",
        type=str.lower,
        choices=FREQUENCY_AXES,
        metavar="KIND",
        help=f"what the file's first column holds: {', '.join(FREQUENCY_AXES)}",
    )
    add(
        "--phase-convention",
        type=str.lower,
        choices=PHASE_CONVENTIONS,
        help="the sign in the file's exp(±iωt) (default: its format's)",
    )
    add_json(parser)


def _depth(text: str) -> float:
    return math.inf if text.lower() == "inf" else positive(text)


def hull_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """What `add_hull` parsed, as the fields of `HullOptions`."""
    return {field.name: getattr(arguments, field.name) for field in fields(HullOptions)}


def add_model(model: argparse.ArgumentParser) -> None:
    """Those of `rhpsc model`."""
    add_hull(model)
    model.add_argument("--at", type=positive, metavar="OMEGA", help="a frequency, in rad/s")
    add_plot(model)
    add_output(model, "export the state-space model: .mat or .npz")
