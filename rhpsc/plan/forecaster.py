"""The coming wave force from its own past, and from any wave probes'.

One vector autoregression, yₖ = A₁ yₖ₋₁ + ... + Aₚ yₖ₋ₚ, is refitted at every plan, with the oldest
data fading, and run forward. It keeps no state, so a restarted planner loses nothing.

Times are counted in rows of the past, of which there are about 18 to the device's natural period.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import toeplitz

from rhpsc.numerics import Mask, Real
from rhpsc.plan.windows import weighted_gram, window_energies, windows_of

# The fit. More lags resolve the spectrum better, but need more data and more time.
MOST_LAGS = 96
FEWEST_LAGS = 16
FEWEST_WINDOWS = 110  # complete ones, before any forecast is offered: this sets the time to learn
ROWS_PER_UNKNOWN = 5  # the lags grow with the data
MOST_UNKNOWNS = 200  # lags times channels, which bounds the fit's time
MEMORY_ROWS = 1200  # a window this old counts 1/e as much, so the fit follows a changing sea
QUIET = 0.3  # of the typical window's energy: quieter ones count for less
RIDGE = 1e-5  # of the mean of the normal equations' diagonal
YOUNG_RIDGE = 3e-2  # on top, at first: a fit to little data rings, and a wrong mass feeds that back
# With less data than that, a prior makes up for it: a flat spectrum over this band, in radians a
# row, which is 0.3 to 1.7 natural frequencies. It never depends on the scenario's sea.
PRIOR_BAND = (0.1, 0.6)
PRIOR_WINDOWS = 8.0  # its weight when there are no data at all
FEWEST_EARLY_WINDOWS = 30
EARLY_FREEDOM = 0.7
MOST_CHANNELS = 4  # principal components of the force
WEAKEST_CHANNEL = 1e-4  # its variance, over the strongest one's
LARGEST_FORECAST = 2  # times the largest force that was seen, since a fit can be unstable

# Judging it
RECENT_ROWS = 160
JUDGED_LEAD = 6  # a third of the device's period
LEAST_FREEDOM = 0.1  # bounds the allowance for errors that the fit has already seen

# Telling still water from waves
CALM_ROWS = 96
CALM_STRIDE = 12
CALM_JITTER = 4.0  # squared second differences over the variance: 6 for white noise, 0.1 for waves

TINY = 1e-12  # keeps a signal that is all zero from dividing by zero


@dataclass(frozen=True)
class Prediction:
    """A forecast, and how the same fit would have done lately."""

    force: Real  # (ahead + 2, N), from the last row but one
    noise: float  # the share of the estimate that even one step cannot foresee
    error: float  # the recent forecasts', at the judged lead, over the force's own size
    misses: Real  # (rows, N): those forecasts less what came


class _Components(NamedTuple):
    series: Real  # (rows, components), the strongest having a variance of 1
    to_force: Real  # (components, N)


class _Autoregression:
    """A fit to channels of shape (rows, width), of which the first `outputs` are forecast."""

    def __init__(self, channels: Real, lags: int, outputs: int, early: bool = False) -> None:
        self._early = early
        self._width = channels.shape[1]
        self._outputs = outputs
        self._channels = channels
        self._windows = windows_of(channels, lags + 1)  # what is regressed on, then the next row
        energy = window_energies(channels, lags + 1) + TINY
        complete = np.flatnonzero(np.isfinite(energy))
        self._coefficients = self._fit(complete, energy[complete])
        # The fit has seen the recent rows, which makes them look easier than new ones.
        least = EARLY_FREEDOM if len(complete) < FEWEST_WINDOWS and early else LEAST_FREEDOM
        self._freedom = max(1 - lags * self._width / len(complete), least)

    def forecast(self, ahead: int) -> Real:
        """(ahead + 2, outputs), from the last row but one."""
        latest = self._windows[-1:, self._width :]
        rows = self._run_forward(latest, ahead).reshape(-1, self._width)
        return rows[-(ahead + 2) :, : self._outputs]

    def misses(self, lead: int) -> Real:
        """(rows, outputs): the errors of the recent forecasts of `lead` rows ahead."""
        judged = self._windows[: len(self._windows) + 1 - lead]
        regressors = judged[-RECENT_ROWS:, : -self._width]
        forecasts = self._run_forward(regressors, lead)[:, -self._width :]
        errors = (forecasts - self._channels[-len(forecasts) :])[:, : self._outputs]
        return errors[np.isfinite(errors[:, 0])] / self._freedom

    def _fit(self, complete: np.ndarray, energy: Real) -> Real:
        """(lags · width, width), by weighted ridge regression on the windows with these indices."""
        age = len(self._windows) - complete
        fading = np.exp(-age / (2 * MEMORY_ROWS))
        # Each window counts alike, or one big group or a glitch would set the fit for long after.
        weights = fading / np.sqrt(energy + QUIET * np.median(energy))
        gram = weighted_gram(self._windows, complete, weights)

        unknowns = len(gram) - self._width
        youth = (FEWEST_WINDOWS / len(complete)) ** 3
        if self._early and youth > 1:
            youth = 1.0
            gram += _prior(gram, self._width, len(complete))
        ridge = (RIDGE + YOUNG_RIDGE * youth) * (gram.trace() / len(gram) + TINY)
        normal = gram[:unknowns, :unknowns] + ridge * np.eye(unknowns)
        return np.linalg.solve(normal, gram[:unknowns, unknowns:])

    def _run_forward(self, regressors: Real, ahead: int) -> Real:
        """Each of them, (cases, lags · width), followed by the next `ahead` rows, flattened."""
        cases, unknowns = regressors.shape
        rows = np.empty((cases, unknowns + ahead * self._width))
        rows[:, :unknowns] = regressors
        for first in range(0, ahead * self._width, self._width):
            end = first + unknowns
            rows[:, end : end + self._width] = rows[:, first:end] @ self._coefficients
        return rows


def _prior(gram: Real, width: int, windows: int) -> Real:
    """What some windows of the prior's waves would add to a Gram matrix, at each channel's size."""
    lag = np.arange(len(gram) // width)
    low, high = PRIOR_BAND
    correlation = np.cos((high + low) / 2 * lag) * np.sinc((high - low) / (2 * np.pi) * lag)
    sizes = gram.diagonal().reshape(-1, width).mean(axis=0) / windows
    weight = PRIOR_WINDOWS * (1 - windows / FEWEST_WINDOWS)
    return weight * np.kron(toeplitz(correlation), np.diag(sizes))


def predict(
    force: Real, probes: Real, mobility: Real, ahead: int, early: bool = False
) -> Prediction | None:
    """Forecast so many rows ahead. None while there is too little unbroken past.

    force: (rows, N). probes: (rows, probes). NaN marks a gap. mobility: (N, N), to weigh dofs by.
    early: begin sooner, with the prior, for a caller that has another law to blend with.
    """
    known = np.isfinite(force[:, 0])
    known_rows = int(known.sum())
    gaps = np.flatnonzero(~known)
    unbroken_rows = len(known) - 1 - int(gaps[-1]) if len(gaps) else len(known)
    fewest_rows = FEWEST_LAGS + (FEWEST_EARLY_WINDOWS if early else FEWEST_WINDOWS)
    if unbroken_rows < FEWEST_LAGS + JUDGED_LEAD or known_rows < fewest_rows:
        return None

    level = trend(force)
    if known_rows < FEWEST_LAGS + FEWEST_WINDOWS:  # a line through so few waves would be theirs
        level[:] = level[known].mean(axis=0)
    components = _principal_components(force - level, known, mobility)
    channels = np.hstack([components.series, _usable_probes(probes)])
    width = channels.shape[1]
    supported = max(known_rows // (ROWS_PER_UNKNOWN * width), FEWEST_LAGS)
    lags = min(supported, MOST_LAGS, MOST_UNKNOWNS // width, unbroken_rows - JUDGED_LEAD)
    fit = _Autoregression(channels, lags, components.series.shape[1], early)

    bound = LARGEST_FORECAST * np.nanmax(np.abs(components.series), axis=0)
    future = fit.forecast(ahead).clip(-bound, bound)
    # About the whole past's trend, since one slow wave can fill the recent rows
    mean_squares = np.nanmean(components.series[-RECENT_ROWS:] ** 2, axis=0)
    size = float(np.sqrt(mean_squares.sum())) + TINY
    misses = fit.misses(JUDGED_LEAD)
    return Prediction(
        force=future @ components.to_force + level[-1],
        noise=_root_mean_square(fit.misses(1)) / size,
        error=_root_mean_square(misses) / size,
        misses=misses @ components.to_force,
    )


def calm_rows(force: Real, mobility: Real) -> int:
    """How many rows pass until the last spell of still water ends. They teach only noise."""
    if len(force) < CALM_ROWS:
        return 0
    weighted = force * np.sqrt(mobility.diagonal())
    starts = np.arange(len(force) - CALM_ROWS, -1, -CALM_STRIDE)  # the latest first
    bends = np.diff(weighted, 2, axis=0)
    jitter = window_energies(bends, CALM_ROWS - 2)[starts] / (CALM_ROWS - 2)
    variance = np.zeros(len(starts))
    for dof in weighted.T:
        variance += sliding_window_view(dof, CALM_ROWS)[starts].var(axis=1)
    calm = jitter >= CALM_JITTER * variance
    if not calm.any():
        return 0
    return int(starts[calm][0]) + CALM_ROWS - 1


def trend(series: Real) -> Real:
    """The straight line through each column: a sensor's offset and drift, or a steady load."""
    known = np.isfinite(series[:, 0])
    if known.sum() < 2:
        return np.zeros_like(series)
    place = np.arange(len(series), dtype=float)
    place -= place[known].mean()
    values = series.compress(known, axis=0)
    slope = place[known] @ values / (place[known] @ place[known])
    mean = np.ones(len(values)) @ values / len(values)  # quicker than NumPy's, down a few columns
    return mean + np.outer(slope, place).T


