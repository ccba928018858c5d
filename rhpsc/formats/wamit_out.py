"""WAMIT's .out file: a header about the bodies, and then a block of tables for each period."""

import re
from collections import defaultdict

import numpy as np

from rhpsc.formats.reading import Reading, numbers
from rhpsc.formats.text import read_text
from rhpsc.formats.wamit import INFINITE_FREQUENCY, ROWS, ZERO_FREQUENCY, Tables, dimensional
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Real

BLOCK_START = re.compile(r"Wave period(?: \(sec\))? *= *", re.I)
PERIOD_WORDS = {"infinite": ZERO_FREQUENCY, "zero": INFINITE_FREQUENCY}
RADIATION_TABLE = re.compile(r"A\(I,J\)[^\n]*" + ROWS, re.M | re.I)
SECTION_TITLE = re.compile(r"^ *([A-Za-z][A-Za-z ,&-]{15,}?) *$", re.M)
FORCE_TITLES = (  # in order of preference
    "DIFFRACTION EXCITING FORCES AND MOMENTS",
    "HASKIND EXCITING FORCES AND MOMENTS",
)
FORCE_TABLE = re.compile(r"Heading \(deg\) *: *(\S+)\s+I +Mod[^\n]*" + ROWS, re.M | re.I)
BODY_START = re.compile(r"XBODY *=", re.I)
RESTORING_LINE = re.compile(r"((?:C\(\d,\d\),?)+):([^\n]*)", re.I)  # C(3,3),C(3,4): 78.5 0.0


def read_wamit_out(reading: Reading) -> Hydrodynamics:
    """The coefficients, with the scales and hydrostatics in the file's own header."""
    header, *blocks = BLOCK_START.split(read_text(reading.path))
    radiation = {}
    excitation: dict[float, dict[float, Real]] = defaultdict(dict)
    for block in blocks:
        period = _period(block)
        if table := RADIATION_TABLE.search(block):
            row_length = 4 if period > 0 else 3  # the limits have no damping
            radiation[period] = numbers(table[1]).reshape(-1, row_length)
        for heading, rows in FORCE_TABLE.findall(_force_section(block)):
            excitation[float(heading)][period] = numbers(rows).reshape(-1, 3)
    return dimensional(reading, Tables(radiation, excitation, _restoring(header)), header)


def _period(block: str) -> float:
    word = block.split(maxsplit=1)[0].lower()
    return PERIOD_WORDS[word] if word in PERIOD_WORDS else float(word)


def _force_section(block: str) -> str:
    _, *parts = SECTION_TITLE.split(block)
    titles = [title.upper() for title in parts[::2]]
    sections = dict(zip(titles, parts[1::2], strict=True))
    for title in FORCE_TITLES:
        if title in sections:
            return sections[title]
    return ""


def _restoring(header: str) -> Real | None:
    """Rows of i, j, C̄. The header lists the upper triangle of each body's block.

    The block is symmetric but for yaw's column: no motion gives a hydrostatic moment in yaw.
    """
    listed = []
    mirrored = []
    _, *bodies = BODY_START.split(header)
    for body, text in enumerate(bodies):
        offset = 6 * body
        for i, j, value in _restoring_elements(text):
            listed.append([offset + i, offset + j, value])
            is_yaw = j % 6 == 0
            if not is_yaw:
                mirrored.append([offset + j, offset + i, value])
    return np.array(listed + mirrored) if listed else None


def _restoring_elements(text: str) -> list[tuple[int, int, float]]:
    elements = []
    for labels, cells in RESTORING_LINE.findall(text):
        places = re.findall(r"(\d),(\d)", labels)
        for (i, j), value in zip(places, numbers(cells), strict=True):
            elements.append((int(i), int(j), value))
    return elements
