"""Find the narrow spikes that a boundary-element solver makes at its irregular frequencies.

A run of samples is a spike if it lies far off the cubic through its neighbours, while the
neighbours themselves lie close to that cubic.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import TINY, Complex, Mask, Real, diagonals

FLANK = 4  # samples on each side of a suspected spike that show what the curve should do
WIDEST_SPIKE = 0.12  # as a share of its frequency; anything wider is taken to be physical
MOST_SPIKE_SAMPLES = 12
SPIKE_OVER_ROUGHNESS = 25.0  # a lower ratio finds smaller spikes, but starts to drop real peaks
WIDTH_DISCOUNT = 0.97  # per sample, so that of two runs that hold a spike the narrower wins


class _Spike(NamedTuple):
    """Spikes sort by their prominence."""

    prominence: float  # its height over its neighbours' roughness
    first: int
    width: int


def find_spikes(hydro: Hydrodynamics) -> Mask:
    """(F,): the frequencies in a spike of any dof's damping, added mass or excitation."""
    damping = diagonals(hydro.damping)[:, hydro.radiating]
    added_mass = diagonals(hydro.added_mass)[:, hydro.radiating]
    excitation = hydro.excitation[:, hydro.radiating]
    curves = np.hstack([damping, added_mass, excitation])
    harmless = _harmless_errors(damping, added_mass, excitation)

    spikes = []
    widest = min(MOST_SPIKE_SAMPLES, len(curves) - 2 * FLANK)
    for width in range(1, widest + 1):
        spikes += _spikes_of_width(hydro.omega, curves, harmless, width)

    # A spike that has a clearer one among its neighbours was judged against a spoiled cubic.
    found = np.zeros(len(curves), dtype=bool)
    for spike in sorted(spikes, reverse=True):
        end = spike.first + spike.width
        if not found[spike.first - FLANK : end + FLANK].any():
            found[spike.first : end] = True
    return found


def _harmless_errors(damping: Real, added_mass: Real, excitation: Complex) -> Real:
    """The height under which nothing is a spike: a share of the value, plus one of the peak."""
    # The damping's tallest samples may themselves be a spike.
    damping_peak = np.median(np.sort(damping, axis=0)[-5:], axis=0)
    mass = np.abs(added_mass)
    force = np.abs(excitation)
    return np.hstack(
        [
            0.03 * np.abs(damping) + 0.002 * damping_peak,
            0.01 * mass + 0.003 * mass.max(axis=0),
            0.03 * force + 0.01 * force.max(axis=0),
        ]
    )


def _spikes_of_width(omega: Real, curves: Complex, harmless: Real, width: int) -> list[_Spike]:
    """Try every narrow run of this many samples at once. curves, harmless: (F, curves)."""
    firsts = np.arange(FLANK, len(omega) - width - FLANK + 1)
    extent = omega[firsts + width - 1] - omega[firsts]
    firsts = firsts[extent <= WIDEST_SPIKE * omega[firsts]]
    windows = firsts[:, None] + np.arange(-FLANK, width + FLANK)
    is_flank = np.ones(width + 2 * FLANK, dtype=bool)
    is_flank[FLANK:-FLANK] = False

    error = _distance_from_cubic(omega[windows], curves[windows], is_flank)
    height = error[:, ~is_flank].max(axis=1)
    tolerance = harmless[windows[:, is_flank]].mean(axis=1) + TINY
    roughness = error[:, is_flank].max(axis=1) + tolerance / SPIKE_OVER_ROUGHNESS
    prominence = (height / roughness).max(axis=1, initial=0.0) * WIDTH_DISCOUNT**width
    found = np.flatnonzero(prominence > SPIKE_OVER_ROUGHNESS)
    return [_Spike(float(prominence[run]), int(firsts[run]), width) for run in found]


def _distance_from_cubic(omega: Real, values: Complex, fitted: Mask) -> Real:
    """Of each value from the least-squares cubic through its window's `fitted` samples.

    omega: (windows, samples). values: (windows, samples, curves).
    """
    start = omega[:, :1]
    end = omega[:, -1:]
    basis = chebvander(2 * (omega - start) / (end - start) - 1, 3)
    design = basis[:, fitted]
    # The cubic is linear in the fitted values, by a real matrix that all the curves share.
    smoother = basis @ np.linalg.solve(design.mT @ design, design.mT)
    return np.abs(values - smoother @ values[:, fitted])
