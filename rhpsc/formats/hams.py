"""What a HAMS run says of the WAMIT files that it writes to Output/Wamit_format.

They are scaled by a length of 1 m, whatever its Reference_body_length. Their first column is what
Output_frequency_type chooses, and its mass and stiffness are the user's own, from Hydrostatic.in.
"""

import math
import re
from pathlib import Path

import numpy as np

from rhpsc.formats.reading import STANDARD_GRAVITY, Reading, find_file, numbers
from rhpsc.formats.solver_text import optional_text
from rhpsc.formats.wamit_setup import BodySetup, Setup, external_table
from rhpsc.numerics import Real

FILE_NAMES = {".1": "AmssDamp.1", ".3": "ExcForce.3", ".hst": "Hydrostat.hst"}  # or all Buoy
AXES = {1: "deep_wavenumber", 2: "wavenumber", 3: "omega", 4: "period", 5: "wavelength"}
CONTROL_FILE = "ControlFile.in"


def radiation_file(reading: Reading) -> Path:
    """The .1 file of the run whose folder is being read."""
    results = find_file(reading.path, "Output/Wamit_format")
    found = sorted(results.glob("*.1")) if results else []
    if not found:
        raise reading.error("no .1 file in Output/Wamit_format; run HAMS in this folder")
    if len(found) > 1:
        raise reading.error(f"it holds {len(found)} .1 files; give one, such as {found[0]}")
    return found[0]


def add_control_file(setup: Setup, path: Path) -> bool:
    """Fill in the setup from the inputs of the run that wrote `path`. False if there are none."""
    folder = path.resolve().parent
    places = [folder]
    if folder.name.lower() == "wamit_format":
        places.append(find_file(folder.parent.parent, "Input") or folder)
    inputs = next((place for place in places if find_file(place, CONTROL_FILE)), None)
    if inputs is None:
        return False
    control = optional_text(inputs, CONTROL_FILE)
    setup.length_scale = 1.0
    setup.gravity = STANDARD_GRAVITY
    for depth in _entry("Waterdepth", control)[:1]:
        setup.depth = float(depth) if depth > 0 else math.inf
    setup.frequency_axis = "period"  # all that early versions write
    for code in _entry("Output_frequency_type", control)[:1]:
        setup.frequency_axis = AXES[int(code)]
    centre = _entry("Reference_body_center", control)[:3]
    if len(centre) == 3 and not (_entry("Number_of_bodies", control)[:1] > 1).any():
        setup.bodies = [BodySetup(origin=centre)]
        _add_hydrostatics(setup, optional_text(inputs, "Hydrostatic.in"), centre)
    return True


def _add_hydrostatics(setup: Setup, text: str, origin: Real) -> None:
    gravity_centre = _block("Center of Gravity", text)
    if len(gravity_centre) == 3:
        setup.bodies[0].centre_of_gravity = gravity_centre - origin
    mass = _matrix("Body Mass Matrix", text)
    if mass.any():
        damping = _matrix("External (?:Linear )?Damping Matrix", text)
        setup.external = [external_table(mass, damping, _matrix("External Restoring Matrix", text))]


def _entry(name: str, control: str) -> Real:
    found = re.search(rf"^ *{name} +([-+.\d].*)", control, re.I | re.M)
    return numbers(found[1] if found else "")


def _block(title: str, text: str) -> Real:
    """The lines of numbers below a title."""
    found = re.search(rf"{title}.*((?:\n[-+.,\dED ]*$)+)", text, re.I | re.M)
    return numbers(found[1] if found else "")


def _matrix(title: str, text: str) -> Real:
    values = _block(title, text)
    return values.reshape(6, 6) if len(values) else np.zeros((6, 6))
