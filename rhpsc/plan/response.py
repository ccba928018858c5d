"""The model's motion over the horizon, on a fine even grid."""

import numpy as np

from rhpsc.model.statespace import StateSpace, discretise
from rhpsc.numerics import Real


class Response:
    def __init__(self, model: StateSpace, step: float, steps: int) -> None:
        transition, drive = discretise(model.a, model.b, step)
        self._from_state = np.empty((steps + 1, 2 * len(model.dofs), len(model.a)))
        self._from_state[0] = np.eye(*self._from_state.shape[1:])
        for k in range(steps):
            self._from_state[k + 1] = self._from_state[k] @ transition
        self._length = 2 ** int(np.ceil(np.log2(2 * steps)))
        self._impulse = np.fft.rfft(self._from_state[:-1] @ drive, self._length, axis=0)

    def from_state(self, state: Real) -> Real:
        """Position and velocity with no load, shape (steps + 1, 2N)."""
        return (self._from_state.reshape(-1, len(state)) @ state).reshape(len(self._from_state), -1)

    def from_load(self, load: Real) -> Real:
        """The same from rest, under each step's mean load of shape (steps, N)."""
        spectrum = np.einsum("kij,kj->ki", self._impulse, np.fft.rfft(load, self._length, axis=0))
        motion = np.zeros(self._from_state.shape[:2])
        motion[1:] = np.fft.irfft(spectrum, self._length, axis=0)[: len(load)]
        return motion


def means(values: Real) -> Real:
    """From grid points to the steps between them."""
    return (values[1:] + values[:-1]) / 2
