"""The coming wave force from its own past, and from any wave probes'.

One vector autoregression is refitted at every plan, with the oldest data fading, and run
forward. It keeps no state, so a restarted planner loses nothing.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rhpsc.numerics import Real

FEWEST_ROWS = 110  # complete windows, before any forecast is offered
LAGS, FEWEST_LAGS = 96, 16
QUIET = 0.3  # of the typical window's energy: quieter ones count for less
ROWS_PER_UNKNOWN = 5
MEMORY_ROWS = 1200
RIDGE = 1e-5
YOUNG_RIDGE = 3e-2  # on top, at first: a fit to little data rings, and a wrong mass feeds that back
MOST_CHANNELS = 4
MOST_UNKNOWNS = 200
RECENT_ROWS = 160
CALM_ROWS = 96
CALM_JITTER = 4.0  # squared second differences over the variance: 6 for white noise, 0.1 for waves
JUDGED_LEAD = 6  # rows: a third of the device's period


@dataclass(frozen=True)
class Prediction:
    force: Real  # (ahead + 2, N), from the last row but one
    noise: float  # the share of the estimate that even one step cannot foresee
    error: float  # the recent forecasts', at the judged lead, over the force's own size
    misses: Real  # (rows, N): those forecasts less what came


def predict(force: Real, probes: Real, mobility: Real, ahead: int) -> Prediction | None:
    """None while there is too little unbroken past. mobility: (N, N), to weigh the dofs by."""
    known = np.isfinite(force[:, 0])
    if not known[-FEWEST_LAGS - JUDGED_LEAD :].all() or known.sum() < FEWEST_ROWS + FEWEST_LAGS:
        return None
    level = trend(force)
    channels, back = _main_channels(force - level, known, mobility)
    count = channels.shape[1]
    usable = np.isfinite(probes[-LAGS - FEWEST_ROWS :]).all(axis=0)
    if usable.any():
        waves = probes[:, usable] - np.nanmean(probes[:, usable], axis=0)
        channels = np.hstack([channels, waves / (np.nanstd(waves, axis=0) + 1e-12)])
    width = channels.shape[1]
    unbroken = int(np.argmin(np.append(known[::-1], False))) - JUDGED_LEAD
    lags = min(
        max(known.sum() // (ROWS_PER_UNKNOWN * width), FEWEST_LAGS),
        LAGS,
        MOST_UNKNOWNS // width,
        unbroken,
    )

    windows = sliding_window_view(channels.ravel(), (lags + 1) * width)[::width]
    whole = np.isfinite(windows.sum(axis=1))
    fading = np.exp(np.arange(-len(windows), 0) / (2 * MEMORY_ROWS))
    # Each window counts alike, or one big group, or a glitch, would set the model for long after.
    weighted = windows[whole]
    energy = np.einsum("ij,ij->i", weighted, weighted) + 1e-12
    weighted *= (fading[whole] / np.sqrt(energy + QUIET * np.median(energy)))[:, None]
    gram = weighted.T @ weighted
    ridge = (
        (RIDGE + YOUNG_RIDGE * (FEWEST_ROWS / whole.sum()) ** 3)
        * (gram.trace() / len(gram) + 1e-12)
        * np.eye(lags * width)
    )
    step = np.linalg.solve(gram[:-width, :-width] + ridge, gram[:-width, -width:])

    # Each later row as a function of the last `lags`
    reach = np.hstack([np.eye(lags * width), np.empty((lags * width, ahead * width))])
    for k in range(ahead):
        reach[:, (lags + k) * width :][:, :width] = reach[:, k * width : (lags + k) * width] @ step
    reach = reach[:, (lags - 2) * width :].reshape(lags * width, -1, width)[:, :, :count]
    future = np.tensordot(windows[-1, width:], reach, 1)

    def misses(lead: int) -> Real:
        starts = windows[: len(windows) + 1 - lead, :-width][-RECENT_ROWS:]
        errors = starts @ reach[:, 1 + lead] - channels[-len(starts) :, :count]
        # The fit has seen these rows, which makes them look easier than new ones.
        return errors[np.isfinite(errors[:, 0])] / max(1 - lags * width / whole.sum(), 0.1)

    recent = channels[-RECENT_ROWS:, :count]
    size = np.sqrt(np.nanvar(recent, axis=0).sum()) + 1e-12
    first, judged = (np.sqrt((misses(lead) ** 2).mean(axis=0)) for lead in (1, JUDGED_LEAD))
    bound = 2 * np.nanmax(np.abs(channels[:, :count]), axis=0)  # a fit can be unstable
    return Prediction(
        force=future.clip(-bound, bound) @ back + level[-1],
        noise=float(np.linalg.norm(first) / size),
        error=float(np.linalg.norm(judged) / size),
        misses=misses(JUDGED_LEAD) @ back,
    )


def calm_rows(force: Real, mobility: Real) -> int:
    """How many rows pass until the last spell of still water ends. They teach only noise."""
    if len(force) < CALM_ROWS:
        return 0
    starts = np.arange(len(force) - CALM_ROWS, -1, -CALM_ROWS // 8)
    spells = sliding_window_view(force * np.sqrt(mobility.diagonal()), CALM_ROWS, axis=0)[starts]
    jitter = (np.diff(spells, 2) ** 2).mean(axis=2).sum(axis=1)
    calm = jitter >= CALM_JITTER * spells.var(axis=2).sum(axis=1)
    return int(starts[calm][0]) + CALM_ROWS - 1 if calm.any() else 0


def trend(series: Real) -> Real:
    """The straight line through each column: a sensor's offset and drift, or a steady load."""
    known, place = np.isfinite(series[:, 0]), np.arange(len(series), dtype=float)
    if known.sum() < 2:
        return np.zeros_like(series)
    place -= place[known].mean()
    return series[known].mean(axis=0) + np.outer(
        place, place[known] @ series[known] / (place[known] @ place[known])
    )


def _main_channels(force: Real, known: np.ndarray, mobility: Real) -> tuple[Real, Real]:
    """One sea drives every dof, so a few combinations hold nearly all. Also the map back."""
    weigh = np.linalg.cholesky(mobility)
    values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(force[known] @ weigh, rowvar=False)))
    kept = np.flatnonzero(values >= 1e-4 * values[-1])[-MOST_CHANNELS:] if values[-1] > 0 else [0]
    size = np.sqrt(values[-1]) + 1e-12
    return force @ weigh @ vectors[:, kept] / size, size * vectors[:, kept].T @ np.linalg.inv(weigh)
