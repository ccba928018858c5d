"""The model's motion over a plan's horizon, on an even grid.

A signal on the grid has the shape (points, N or M, cases). The model is linear, so each case is
usually the effect of one unit of an unknown or of an input.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len

from rhpsc.model.statespace import StateSpace, discretise
from rhpsc.numerics import Real


@dataclass(frozen=True)
class PtoSignals:
    """What happens at the PTOs. Each is of shape (points, M, cases)."""

    position: Real
    velocity: Real
    force: Real
    motion: Real | None = None  # (points, 2N, cases): the dofs' own, where they are known

    @classmethod
    def of(cls, model: StateSpace, motion: Real, force: Real) -> "PtoSignals":
        """From the dofs' motion, (points, 2N, cases), and the PTOs' force."""
        position = mixed(model.coupling, motion[:, : model.dof_count])
        velocity = mixed(model.coupling, motion[:, model.dof_count :])
        return cls(position, velocity, force, motion)

    @property
    def cases(self) -> int:
        """The length of the last axis."""
        return self.force.shape[-1]

    def transformed(self, matrix: Real) -> "PtoSignals":
        """For new cases, each being the sum of the old ones that a column of the matrix gives."""
        motion = None if self.motion is None else self.motion @ matrix
        return PtoSignals(
            self.position @ matrix, self.velocity @ matrix, self.force @ matrix, motion
        )


class Response:
    """Motions of shape (steps + 1, 2N, cases): the dofs' positions, then their velocities."""

    def __init__(self, model: StateSpace, step: float, steps: int) -> None:
        transition, drive = discretise(model.a, model.b, step)
        powers = np.eye(2 * len(model.dofs), len(model.a))[None]
        while len(powers) <= steps:  # each pass doubles the time that is covered
            powers = np.vstack([powers, powers @ transition])
            transition = transition @ transition
        self.from_state = powers[: steps + 1].copy()  # a case for each state, with no load

        self._fft_length = next_fast_len(2 * steps, real=True)
        impulse = self.from_state[:-1] @ drive
        self._transfer = np.ascontiguousarray(np.fft.rfft(impulse, self._fft_length, axis=0))

    def from_load(self, load: Real) -> Real:
        """From rest, under each step's mean load on the dofs, of shape (steps, N, cases)."""
        steps, _, cases = load.shape
        spectrum = self._transfer @ np.fft.rfft(load, self._fft_length, axis=0)
        motion = np.zeros((steps + 1, self.from_state.shape[1], cases))
        motion[1:] = np.fft.irfft(spectrum, self._fft_length, axis=0)[:steps]
        return motion

    def motion(self, state: Real, load: Real) -> Real:
        """One case, (steps + 1, 2N, 1): from this state, under a load of shape (steps, N)."""
        unloaded = self.from_state.reshape(-1, len(state)).dot(state)
        loaded = self.from_load(load[:, :, None])
        return loaded + unloaded.reshape(loaded.shape)


def means(values: Real) -> Real:
    """From grid points to the steps between them."""
    return (values[1:] + values[:-1]) / 2


def mixed(matrix: Real, signal: Real) -> Real:
    """The matrix times the signal, at each point."""
    if matrix.shape == (1, 1):  # NumPy's product is slow on a long stack of tiny matrices
        return matrix.item() * signal
    return matrix @ signal


def flat(signal: Real) -> Real:
    """From (points, M, cases) to (points · M, cases)."""
    return signal.reshape(-1, signal.shape[-1])


def delayed(signal: Real, delays: range) -> Real:
    """Copies of a signal's cases, side by side, each starting from zero so many points later."""
    points, width, cases = signal.shape
    copies = np.zeros((points, width, len(delays), cases))
    for index, delay in enumerate(delays):
        copies[delay:, :, index] = signal[: points - delay]
    return copies.reshape(points, width, -1)
