"""Overlapping windows of a series of shape (rows, channels), for fits to its own past."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rhpsc.numerics import Real

WINDOWS_AT_ONCE = 256  # few enough that their copy stays in the CPU's cache


def windows_of(series: Real, length: int) -> Real:
    """(windows, length · channels): a view of each run of `length` rows, flattened."""
    channels = series.shape[1]
    return sliding_window_view(series.ravel(), length * channels)[::channels]


def window_energies(series: Real, length: int) -> Real:
    """Each window's sum of squares. It is not finite if the window has a gap."""
    by_row = np.einsum("ij,ij->i", series, series)
    return np.convolve(by_row, np.ones(length), "valid")


def weighted_gram(windows: Real, chosen: np.ndarray, weights: Real) -> Real:
    """Σ weight² w wᵀ over the windows w with the chosen indices."""
    gram = np.zeros((windows.shape[1], windows.shape[1]))
    for first in range(0, len(chosen), WINDOWS_AT_ONCE):
        some = slice(first, first + WINDOWS_AT_ONCE)
        block = windows[chosen[some]]
        block *= weights[some, None]
        gram += block.T @ block
    return gram


def unweighted_gram(series: Real, length: int) -> Real:
    """Σ w wᵀ over the windows that have no gap, as (length, channels, length, channels).

    Moving both lags on by one only drops the first window of each unbroken run, and adds the one
    after its last. So only the first lag's blocks need a sum over all windows.
    """
    channels = series.shape[1]
    complete = np.isfinite(window_energies(series, length))
    edges = np.diff(complete.astype(int), prepend=0, append=0)
    filled = np.where(np.isfinite(series), series, 0.0)
    windows = windows_of(filled, length)
    dropped = windows[np.flatnonzero(edges > 0), :-channels]
    added = windows[np.flatnonzero(edges < 0) - 1, channels:]
    change = added.T @ added - dropped.T @ dropped

    gram = np.zeros((length * channels, length * channels))
    oldest = filled[: len(complete)] * complete[:, None]
    first_lag = [oldest.T @ filled[lag : lag + len(complete)] for lag in range(length)]
    gram[:channels] = np.hstack(first_lag)
    gram[:, :channels] = gram[:channels].T
    for row in range(channels, len(gram), channels):
        above = slice(row - channels, row)
        gram[row : row + channels, channels:] = gram[above, :-channels] + change[above]
    return gram.reshape(length, channels, length, channels)
