"""Whether the waves that the device feels are those of the plant's forecast.

The tracking error only shows a wrong forecast that is large. A small one, such as a record
played to still water, is tracked well, and the PTO then drives the device for nothing.
"""

import math

import numpy as np

from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real

MEMORY, PATIENCE = 2.0, 2.0  # of the device's periods
USEFUL, USELESS = 0.7, 0.85  # a forecast's error, over the force's size
LEAST_WORK = 0.15  # of that which the forecast promised


class ForecastMonitor:
    def __init__(self, model: StateSpace) -> None:
        n = len(model.dofs)
        self._period = 2 * math.pi / model.natural_omega
        self._weigh = np.sqrt(model.pto_inertia.diagonal())[:, None] * model.coupling
        self._weigh = self._weigh @ model.b[n : 2 * n]
        self._sums = np.zeros(5)
        self._time = self._believed_at = math.nan
        self.error = 0.0
        self.lost = False

    def compare(self, time: float, forecast: Real, felt: Real, velocity: Real) -> None:
        """Each array holds a value per dof, at this instant."""
        told, seen = self._weigh @ forecast, self._weigh @ felt
        miss, elapsed, self._time = seen - told, time - self._time, time
        fresh = not 0 < elapsed < MEMORY * self._period
        self._sums *= 0.0 if fresh else math.exp(-elapsed / (MEMORY * self._period))
        self._sums += (miss @ miss, told @ told, seen @ seen, forecast @ velocity, felt @ velocity)
        missed, expected, found, promised, work = self._sums.tolist()
        self.error = math.sqrt(missed / max(expected, found, 1e-300))
        # An error in the model also passes for wave force, but hardly changes the waves' work.
        wrong = self.error > USELESS and expected > found / 4 and work < LEAST_WORK * promised
        if fresh or not wrong:
            self._believed_at = time
        self.lost = (
            self.error > USEFUL if self.lost else time - self._believed_at > PATIENCE * self._period
        )
