"""The columns of a table or a MATLAB file of frequency responses, before they are put together."""

import json
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats import hull_columns
from rhpsc.formats.impedance_columns import Column, parse_heading, with_own_phases
from rhpsc.formats.matlab import read_arrays
from rhpsc.formats.table import Table, parse_table
from rhpsc.formats.text import read_text
from rhpsc.numerics import Complex

VERSION = 1
VERSION_LINE = re.compile(r"^\W*rhpsc impedance table, version (\d+)", re.M)
# A spreadsheet quotes the line, or splits it into cells.
NAMES_LINE = re.compile(r'^"?#\s*ptos:\s*(.*?)[,;\s]*$', re.M)
UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# 1.5-2i as MATLAB and Excel write it, or (1.5-2j) as Python does.
COMPLEX_CELL = re.compile(rf"\(?(?<![\w.])([-+]?{UNSIGNED}) ?\+?([-+]) ?({UNSIGNED})[ij]\b\)?")
# Headings that plainly name no response, so that leaving them out needs no remark.
BESIDE_THE_POINT = re.compile(r"^\W*$|coher|std|sigma|error|uncert|index|unnamed|^row|^no\b", re.I)
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
SOLVER_QUANTITIES = ("added mass", "damping", "heading")
LEAST_ROWS = 3


@dataclass(frozen=True)
class Contents:
    """What was understood of a file."""

    columns: list[tuple[Column, Complex]]  # in the file's own units, with a value for each row
    ptos: tuple[str, ...] | None  # their names, if the file gives them
    warnings: tuple[str, ...]  # of what was not understood


def read_contents(path: Path) -> Contents:
    """The file's suffix says which kind it is."""
    return _of_matlab(path) if _is_matlab(path) else _of_table(path)


def layout_remedy(path: Path) -> str:
    """How a file of this kind should name what it holds."""
    if _is_matlab(path):
        return "save two vectors of one length: f_Hz, and the complex impedance Z"
    return "head the columns as in 'frequency (Hz)', 'Z real (N s/m)' and 'Z imag (N s/m)'"


def holds_responses(path: Path) -> bool:
    """Whether the file is meant as measured responses, and not as a solver's coefficients."""
    return _is_matlab(path) or bool(_responses_in_table(path))


def holds_impedance(path: Path) -> bool:
    """Whether the file is meant as a measured impedance, for a command that takes any model."""
    return _is_matlab(path) or bool(_responses_in_table(path) - {"wave force"})


def _is_matlab(path: Path) -> bool:
    return path.suffix.lower() == ".mat"


def _responses_in_table(path: Path) -> set[str]:
    """Empty for any other kind of file, a table of a solver's coefficients included."""
    if not path.is_file() or path.suffix.lower() not in TABLE_SUFFIXES:
        return set()
    try:
        headings = _table(path, read_text(path), "0").names
        coefficients = list(map(hull_columns.parse_heading, headings))
    except InputError:
        return set()
    if any(column and column.quantity in SOLVER_QUANTITIES for column in coefficients):
        return set()
    columns = with_own_phases(list(filter(None, map(parse_heading, headings))))
    return {column.response for column in columns} - {"frequency"}


def _table(path: Path, text: str, for_complex_cell: str) -> Table:
    """for_complex_cell: what stands in for each, as `re.sub` takes it."""
    text = COMPLEX_CELL.sub(for_complex_cell, NAMES_LINE.sub("#", text))
    try:
        return parse_table(path, text)
    except InputError as error:
        if "no table of numbers" not in str(error):
            raise
        raise InputError(f"{path}: no table of numbers; {layout_remedy(path)}") from None


def _of_table(path: Path) -> Contents:
    text = read_text(path)
    version = VERSION_LINE.search(text)
    if version and int(version[1]) != VERSION:
        raise InputError(
            f"{path}: this release reads version {VERSION} of the table, not {version[1]}; "
            "upgrade rhpsc"
        )
    table = _table(path, text, r"\1")
    values: Complex = table.values
    if COMPLEX_CELL.search(text):
        imaginary = _table(path, text, r"\2\3").values
        is_complex = (_table(path, text, "0").values == 0) & np.isfinite(imaginary)
        values = values + 1j * np.where(is_complex, imaginary, 0.0)

    columns = []
    series = []
    unknown = []
    for heading, cells in zip(table.names, values.T, strict=False):
        if column := parse_heading(heading):
            columns.append(column)
            series.append(cells)
        elif np.isfinite(cells).any() and not BESIDE_THE_POINT.search(heading):
            unknown.append(f"'{heading}'")
    warnings = [f"left out the columns that it does not know: {', '.join(unknown)}"]
    return Contents(
        columns=list(zip(with_own_phases(columns), series, strict=True)),
        ptos=_pto_names(path, text),
        warnings=tuple(warnings) if unknown else (),
    )


def _pto_names(path: Path, text: str) -> tuple[str, ...] | None:
    """From JSON's ["fore", "aft"], or from what a person or a spreadsheet makes of that."""
    line = NAMES_LINE.search(text)
    if line is None:
        return None
    try:
        names = json.loads(line[1])
    except ValueError:
        names = [name.strip(" \"'[]") for name in re.split(r"[,;\t]", line[1])]
    is_list = isinstance(names, list) and all(isinstance(name, str) and name for name in names)
    if not is_list or len({name.lower() for name in names}) < len(names):
        raise InputError(f'{path}: the PTOs\' names are unclear; write # ptos: ["fore", "aft"]')
    return tuple(names)


def _of_matlab(path: Path) -> Contents:
    """A workspace may hold much else, so an unknown name needs no remark."""
    named = [(parse_heading(name), values.squeeze()) for name, values in read_arrays(path)]
    arrays = [(column, values) for column, values in named if column and values.size >= LEAST_ROWS]
    axes = [pair for pair in arrays if pair[0].response == "frequency" and pair[1].ndim == 1]
    responses = [pair for pair in arrays if pair[0].response != "frequency"]
    # Beside a frequency, `t` is a test's time, which was saved along with the results.
    axes = [pair for pair in axes if pair[0].part != "period"] or axes
    if not axes:
        return Contents([], None, ())

    def fitting(rows: int) -> int:
        return sum(rows in values.shape for _, values in responses)

    rows = max((len(values) for _, values in axes), key=fitting)
    columns = [(column, values) for column, values in axes if len(values) == rows]
    warnings = []
    for column, values in responses:
        if rows in values.shape:
            columns += _entries(path, column, values, rows)
        else:
            warnings.append(f"left out '{column.heading}', which has no {rows} frequencies")
    return Contents(columns, None, tuple(warnings))


def _entries(
    path: Path, column: Column, values: Complex, rows: int
) -> list[tuple[Column, Complex]]:
    """A matrix for each frequency is (M, M, F) or (F, M, M), and a vector (M, F) or (F, M)."""
    by_row = values if len(values) == rows else np.moveaxis(values, -1, 0)
    pto_axes = 1 if column.response == "wave force" else 2
    if len(by_row) != rows or by_row.ndim not in (1, 1 + pto_axes):
        raise InputError(
            f"{path}: '{column.heading}' is {' by '.join(map(str, values.shape))}; give an "
            "impedance as PTOs by PTOs by frequencies, and a wave force as PTOs by frequencies"
        )
    return [
        (replace(column, ptos=ptos or column.ptos), by_row[(slice(None), *ptos)])
        for ptos in np.ndindex(by_row.shape[1:])
    ]
