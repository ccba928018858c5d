"""A table's headings, told from the titles, settings and units that also stand above it."""

import math
import re

from rhpsc.formats.cells import Rows, cell_number, padded
from rhpsc.formats.units import is_unit

PADDING = '#% "\u00a0'  # comment marks, quotes and spaces
MOST_LINES = 200  # above a table, that are searched
TIME_NAME = re.compile(
    r"time|date|stamp|clock|epoch|utc|when|zeit|temps|tiempo|tempo\b"
    r"|^(?:t|secs?|seconds|elapsed)(?![^\W_])",
    re.I,
)
FREQUENCY_NAME = re.compile(r"freq|fréq|omega|^[fwω](?![^\W_])", re.I)
ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
LEGEND = re.compile(  # "COLUMN 2 = HEAVE (m)" or "second column: heave (m)"
    rf"\W*(?:col(?:umn)?[\s.]*(\d+)|({'|'.join(ORDINALS)})\scolumn)\b"
    r"[\s=:,;-]*(?:is )?(.*?)[\s,;\"]*",
    re.I,
)
# Where spaces separate, a name goes on over its unit: "time (in s)", "time in s", "time / s".
BRACKETS = r"\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\]"
SPACED_NAME = re.compile(rf"{BRACKETS}|[^\s(\[]+(?:(?:\s*(?:{BRACKETS}))+| (?:in|/) \S+)?")


def find_headings(
    rows: Rows, first_row: int, least_names: int, width: int
) -> tuple[list[str], tuple[str, ...]]:
    """Each column's heading, if it has one, and the other lines above `first_row`.

    A row of units joins the headings, as in "elevation (mm)".
    """
    lines = rows.lines[max(first_row - MOST_LINES, 0) : first_row]
    if names := _from_legend(lines, least_names, width):
        return names, tuple(line for line in lines if not LEGEND.fullmatch(line))

    split = [_names(rows, line, least_names, width) for line in lines]
    candidates = [place for place, names in enumerate(split) if _may_head(names, least_names)]
    unit_rows = [
        place + 1
        for place in candidates
        if place + 1 < len(lines) and _are_units(split[place + 1], split[place])
    ]
    candidates = [place for place in candidates if place not in unit_rows]
    if not candidates:
        return [], tuple(lines)

    def likelihood(place: int) -> tuple[bool, ...]:
        names = split[place]
        has_no_number = not any(math.isfinite(cell_number(name)) for name in names)
        return place + 1 in unit_rows, has_no_number and _names_an_axis(names), has_no_number

    nearest = candidates[-1]
    is_plain = nearest == len(lines) - 1 and _names_an_axis(split[nearest])
    best = nearest if is_plain else max(reversed(candidates), key=likelihood)
    names = split[best]
    used = [best]
    if best + 1 in unit_rows:
        names = list(map(_with_unit, names, padded(split[best + 1], len(names))))
        used.append(best + 1)
    return names, tuple(line for place, line in enumerate(lines) if place not in used)


def _from_legend(lines: list[str], least_names: int, width: int) -> list[str]:
    """From a line for each column, as a TRIAXYS buoy writes them."""
    names = [""] * width
    for line in lines:
        if legend := LEGEND.fullmatch(line):
            number, ordinal, name = legend.groups()
            column = int(number) - 1 if number else ORDINALS.index(ordinal.lower())
            if 0 <= column < width:
                names[column] = name
    return names if _count(names) >= min(least_names, 2) else []


def _names(rows: Rows, line: str, least_names: int, width: int) -> list[str]:
    """A line's cells. Where spaces separate, only a line that fits the table has any."""
    if rows.separator != " ":
        names = [cell.strip(PADDING) for cell in rows.cells(line)]
        if _count(names) > 1 or rows.separator in line:
            return names
    line = line.strip(PADDING)
    words = SPACED_NAME.findall(line)
    ways = [
        words,
        re.findall(r'"([^"]*)"', f'"{line}"') if '"' in line else [],
        re.split(r"\s{2,}|\t", line),
        re.split(r"(?<=[)\]])[,;]?\s+(?![(\[])", line),
        re.split(r"[,;]", line),
        words[1:] if words and words[0].lower() == "date" else [],  # its column is removed
    ]
    for names in ways:
        if len(names) == width:
            return [name.strip(PADDING + ",;") for name in names]
    # Some columns may have no name, but a sentence is no heading.
    return words if least_names <= len(words) < width else []


def _count(names: list[str]) -> int:
    return len([name for name in names if name])


def _may_head(names: list[str], least_names: int) -> bool:
    """Not a setting, such as "Time step (ms),20". An index, as pandas writes it, has no name."""
    filled = [name for name in names if name]
    if len(filled) == 2 and math.isfinite(cell_number(filled[1])):
        return False
    has_index = len(filled) >= 2 and not names[0]
    return len(filled) + has_index >= least_names


def _names_an_axis(names: list[str]) -> bool:
    return any(TIME_NAME.search(name) or FREQUENCY_NAME.search(name) for name in names)


def _are_units(cells: list[str], above: list[str]) -> bool:
    """Under a heading, one known unit shows that the rest are units too, known or not."""
    filled = [cell for cell in cells if cell]
    if not filled:
        return False
    if all(cell.startswith(("(", "[")) for cell in filled):
        return True
    if any(math.isfinite(cell_number(cell)) for cell in filled) or filled[0].lower() == "t":
        return False  # a setting; or time, and not tonnes
    unknown = [cell for cell in filled if not is_unit(cell)]
    if not unknown:
        return True
    return len(unknown) < len(filled) and _names_an_axis(above) and not _names_an_axis(unknown)


def _with_unit(name: str, unit: str) -> str:
    if not unit:
        return name
    return f"{name} {unit}" if unit.startswith(("(", "[")) else f"{name} ({unit})"
