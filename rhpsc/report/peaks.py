"""How far each signal went on either side, and whether that broke the limit of the time."""

from typing import NamedTuple

import numpy as np

from rhpsc.model.limits import AT_PTOS, Bounds, Limits
from rhpsc.numerics import Real
from rhpsc.report.content import Section
from rhpsc.report.traces import Envelope
from rhpsc.report.units import quantity

LEAST_OVERRUN = 5e-4  # anything less would be shown as 0.0%
NOTABLE_OVERRUN = 0.01  # which the headline tells of


class Spell(NamedTuple):
    """A time under one set of limits."""

    limits: Limits
    ranges: dict[str, Real]  # by signal, (least and most, PTOs); NaN where unknown


def ranges_in(envelopes: dict[str, Envelope], bins: np.ndarray) -> dict[str, Real]:
    """Over the bins that this mask picks."""
    return {
        name: np.array(
            [
                np.fmin.reduce(envelope.low[bins], initial=np.nan),
                np.fmax.reduce(envelope.high[bins], initial=np.nan),
            ]
        )
        for name, envelope in envelopes.items()
    }


def peaks_section(
    spells: list[Spell], ptos: tuple[str, ...], units: list[dict[str, str]], source: str
) -> tuple[Section, list[str]]:
    """The table, and notes for the headline. source: whose figures they are, in a sentence."""
    table = [["", "least", "most", "lower limit", "upper limit", ""]]
    flagged = []
    notes = []
    for pto, name in enumerate(ptos):
        for signal in AT_PTOS:
            title = f"{name} {signal.replace('_', ' ')}"
            overrun, _, values = max(_judged(spell, signal, pto) for spell in spells)
            verdict = f"{overrun:.1%} OVER its limit" if overrun >= LEAST_OVERRUN else ""
            if verdict:
                flagged.append(len(table))
            if overrun > NOTABLE_OVERRUN:
                notes.append(f"A limit was broken: {title} went {overrun:.1%} over.")
            cells = [quantity(x, units[pto][signal]) if np.isfinite(x) else "none" for x in values]
            table.append([title, *cells, verdict])
    if len(spells) > 1:
        source += (
            " The settings changed, and each row is of the time when it came nearest its limit."
        )
    return Section(title="Peaks", note=source, table=table, flagged=flagged), notes


def _judged(spell: Spell, signal: str, pto: int) -> tuple[float, float, list[float]]:
    """The overrun as a share of the limit, the peak, and then the table's four numbers."""
    bounds: Bounds = getattr(spell.limits, signal)
    extremes = spell.ranges[signal]
    known = np.nan_to_num(extremes)
    overrun = float(bounds.usage(known)[:, pto].max()) - 1
    values = [*extremes[:, pto].tolist(), float(bounds.lower[pto]), float(bounds.upper[pto])]
    return overrun, float(np.abs(known[:, pto]).max()), values
