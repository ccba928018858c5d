"""WAMIT's .out file: a header about the bodies, and then a block of tables for each period."""

import re
from collections import defaultdict

import numpy as np

from rhpsc.formats.reading import Reading, numbers
from rhpsc.formats.solver_text import read_solver_text
from rhpsc.formats.wamit import (
    INFINITE_FREQUENCY,
    ZERO_FREQUENCY,
    Tables,
    choose_scales,
    dimensional,
)
from rhpsc.formats.wamit_numeric import read_restoring
from rhpsc.formats.wamit_setup import BLOCK_START, BODY_START, ROWS, Setup, read_setup
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Real

PERIOD_WORDS = {"infinite": ZERO_FREQUENCY, "zero": INFINITE_FREQUENCY}
RADIATION_TABLE = re.compile(r"A\(I,J\)[^\n]*" + ROWS, re.M | re.I)
SECTION_TITLE = re.compile(r"^ *([A-Za-z][A-Za-z ,&-]{15,}?) *$", re.M)
FORCE_TITLES = (  # in order of preference
    "DIFFRACTION EXCITING FORCES AND MOMENTS",
    "HASKIND EXCITING FORCES AND MOMENTS",
)
FORCE_TABLE = re.compile(r"Heading +\(deg\) *: *(\S+)\s+I +Mod[^\n]*" + ROWS, re.M | re.I)
RESTORING_LINE = re.compile(r"((?:C\(\d,\d\),?)+):([^\n]*)", re.I)  # C(3,3),C(3,4): 78.5 0.0


def read_wamit_out(reading: Reading) -> Hydrodynamics:
    """The coefficients, with the scales and hydrostatics in the file's own header."""
    header, *blocks = BLOCK_START.split(read_solver_text(reading.path))
    radiation = {}
    excitation: dict[float, dict[float, Real]] = defaultdict(dict)
    for block in blocks:
        period = _period(block)
        if table := RADIATION_TABLE.search(block):
            row_length = 4 if period > 0 else 3  # the limits have no damping
            radiation[period] = numbers(table[1]).reshape(-1, row_length)
        for heading, rows in FORCE_TABLE.findall(_force_section(block)):
            excitation[float(heading)][period] = numbers(rows).reshape(-1, 3)
    setup = read_setup(reading.path, header)
    setup.mass_over_density = []  # the .mmx file only repeats the radii of gyration
    restoring = _restoring(header, setup)
    highest_mode = max((rows[:, :2].max() for rows in radiation.values()), default=0)
    has_generalised_modes = highest_mode > 6 * len(setup.bodies)
    if restoring is None or has_generalised_modes:  # the header has only the rigid modes'
        listed = read_restoring(reading, reading.path)
        restoring = restoring if listed is None else listed
    tables = Tables(radiation, excitation, restoring, is_wamits_own=True)
    return dimensional(reading, tables, setup, choose_scales(reading, setup))


def _period(block: str) -> float:
    word = block.split(maxsplit=1)[0].lower()
    return PERIOD_WORDS[word] if word in PERIOD_WORDS else float(word)


def _force_section(block: str) -> str:
    _, *parts = SECTION_TITLE.split(block)
    titles = [" ".join(title.upper().split()) for title in parts[::2]]
    sections = dict(zip(titles, parts[1::2], strict=True))
    for title in FORCE_TITLES:
        if title in sections:
            return sections[title]
    return ""


def _restoring(header: str, setup: Setup) -> Real | None:
    """Rows of i, j, C̄. The header lists the upper triangle of each body's block.

    The block is symmetric but for yaw's column: no motion gives a hydrostatic moment in yaw.
    """
    listed = []
    mirrored = []
    _, *bodies = BODY_START.split(header)
    offset = 0
    for body, text in enumerate(bodies):
        for i, j, value in _restoring_elements(text):
            listed.append([offset + i, offset + j, value])
            is_yaw = j % 6 == 0
            if not is_yaw:
                mirrored.append([offset + j, offset + i, value])
        offset += 6 + setup.generalised_modes.get(body, 0)
    return np.array(listed + mirrored) if listed else None


def _restoring_elements(text: str) -> list[tuple[int, int, float]]:
    elements = []
    for labels, cells in RESTORING_LINE.findall(text):
        places = re.findall(r"(\d),(\d)", labels)
        for (i, j), value in zip(places, numbers(cells), strict=True):
            elements.append((int(i), int(j), value))
    return elements
