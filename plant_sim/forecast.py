"""The excitation forecast that the simulator sends: perfect, unless it is to be noisy or late."""

import math
from dataclasses import replace

import numpy as np

from plant_sim.noise import forecast_error_phases
from plant_sim.waves import Synthesiser, batch_length
from rhpsc.model.reduced import equivalent_force
from rhpsc.numerics import Real
from rhpsc.scenario.load import Scenario
from rhpsc.sea.trial import Trial

# Between rows, at the natural frequency or the sea's peak if that is higher: 50 rows a period.
ROW_RADIANS = 0.125


class Forecaster:
    """The wave force on each dof, on a fixed grid of instants `step` seconds apart."""

    def __init__(self, scenario: Scenario) -> None:
        trial = _as_forecast(scenario)
        self.step = ROW_RADIANS / max(scenario.device.natural_omega, trial.waves.peak_omega)
        offsets = self.step * np.arange(batch_length(trial.force.size))
        self._synthesiser = Synthesiser(trial, offsets)
        self._first = 0  # the place on the grid of the first row that is held
        self._rows: Real = np.empty((0, trial.force.shape[1]))

    def at(self, now: float, reach: float) -> tuple[float, Real]:
        """(t0, rows) from just before now to just over `reach` s ahead. Time only moves on."""
        first = math.floor(now / self.step) - 1
        end = math.ceil((now + reach) / self.step) + 2
        self._rows = self._rows[first - self._first :]
        self._first = first
        while (missing := first + len(self._rows)) < end:
            batch = self._synthesiser.starting_at(missing * self.step)
            self._rows = np.concatenate([self._rows, batch])
        return first * self.step, self._rows[: end - first]


def _as_forecast(scenario: Scenario) -> Trial:
    """The trial, with the force that the daemon is told of in place of the true one."""
    trial = scenario.true_trial
    omega = trial.waves.omega
    force = trial.force
    if scenario.settings.reduced:  # such a daemon expects the force on the locked PTOs
        force = equivalent_force(scenario.true_device, omega, force)
    lateness = np.exp(-1j * omega * scenario.mismatch.forecast_delay)
    # The error lies in the sea's own band, where no filter can take it out.
    phases = forecast_error_phases(len(omega), scenario.hardware.seed)
    error = scenario.mismatch.forecast_noise * np.exp(1j * phases)
    return replace(trial, force=force * (lateness * (1 + error))[:, None])
