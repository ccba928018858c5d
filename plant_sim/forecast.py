"""The excitation forecast that the simulator sends: perfect, unless it is to be noisy or late."""

import math
from dataclasses import replace

import numpy as np

from rhpsc.numerics import Real
from rhpsc.scenario.plant import ModelMismatch
from rhpsc.sea.trial import Trial


class Forecaster:
    def __init__(
        self, trial: Trial, natural_omega: float, mismatch: ModelMismatch, seed: int
    ) -> None:
        # The error lies in the sea's own band, where no filter can take it out.
        error = np.exp(2j * np.pi * np.random.default_rng([seed, 1]).random((len(trial.force), 1)))
        late = np.exp(-1j * trial.waves.omega * mismatch.forecast_delay)[:, None]
        self._trial = replace(
            trial, force=trial.force * late * (1 + mismatch.forecast_noise * error)
        )
        self.step = 0.125 / max(natural_omega, trial.waves.peak_omega)
        self._first = 0
        self._rows = np.empty((0, trial.force.shape[1]))

    def at(self, now: float, reach: float) -> tuple[float, Real]:
        """(t0, rows `step` apart) from just before now to `reach` ahead. Time only moves on."""
        first = math.floor(now / self.step) - 1
        end = math.ceil((now + reach) / self.step) + 2
        self._rows, self._first = self._rows[first - self._first :], first
        missing = np.arange(first + len(self._rows), end)
        if len(missing):
            self._rows = np.vstack([self._rows, self._trial.excitation(missing * self.step)])
        return first * self.step, self._rows
