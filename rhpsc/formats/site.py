"""How often each sea state occurs at a site: a scatter table, or a buoy's spectra."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.ndbc import is_ndbc, read_ndbc
from rhpsc.formats.table import cell_number, split_rows
from rhpsc.formats.text import read_text
from rhpsc.numerics import Real
from rhpsc.sea.waves import jonswap_shape


@dataclass(frozen=True)
class Site:
    hs: Real
    tp: Real
    share: Real  # of the time; it sums to 1
    notes: list[str]


def read_site(path: Path, gamma: float) -> Site:
    """gamma: the JONSWAP shape by which an energy period becomes a peak period."""
    text, ratio = read_text(path), np.linspace(0.3, 10, 2000)
    tp_over_te = jonswap_shape(ratio, gamma).sum() / (jonswap_shape(ratio, gamma) / ratio).sum()
    if is_ndbc(text):
        spectra = read_ndbc(path, text)
        each, notes = spectra.statistics(), list(spectra.notes)
        if len({time[5:7] for time in spectra.times}) < 12:
            notes.append(
                f"{path}: covers only {spectra.times[0]} to {spectra.times[-1]}, which may not "
                "be typical of a year"
            )
        hs, tp, weight = each["hs"], each["te"] * tp_over_te, np.ones(len(spectra.times))
    else:
        (hs, tp, weight), notes = _scatter(path, text), []
        if re.search(r"\bt_?z\b|\bt_?m?0?2\b", text, re.I):
            raise InputError(f"{path}: its periods are zero-crossing ones; give Tp or Te")
        if re.search(r"\bt_?e\b|energy period", text, re.I):
            tp = tp * tp_over_te
        elif not re.search(r"\bt_?p\b|peak", text, re.I):
            notes.append(f"{path}: took its periods as Tp; write Te in its heading if they are not")
    if (weight < 0).any() or not (kept := (weight > 0) & (hs > 0) & (tp > 0)).any():
        raise InputError(f"{path}: no sea states; give positive heights, periods and occurrences")
    return Site(hs[kept], tp[kept], weight[kept] / weight.sum(), notes)


def _label(cell: str) -> float:
    """A bin's value, or the middle of a range such as 1-1.5."""
    ends = re.fullmatch(r"\s*([\d.,]+)\s*[-–]\s*([\d.,]+)\s*", cell)
    return (cell_number(ends[1]) + cell_number(ends[2])) / 2 if ends else cell_number(cell)


def _scatter(path: Path, text: str) -> Real:
    """Rows of Hs, period and occurrence; or a grid with Hs down its side and periods on top."""
    rows = [
        row
        for row in split_rows(path, text.replace("%", ""))[1]
        if sum(math.isfinite(_label(c)) for c in row) >= 2
    ]
    while rows and not any(row[0].strip() for row in rows):
        rows = [row[1:] for row in rows]
    if (
        rows
        and math.isfinite(_label(rows[0][0]))
        and {sum(map(bool, map(str.strip, row))) for row in rows} == {3}
    ):
        return np.nan_to_num([[_label(cell) for cell in row[:3]] for row in rows]).T
    periods = [x for x in map(_label, rows[0]) if x > 0] if rows else []
    body = [row for row in rows[1:] if math.isfinite(_label(row[0]))]
    if not body or (np.diff(periods) <= 0).any() or any(len(row) <= len(periods) for row in body):
        raise InputError(
            f"{path}: not a scatter table; put rising periods in its top row and Hs in its first "
            "column, or list Hs, period and occurrence"
        )
    cells = [
        (_label(row[0]), period, cell_number(cell))
        for row in body
        for period, cell in zip(periods, row[1:], strict=False)
    ]
    return np.nan_to_num(cells).T
