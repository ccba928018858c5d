"""Whether the waves that the device feels are those of the plant's forecast.

The tracking error only shows a wrong forecast that is large. A small one, such as a record
played to still water, is tracked well, and the PTO then drives the device for nothing.
"""

import math

import numpy as np

from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real

# Both in the device's periods: how far back the comparison reaches, and how long a forecast must
# seem wrong before it is given up.
MEMORY = 2.0
PATIENCE = 2.0
# A forecast's error over the force's size. One of zero everywhere scores 1. The gap between the two
# keeps the controller from switching to and fro.
USEFUL = 0.7
USELESS = 0.85
# One that is nearer than this is proof of waves by itself. A wrong model alone can score 0.6.
PROOF = 0.4
# The waves are taken for absent when they do under this share of the work that was forecast.
LEAST_WORK = 0.15


class ForecastMonitor:
    """It compares forecast and estimate once for each plan, in sums that fade."""

    def __init__(self, model: StateSpace) -> None:
        self.error = 0.0  # root mean square, over the larger force's
        self.lost = False
        self._period = 2 * math.pi / model.natural_omega
        # A force counts by the kinetic energy that it would give the PTOs.
        root_inertia = np.sqrt(model.pto_inertia.diagonal())
        self._weights = root_inertia[:, None] * model.coupling @ model.mobility
        self._time = math.nan
        self._believed_at = math.nan
        self._sums = np.zeros(5)

    def compare(
        self, time: float, forecast: Real, estimate: Real, velocity: Real, calm: bool = False
    ) -> None:
        """forecast, estimate: the wave force on each dof at this time. velocity: each dof's.

        calm: whether the device shows no waves under the damper. At rest, work tells nothing.
        """
        elapsed = time - self._time
        self._time = time
        continues = 0 < elapsed < MEMORY * self._period
        self._sums *= math.exp(-elapsed / (MEMORY * self._period)) if continues else 0.0

        weighted_forecast = self._weights @ forecast
        weighted_estimate = self._weights @ estimate
        miss = weighted_estimate - weighted_forecast
        self._sums += (
            miss @ miss,
            weighted_forecast @ weighted_forecast,
            weighted_estimate @ weighted_estimate,
            forecast @ velocity,
            estimate @ velocity,
        )
        miss_squared, forecast_squared, estimate_squared, promised_work, work = self._sums.tolist()
        self.error = math.sqrt(miss_squared / max(forecast_squared, estimate_squared, 1e-300))

        # An error in the model also passes for wave force, but hardly changes the waves' work.
        forecast_matters = forecast_squared > estimate_squared / 4
        absent = calm or work < LEAST_WORK * promised_work
        wrong = self.error > USELESS and forecast_matters and absent
        if not (continues and wrong):
            self._believed_at = time
        if self.lost:
            self.lost = self.error > USEFUL
        else:
            self.lost = time - self._believed_at > PATIENCE * self._period