def _principal_components(force: Real, known: Mask, mobility: Real) -> _Components:
    """One sea drives every dof, so a few combinations of their forces hold nearly all."""
    weigh = np.linalg.cholesky(mobility)
    covariance = np.atleast_2d(np.cov(force[known] @ weigh, rowvar=False))
    variances, directions = np.linalg.eigh(covariance)
    strongest = variances[-1]
    if strongest > 0:
        strong = directions[:, variances >= WEAKEST_CHANNEL * strongest]
        kept = strong[:, -MOST_CHANNELS:]
    else:
        kept = directions[:, :1]
    size = np.sqrt(strongest) + TINY
    return _Components(force @ weigh @ kept / size, size * kept.T @ np.linalg.inv(weigh))


def _usable_probes(probes: Real) -> Real:
    """Those with no recent gap, each with a mean of 0 and a variance of 1."""
    recent = probes[-(MOST_LAGS + FEWEST_WINDOWS) :]
    usable = probes[:, np.isfinite(recent).all(axis=0)]
    if not usable.size:
        return usable
    waves = usable - np.nanmean(usable, axis=0)
    return waves / (np.nanstd(waves, axis=0) + TINY)


def _root_mean_square(errors: Real) -> float:
    """Of the rows' lengths."""
    return float(np.sqrt((errors**2).mean(axis=0).sum()))
