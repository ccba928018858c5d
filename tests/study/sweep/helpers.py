"""What the sweep's tests share."""

import shutil

from bench.common import ROOT

COARSE = {"controller": {"tick": 0.04}, "run": {"duration": 56.0, "settle": 24.0}}


def finished(folder):
    """How many results a sweep's log holds."""
    log = folder / "cells.jsonl"
    return log.read_text().count('"result"') if log.exists() else 0


def copy_of_the_code(place):
    """Both packages in another folder, which PYTHONPATH can put before the installed ones."""
    for package in ("rhpsc", "plant_sim"):
        shutil.copytree(ROOT / package, place / package)
    return place


def edit(code):
    """The least change there can be: a comment, in a module that is not compiled."""
    with (code / "rhpsc" / "errors.py").open("a") as file:
        file.write("# edited\n")
