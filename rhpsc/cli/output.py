"""Tables for people, JSON for programs."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence


def print_json(result: Mapping[str, object]) -> None:
    """One line on standard output, flushed, since another process may be waiting for it."""
    print(json.dumps(result), flush=True)


def warn(warnings: Iterable[str]) -> None:
    """A line on standard error for each."""
    for warning in warnings:
        sys.stderr.write(f"warning: {warning}\n")  # in one piece: the log has its own thread


def printable(text: str) -> str:
    """A user's text may hold a terminal's control codes."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """The first column to the left, the others to the right."""
    rows = [[printable(cell) for cell in row] for row in rows]
    columns = zip(*rows, strict=True)
    label_width, *widths = (max(map(len, column)) for column in columns)
    for label, *values in rows:
        cells = [label.ljust(label_width)]
        for value, width in zip(values, widths, strict=True):
            cells.append(value.rjust(width))
        print("   ".join(cells).rstrip())
