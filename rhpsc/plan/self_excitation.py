"""A wrong stiffness and mass, found from the phantom waves that they make.

A missing spring ΔK and mass ΔM hide in the force estimate as −H(s) (ΔK x + ΔM ẍ), where H is the
Kalman filter's own response. A wrong gain of the actuator divides the whole equation of motion, so
it looks like a spring and a mass too. The planner chases this force, and so makes more of it.

That motion shows the errors within a period or two: adding back the right ΔK and ΔM leaves a series
that is many times easier to predict. Errors too small for that are left to the slow fit in
mismatch.py. Time is in radians of the device's own oscillation, and force in its stiffness.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rhpsc.numerics import Mask, Real
from rhpsc.plan.forecaster import trend
from rhpsc.plan.windows import unweighted_gram

TAPS = 9  # rows of the motion that stand in for the filter's response
LATER_TAPS = 3  # of them, where later rows may be used
# In natural frequencies, how far the taps must match it: with later rows, and from the past alone
WIDE_BAND = 3.0
NARROW_BAND = 2.5
BUTTERWORTH = (1.0, 2.613, 3.414, 2.613, 1.0)  # the self-reliant filter's poles lie near these

LAGS = 10
FEWEST_TRACKED_ROWS = 6  # a third of a period
# The change from the damper to a plan is telling, so this many rows either side of it count. Any
# more would bias the fit, since under the damper the motion explains the real waves too.
DAMPED_ROWS = 54
# For each round, the share of the force's variance that can never be predicted. A high one finds
# the right valley, and a low one its bottom.
NOISE_FLOORS = (1e-3, 1e-3, 1e-4, 1e-4, 1e-5, 1e-5, 1e-5)
STEP_SHARE = 0.8
# The share of the prediction errors' variance that a fit may leave, and still be believed. A right
# model leaves over 0.55, and one that feeds on its own motion about 0.1.
MOST_LEFT = 0.4
# Taking away the whole device would explain the sensor's noise. Errors of 20% in gain and in
# stiffness or mass together reach from −0.33 to 0.5.
LEAST_SHARE = -0.45
MOST_SHARE = 0.75


class SpringAndMass(NamedTuple):
    """What the model lacks, as shares of its own."""

    spring: float
    mass: float


def as_filtered(position: Real, velocity: Real, step: float, bandwidth: float) -> tuple[Real, Real]:
    """H(s) x and H(s) ẍ, each (rows,), from past rows alone. Those just after a gap are NaN."""
    taps = _taps(step, bandwidth, later=0)
    return _convolved(position, taps[0], later=0), _convolved(velocity, taps[1], later=0)


def missing_spring_and_mass(
    force: Real, position: Real, tracked: Mask, step: float, bandwidth: float
) -> SpringAndMass | None:
    """None unless they plainly show. Each series is (rows,), `step` apart.

    bandwidth: the filter's. Its estimate of the velocity is too distorted to fit with.
    """
    if tracked.sum() < FEWEST_TRACKED_ROWS:
        return None
    to_position, _, to_acceleration = _taps(step, bandwidth, LATER_TAPS)
    motion = [_convolved(position, taps, LATER_TAPS) for taps in (to_position, to_acceleration)]
    series = np.column_stack([force, *motion])
    known = np.isfinite(series).all(axis=1)
    if (known & tracked).sum() < FEWEST_TRACKED_ROWS:
        return None
    series[~(known & _near(tracked))] = np.nan
    gram = unweighted_gram(series - trend(series), LAGS)
    if not gram[0, 0, 0, 0] > 0:
        return None

    mix, left = _easiest_to_predict(gram / gram[0, 0, 0, 0])
    plausible = ((mix[1:] > LEAST_SHARE) & (mix[1:] < MOST_SHARE)).all()
    if not (left < MOST_LEFT and plausible):
        return None
    return SpringAndMass(spring=float(mix[1]), mass=float(mix[2]))


def _near(tracked: Mask) -> Mask:
    """The rows within DAMPED_ROWS of a tracked one."""
    counts = np.convolve(tracked, np.ones(2 * DAMPED_ROWS + 1))
    return counts[DAMPED_ROWS:-DAMPED_ROWS] > 0


def _easiest_to_predict(gram: Real) -> tuple[Real, float]:
    """The mix [1, ΔK, ΔM] of the series, and its prediction errors' variance over the force's.

    gram: (lags, series, lags, series).
    """
    force_alone = np.array([1.0, 0.0, 0.0])
    mix = force_alone
    for floor in NOISE_FLOORS:
        mix, variance = _improved(gram, mix, floor)
    _, force_variance = _improved(gram, force_alone, NOISE_FLOORS[-1])
    return mix, variance / force_variance


def _improved(gram: Real, mix: Real, floor: float) -> tuple[Real, float]:
    """A better mix, and the variance of this one's prediction errors.

    It takes the best predictor for the mix, and then a Gauss-Newton step that allows for how the
    predictor will follow.
    """
    mixed = mix @ gram.transpose(0, 2, 1, 3)  # (lags, lags, series)
    between_lags = mixed @ mix + floor * np.eye(LAGS)
    to_predictor = np.linalg.inv(between_lags[:-1, :-1])
    whitening = np.append(-to_predictor @ between_lags[:-1, -1], 1.0)

    between_series = gram.transpose(1, 3, 0, 2) @ whitening @ whitening
    coupling = (whitening @ mixed)[:-1, 1:]
    curvature = between_series[1:, 1:] - coupling.T @ to_predictor @ coupling
    curvature += floor * np.eye(2)  # a sinusoid's spring and mass cannot be told apart
    step = np.linalg.solve(curvature, between_series[1:] @ mix)
    return mix - STEP_SHARE * np.append(0.0, step), float(whitening @ between_lags @ whitening)


def _convolved(series: Real, taps: Real, later: int) -> Real:
    """Of the same length, with NaN where the taps reach beyond the series."""
    padded = np.concatenate([np.full(TAPS - 1 - later, np.nan), series, np.full(later, np.nan)])
    return np.convolve(padded, taps, "valid")


@lru_cache(maxsize=4)
def _taps(step: float, bandwidth: float, later: int) -> Real:
    """(3, TAPS): the weights, latest row first, that are nearest to H(s), s H(s) and s² H(s)."""
    band = WIDE_BAND if later else NARROW_BAND
    omega = np.linspace(0, np.pi / step, 100)
    s = 1j * omega
    response = np.polyval(BUTTERWORTH[-2:], s / bandwidth) / np.polyval(BUTTERWORTH, s / bandwidth)
    # The small constant keeps the taps from amplifying noise beyond the band.
    weights = (1 / (1 + (omega / band) ** 6) + 1e-2)[:, None]
    delays = weights * np.exp(-np.outer(s * step, np.arange(TAPS) - later))
    wanted = weights * np.column_stack([response, s * response, s**2 * response])
    taps = np.linalg.lstsq(
        np.vstack([delays.real, delays.imag]), np.vstack([wanted.real, wanted.imag]), rcond=None
    )[0]
    return taps.T
