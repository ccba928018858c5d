"""A solver's text file, as it was before an editor or a spreadsheet saved it."""

import re
from pathlib import Path

from rhpsc.errors import InputError
from rhpsc.formats.reading import find_file
from rhpsc.formats.text import read_text

PLAIN = str.maketrans({"\t": " ", "\u00a0": " ", "\u202f": " ", "\x1a": " ", "\u2212": "-"})
DECIMAL_POINT = re.compile(r"\d\.\d")
DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)(?!\d\))")  # but not that of WAMIT's label C(3,3)
SAMPLE = 20_000  # characters from the file's end, by which its decimal mark is judged
WITH_EXPONENT = re.compile(r"\d[ED][-+]\d\d+$", re.I)
LINES_COMPARED = 3


def read_solver_text(path: Path) -> str:
    """With spaces for tabs, and points for decimal commas."""
    text = read_text(path).translate(PLAIN)
    sample = text[-SAMPLE:]
    if len(DECIMAL_COMMA.findall(sample)) > 10 * len(DECIMAL_POINT.findall(sample)):
        text = DECIMAL_COMMA.sub(".", text)
    if _ends_within_a_number(sample):
        raise InputError(f"{path}: cut off in its last line; copy the file again")
    return text


def optional_text(folder: Path, *names: str) -> str:
    """From the first of these files that exists, in any letter case. Empty if none does."""
    for name in names:
        path = find_file(folder, name)
        if path and path.is_file():
            return read_solver_text(path)
    return ""


def _ends_within_a_number(text: str) -> bool:
    """4.4E-04 that is cut down to 4.4 is still a number, but unlike those above it."""
    *above, last = text.split("\n")[-LINES_COMPARED - 1 :]
    if len(above) < LINES_COMPARED or not last.strip() or WITH_EXPONENT.search(last.rstrip()):
        return False
    is_alike = all(len(line.split()) == len(last.split()) for line in above)
    return is_alike and all(WITH_EXPONENT.search(line.rstrip()) for line in above)
