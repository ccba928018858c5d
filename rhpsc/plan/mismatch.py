"""How much stiffer than its model the device is, from the controller's own past.

A missing spring ΔK hides in the force estimate as −ΔK x. Waves come from outside, so adding
back the right ΔK x leaves the series that is easiest to predict. The motion that the waves
cause does not bias this, because it follows them.

Time under the damper must be left out. The motion is then a fixed filter of the waves, so taking
away the device's whole spring, damper and mass explains them entirely, whatever the model.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rhpsc.numerics import Real
from rhpsc.plan.forecaster import trend

LAGS, FEWEST_ROWS, ROUNDS = 24, 200, 15
NOISE_FLOOR = 1e-3  # keeps the fit to the waves' own band, where the estimate is faithful


def missing_stiffness(force: Real, position: Real, velocity: Real) -> float:
    """ΔK, with each series in units that make it a share of the device's stiffness.

    A missing damper and mass are fitted alongside, so that they do not pass for a spring. They
    cost little power, and are not used.
    """
    if np.isfinite(force).sum() < FEWEST_ROWS:
        return 0.0
    series = np.column_stack([force, position, velocity, np.gradient(velocity)]).astype(float)
    series[np.isnan(series[:, -1])] = np.nan
    windows = sliding_window_view((series - trend(series)).ravel(), 4 * LAGS)[::4]
    windows = windows[np.isfinite(windows.sum(axis=1))]
    gram = (windows.T @ windows).reshape(LAGS, 4, LAGS, 4).transpose(0, 2, 1, 3).reshape(-1, 16)
    gram /= np.abs(gram).max() + 1e-300
    mix = np.eye(4)[0]
    for _ in range(ROUNDS):  # the best predictor for this mix, then the best mix for it
        predictor = _least_with_one(gram @ np.outer(mix, mix).ravel(), -1, NOISE_FLOOR)
        mix = _least_with_one(np.outer(predictor, predictor).ravel() @ gram, 0, 1e-9)
    return float(mix[1])


def _least_with_one(gram: Real, fixed: int, ridge: float) -> Real:
    """The z with z[fixed] = 1 that minimises zᵀ gram z. gram is flat."""
    identity = np.eye(round(len(gram) ** 0.5))
    z = np.linalg.solve(
        gram.reshape(identity.shape) + (ridge * gram[0] + 1e-15) * identity, identity[fixed]
    )
    return z / z[fixed]
