"""The arguments of `rhpsc waves`."""

import argparse
from pathlib import Path

from rhpsc.cli.common import add_json, positive


def add_waves(waves: argparse.ArgumentParser) -> None:
    """Those of `rhpsc waves`."""
    waves.add_argument("file", type=Path, help="a table, or a buoy's or a basin's file")
    waves.add_argument("--column", help="the wave's or the density's heading or number")
    waves.add_argument("--scale", type=positive, help="its factor to SI units")
    add_json(waves)
