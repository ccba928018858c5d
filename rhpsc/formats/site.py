"""How often each sea state occurs at a site: a scatter table, or a buoy's spectra."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.ndbc import is_ndbc, read_ndbc
from rhpsc.formats.scatter import read_scatter
from rhpsc.formats.scatter_axes import Scatter
from rhpsc.formats.text import read_text
from rhpsc.numerics import Real
from rhpsc.sea.waves import jonswap_shape


@dataclass(frozen=True)
class Site:
    """The sea states that occur, one value each."""

    hs: Real  # m
    tp: Real  # s
    share: Real  # of the time; with the calms, which are left out, it sums to 1
    notes: list[str]


def read_site(path: Path, gamma: float) -> Site:
    """gamma: the JONSWAP shape by which an energy period becomes a peak period."""
    text = read_text(path)
    read_states = _buoy_states if is_ndbc(text) else _table_states
    states, notes = read_states(path, text, peak_over_energy_period(gamma))
    hs, tp, occurrence = states
    kept = (occurrence > 0) & (hs > 0) & (tp > 0)
    if (occurrence < 0).any() or not kept.any():
        raise InputError(f"{path}: no sea states; give positive heights, periods and occurrences")
    return Site(hs[kept], tp[kept], occurrence[kept] / occurrence.sum(), notes)


def peak_over_energy_period(gamma: float) -> float:
    """Tp / Te = m₀ / (ωp m₋₁) of a JONSWAP spectrum."""
    omega_over_peak = np.linspace(0.3, 10, 2000)
    density = jonswap_shape(omega_over_peak, gamma)
    return float(density.sum() / (density / omega_over_peak).sum())


def _buoy_states(path: Path, text: str, tp_over_te: float) -> tuple[Scatter, list[str]]:
    """Each spectrum counts once, as the JONSWAP sea with its Hs and Te."""
    spectra = read_ndbc(path, text)
    times = spectra.times
    notes = list(spectra.notes)
    months = {time[len("YYYY-") : len("YYYY-MM")] for time in times}
    if len(months) < 12:
        notes.append(
            f"{path}: covers only {times[0]} to {times[-1]}, which may not be typical of a year"
        )
    each = spectra.statistics()
    return Scatter(each["hs"], each["te"] * tp_over_te, np.ones(len(times))), notes


def _table_states(path: Path, text: str, tp_over_te: float) -> tuple[Scatter, list[str]]:
    """With peak periods, whichever kind the table's words say that it holds."""
    states, period, notes = read_scatter(path, text)
    if period == "Te":
        return states._replace(period=states.period * tp_over_te), notes
    if period is None:
        notes.append(f"{path}: took its periods as Tp; write Te in its heading if they are not")
    return states, notes
