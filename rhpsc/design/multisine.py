"""Periodic test signals, u(t) = Σ aₖ cos(2π hₖ t / T + φₖ), whose phases keep the peak low.

A signal's crest factor is its peak over its root mean square. Random phases give 3 to 4, and so
waste half of a force limit.
"""

import numpy as np

from rhpsc.numerics import Indices, Real

POINTS_PER_CYCLE = 16  # of the highest line, in the search for phases
CLIPPING_ROUNDS = 120
CLIPPING_LEVELS = (0.7, 0.95)  # of the peak, in the first round and in the last


def log_harmonics(lowest: int, highest: int, count: int) -> Indices:
    """Up to `count` distinct harmonic numbers, spaced as evenly in the logarithm as they can be."""
    return np.unique(np.round(np.geomspace(lowest, highest, count)).astype(int))


def one_period(harmonics: Indices, amplitudes: Real, phases: Real, samples: int) -> Real:
    """(samples,): the signal from t = 0. Every harmonic must be under half of `samples`."""
    spectrum = np.zeros(samples // 2 + 1, complex)
    spectrum[harmonics] = amplitudes * np.exp(1j * phases) * samples / 2
    return np.fft.irfft(spectrum, samples)


def crest_factor(signal: Real) -> float:
    """The peak over the root mean square: √2 for one sine."""
    return float(np.abs(signal).max() / np.sqrt(np.mean(signal**2)))


def schroeder_phases(amplitudes: Real) -> Real:
    """φₖ = −2π Σ (k − l) pₗ over l < k, where pₗ is line l's share of the power."""
    shares = amplitudes**2 / np.sum(amplitudes**2)
    return -2 * np.pi * np.concatenate([[0.0], np.cumsum(np.cumsum(shares))[:-1]])


def low_crest_phases(harmonics: Indices, amplitudes: Real, seed: int | None = None) -> Real:
    """Phases for these lines, found by clipping the signal and putting its amplitudes back.

    The search starts from Schroeder's phases. With a seed it starts from random ones, which gives
    a different signal for each seed.
    """
    if seed is None:
        phases = schroeder_phases(amplitudes)
    else:
        phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(harmonics))
    samples = 2 ** int(np.ceil(np.log2(POINTS_PER_CYCLE * harmonics.max())))
    best_phases = phases
    lowest_peak = np.inf
    for level in np.linspace(*CLIPPING_LEVELS, CLIPPING_ROUNDS):
        signal = one_period(harmonics, amplitudes, phases, samples)
        peak = np.abs(signal).max()
        if peak < lowest_peak:
            best_phases = phases
            lowest_peak = peak
        clipped = np.clip(signal, -level * peak, level * peak)
        phases = np.angle(np.fft.rfft(clipped)[harmonics])
    return best_phases
