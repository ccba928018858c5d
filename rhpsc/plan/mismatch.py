"""How much stiffer than its model the device is, from the controller's own past.

A missing spring ΔK hides in the force estimate as −ΔK x. Waves come from outside, so adding
back the right ΔK x leaves the series that is easiest to predict. The motion that the waves
cause does not bias this, because it follows them.

Time under the damper must be left out. The motion is then a fixed filter of the waves, so taking
away the device's whole spring, damper and mass explains them entirely, whatever the model.
"""

import math

import numpy as np
from scipy.linalg.lapack import dgesv

from rhpsc.numerics import Real
from rhpsc.plan.forecaster import trend
from rhpsc.plan.windows import unweighted_gram

LAGS = 24  # rows of the past: a little over the device's period
FEWEST_ROWS = 200  # about 11 periods of tracking
ROUNDS = 15  # of alternating least squares; a fixed number bounds the time
NOISE_FLOOR = 1e-3  # keeps the fit to the waves' own band, where the estimate is faithful
MIX_RIDGE = 1e-9  # a sinusoid's position and acceleration cannot be told apart

SERIES = 4  # force, position, velocity and acceleration
FORCE = 0
POSITION = 1
ACCELERATION = 3
NEWEST = -1  # of the lags


def missing_stiffness(force: Real, position: Real, velocity: Real) -> float:
    """ΔK, with each series, (rows,), in units that make it a share of the device's stiffness.

    A missing damper and mass are fitted alongside. The damper costs little power, and is not used.
    The mass is turned into the spring that it equals at the motion's own frequencies, −ΔM ω²: a
    loop that tracks loosely shows their sum well, but can put both far too low, as a damper does.
    """
    if np.isfinite(force).sum() < FEWEST_ROWS:
        return 0.0
    gram = _gram(force, position, velocity)
    mix = np.eye(SERIES)[FORCE]  # how much of each series is added up
    for _ in range(ROUNDS):  # the best predictor for this mix, then the best mix for it
        between_lags = gram @ np.outer(mix, mix).ravel()
        predictor = _least_with_one(between_lags, NEWEST, NOISE_FLOOR)
        between_series = np.outer(predictor, predictor).ravel() @ gram
        mix = _least_with_one(between_series, FORCE, MIX_RIDGE)
    with_position = gram[0].reshape(SERIES, SERIES)[POSITION]
    spring_per_mass = with_position[ACCELERATION] / (with_position[POSITION] + 1e-300)
    return float(mix[POSITION] + spring_per_mass * mix[ACCELERATION])


def _gram(force: Real, position: Real, velocity: Real) -> Real:
    """The sums of products of the lagged series, (LAGS², SERIES²), scaled to at most 1."""
    acceleration = np.gradient(velocity)
    series = np.column_stack([force, position, velocity, acceleration]).astype(float)
    series[np.isnan(acceleration)] = np.nan
    products = unweighted_gram(series - trend(series), LAGS)
    gram = products.transpose(0, 2, 1, 3).reshape(LAGS**2, SERIES**2)
    return gram / (np.abs(gram).max() + 1e-300)


def _least_with_one(flat_gram: Real, fixed: int, ridge: float) -> Real:
    """The z with z[fixed] = 1 that minimises zᵀ gram z. ridge: a share of the first element."""
    identity = np.eye(math.isqrt(len(flat_gram)))
    floor = ridge * flat_gram[0] + 1e-15
    gram = flat_gram.reshape(identity.shape) + floor * identity
    _, _, z, _ = dgesv(gram, identity[fixed])  # NumPy's solve spends longer on its checks
    return z / z[fixed]
