"""How often each sea state occurs at a site: a scatter table, or a buoy's spectra."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.ndbc import is_ndbc, read_ndbc
from rhpsc.formats.scatter import read_scatter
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
        (hs, tp, weight), notes = read_scatter(path, text), []
        if re.search(r"\bt_?z\b|\bt_?m?0?2\b", text, re.I):
            raise InputError(f"{path}: its periods are zero-crossing ones; give Tp or Te")
        if re.search(r"\bt_?e\b|energy period", text, re.I):
            tp = tp * tp_over_te
        elif not re.search(r"\bt_?p\b|peak", text, re.I):
            notes.append(f"{path}: took its periods as Tp; write Te in its heading if they are not")
    if (weight < 0).any() or not (kept := (weight > 0) & (hs > 0) & (tp > 0)).any():
        raise InputError(f"{path}: no sea states; give positive heights, periods and occurrences")
    return Site(hs[kept], tp[kept], weight[kept] / weight.sum(), notes)
