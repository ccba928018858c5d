"""Which lines a multisine has. The PTOs take turns, so that each one's effect can be told apart."""

import numpy as np

from rhpsc.core.signals import MOST_LINES, Lines
from rhpsc.design.multisine import log_harmonics, low_crest_phases, schroeder_phases
from rhpsc.numerics import Indices, Real


def spread_lines(lowest: int, highest: int, driven: Indices) -> tuple[Indices, Indices]:
    """The harmonics from `lowest` to `highest`, thinned if they are many, and each one's PTO."""
    harmonics: Indices = np.arange(lowest, highest + 1)
    if len(harmonics) > MOST_LINES:
        harmonics = log_harmonics(lowest, highest, MOST_LINES)
    return harmonics, np.resize(driven, len(harmonics))


def quick_phases(ptos: Indices) -> Real:
    """Schroeder's, for each PTO's lines. They take no search, so the daemon can afford them."""
    phases = np.zeros(len(ptos))
    for pto in set(ptos.tolist()):
        own = ptos == pto
        phases[own] = schroeder_phases(np.ones(own.sum()))
    return phases


def searched_phases(lines: Lines) -> list[float]:
    """Those with the lowest crest factor. The search is for an operator's own process."""
    ptos = np.array(lines["pto"])
    harmonics = np.array(lines["harmonic"])
    phases = np.zeros(len(ptos))
    for pto in set(lines["pto"]):
        own = ptos == pto
        phases[own] = low_crest_phases(harmonics[own], np.ones(own.sum()))
    return phases.tolist()
