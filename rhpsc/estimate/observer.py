"""A steady-state Kalman filter on the device's model, with the wave force as one more state.

It gives velocity from position alone. It needs no forecast, but one removes its lag. Where
the actuator is late, it looks ahead to the instant at which the next command will act.
"""

from typing import NamedTuple

import numpy as np

from rhpsc.model.statespace import StateSpace, discretise
from rhpsc.numerics import Real

LONGEST_COAST = 4096  # ticks


class State(NamedTuple):
    """The device at the instant when the next command takes effect."""

    time: float
    motion: Real  # position (N), velocity (N), wave force (N)
    position: list[float]  # at the PTOs, as are the next two
    velocity: list[float]
    free_acceleration: list[float]  # were the PTOs to let go


class Observer:
    """measured: (K, N), the map from dofs to what a sample reports."""

    def __init__(
        self, model: StateSpace, measured: Real, tick: float, bandwidth: float, delay_ticks: int
    ) -> None:
        self._dofs = n = len(model.dofs)
        self._ptos = m = len(model.ptos)
        self._size = size = len(model.a) + n
        self._lead = delay_ticks * tick
        mobility = model.b[n : 2 * n]
        inertia = np.linalg.pinv(measured @ mobility @ measured.T, rcond=1e-13, hermitian=True)
        self._shortest = mobility @ measured.T @ inertia  # least motion that explains a reading

        # One vector holds the estimate, the forecast's force and rate, and the commands on
        # their way to the actuator, oldest first. A tick is one product with it.
        self._commands = size + 2 * n
        self._vector = np.zeros(self._commands + (delay_ticks + 1) * m)
        self._advance = _transition(model, measured.T @ self._shortest.T, tick, len(self._vector))
        self._coasts = [self._advance]
        while 2 ** len(self._coasts) <= LONGEST_COAST:
            self._coasts.append(self._coasts[-1] @ self._coasts[-1])

        self._reads = np.kron(np.eye(2), measured) @ np.eye(2 * n, len(self._vector))
        wander = np.zeros((size, size))
        wander[-n:, -n:] = bandwidth**6 * tick * measured.T @ inertia @ measured
        trust: Real = np.kron(np.diag([1.0, bandwidth**-2]), inertia * tick)
        self._corrections = {}
        for k in (len(measured), 2 * len(measured)):  # samples without and with velocity
            gain = np.zeros((len(self._vector), k))
            gain[:size] = _kalman_gain(
                self._advance[:size, :size], self._reads[:k, :size], wander, trust[:k, :k]
            )
            self._corrections[k] = (gain, self._reads[:k])

        self._ahead = np.linalg.matrix_power(self._advance, delay_ticks)[:size]
        at_ptos = np.kron(np.eye(2), model.coupling) @ self._ahead[: 2 * n]
        free = model.coupling @ np.hstack([model.a, model.b])[n : 2 * n] @ self._ahead
        self._outputs = np.vstack([self._ahead[: 2 * n], self._ahead[-n:], at_ptos, free])

    def predict(self, ticks: int, command: Real | list[float], waves: Real) -> None:
        """Move on under the last command. waves: the forecast's force and its rate, (2N,)."""
        vector = self._vector
        vector[self._size : self._commands] = waves
        vector[-self._ptos :] = command
        if ticks == 1:
            self._vector = self._advance.dot(vector)
            return
        for power, coast in enumerate(self._coasts):
            if min(ticks, LONGEST_COAST) >> power & 1:
                self._vector = coast.dot(self._vector)

    def expected(self) -> list[float]:
        """What a sample should now report: K positions, then K velocities."""
        return self._reads.dot(self._vector).tolist()

    def expected_acceleration(self) -> list[float]:
        """The change over one tick in each of those velocities."""
        change = self._reads.dot(self._advance.dot(self._vector) - self._vector)
        return change[len(change) // 2 :].tolist()

    def correct(self, reading: list[float]) -> None:
        """reading: K positions, then K velocities if the sample has them."""
        gain, reads = self._corrections[len(reading)]
        self._vector += gain.dot(reading - reads.dot(self._vector))

    def restart(self, reading: list[float]) -> None:
        """Forget the past: at the start of a run, and after losing sight of the device."""
        motion = np.reshape(reading, (-1, self._shortest.shape[1])) @ self._shortest.T
        self._vector[: self._size] = 0.0
        self._vector[: motion.size] = motion.ravel()

    def state(self, time: float) -> State:
        outputs = self._outputs.dot(self._vector)
        split, m = 3 * self._dofs, self._ptos
        ptos = outputs[split:].tolist()
        return State(time + self._lead, outputs[:split], ptos[:m], ptos[m : 2 * m], ptos[2 * m :])

    def model_state(self) -> Real:
        """The StateSpace's whole state, at the same instant as `state`."""
        return self._ahead[: -self._dofs].dot(self._vector)


def _transition(model: StateSpace, visible: Real, tick: float, length: int) -> Real:
    """visible: (N, N), the part of a force that sensors see; the forecast gives the rest."""
    n, m, s = len(model.dofs), len(model.ptos), len(model.a)
    wave, known, rate, acting = (slice(s + i * n, s + (i + 1) * n) for i in range(4))
    acting = slice(acting.start, acting.start + m)
    matrix = np.eye(length)
    matrix[:s, :s], drive = discretise(model.a, model.b, tick)
    matrix[:s, wave] = drive
    matrix[:s, rate] = drive * tick / 2
    matrix[:s, acting] = drive @ model.coupling.T
    matrix[wave, wave] = visible
    matrix[wave, known] = np.eye(n) - visible
    matrix[wave, rate] = matrix[known, rate] = tick * np.eye(n)
    matrix[acting.start : -m] = np.eye(length)[acting.stop :]
    return matrix


def _kalman_gain(transition: Real, reads: Real, wander: Real, trust: Real) -> Real:
    """By doubling the Riccati recursion, which also copes with dofs that no sensor sees.

    wander: the process noise's covariance. trust: the inverse of the sensor noise's.
    """
    identity = np.eye(len(transition))
    a, information, covariance = transition.T, reads.T @ trust @ reads, wander
    for _ in range(20):
        shrink = np.linalg.inv(identity + information @ covariance)
        a, information, covariance = (
            a @ shrink @ a,
            information + a @ shrink @ information @ a.T,
            covariance + a.T @ covariance @ shrink @ a,
        )
    spread = trust @ reads @ covariance @ reads.T
    return covariance @ reads.T @ np.linalg.solve(np.eye(len(trust)) + spread, trust)
