"""The model's motion up to a plan's start, and over its horizon on an even grid."""

import numpy as np

from rhpsc.core.plan import PREDICTION_STEPS, Request
from rhpsc.model.statespace import StateSpace, discretise
from rhpsc.numerics import Real


class Start:
    """The state at which a plan takes over."""

    def __init__(self, model: StateSpace, delay: float) -> None:
        transition, drive = discretise(model.a, model.b, delay / PREDICTION_STEPS)
        powers = [np.linalg.matrix_power(transition, k) for k in range(PREDICTION_STEPS, -1, -1)]
        pushes = [power @ drive for power in powers[1:]]
        self._map = np.hstack([powers[0], *pushes, *(push @ model.coupling.T for push in pushes)])
        self._middles = means(np.linspace(-delay, 0, PREDICTION_STEPS + 1))

    def state_and_waves(self, request: Request, offsets: Real) -> tuple[Real, Real]:
        """That state, and the forecast at these times after it."""
        assert request.forecast
        waves = request.forecast.at(request.start + np.concatenate([self._middles, offsets]))
        inputs = request.state, waves[:PREDICTION_STEPS], request.forces_until_start
        return self._map @ np.concatenate(inputs, axis=None), waves[PREDICTION_STEPS:]


class Response:
    """Motions have shape (steps + 1, 2N, cases): positions, then velocities."""

    def __init__(self, model: StateSpace, step: float, steps: int) -> None:
        transition, drive = discretise(model.a, model.b, step)
        rows = np.eye(2 * len(model.dofs), len(model.a))[None]
        while len(rows) <= steps:
            rows, transition = np.vstack([rows, rows @ transition]), transition @ transition
        self.from_state = rows[: steps + 1]  # a case for each state, with no load
        self._length = 2 ** int(np.ceil(np.log2(2 * steps)))
        self._impulse = np.fft.rfft(self.from_state[:-1] @ drive, self._length, axis=0)

    def from_load(self, load: Real) -> Real:
        """From rest, under each step's mean load, of shape (steps, N, cases)."""
        spectrum = self._impulse @ np.fft.rfft(load, self._length, axis=0)
        motion = np.zeros((*self.from_state.shape[:2], load.shape[2]))
        motion[1:] = np.fft.irfft(spectrum, self._length, axis=0)[: len(load)]
        return motion


def means(values: Real) -> Real:
    """From grid points to the steps between them."""
    return (values[1:] + values[:-1]) / 2
