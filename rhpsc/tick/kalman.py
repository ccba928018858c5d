"""A steady-state Kalman filter on the device's model, with the wave force as one more state.

It gives velocity from position alone. It needs no forecast, but one removes its lag. Where
the actuator is late, it looks ahead to the instant at which the next command will act.
"""

from dataclasses import dataclass
from operator import mul, sub

import numpy as np
from scipy.linalg import block_diag

from rhpsc.model.statespace import StateSpace, discretise
from rhpsc.numerics import Real

LONGEST_COAST = 4096  # ticks


@dataclass(slots=True)
class State:
    """The device at the instant when the next command takes effect."""

    time: float
    motion: list[float]  # position (N), velocity (N), wave force (N)
    position: list[float]  # at the PTOs, as are the next two
    velocity: list[float]
    free_acceleration: list[float]  # were the PTOs to let go


class Observer:
    """measured: (K, N), the map from dofs to what a sample reports.

    self_reliant: estimate the wave force's rate too, in place of taking it from the forecast. A
    forecast that is made from the estimate must not feed back into it.
    """

    def __init__(
        self,
        model: StateSpace,
        measured: Real,
        tick: float,
        bandwidth: float,
        delay_ticks: int,
        self_reliant: bool,
    ) -> None:
        self._dofs = n = len(model.dofs)
        self._ptos = m = len(model.ptos)
        self._size = size = len(model.a) + n + n * self_reliant
        self._states = len(model.a)
        self._lead = delay_ticks * tick
        mobility = model.b[n : 2 * n]
        inertia = np.linalg.pinv(measured @ mobility @ measured.T, rcond=1e-13, hermitian=True)
        self._shortest = mobility @ measured.T @ inertia  # least motion that explains a reading

        # One vector holds the estimate, the forecast's force and rate, and the commands on
        # their way to the actuator, oldest first. A tick is one product with it.
        self._commands = size + 2 * n
        length = self._commands + (delay_ticks + 1) * m
        self._buffer = np.zeros(length + 2 * len(measured))  # with room for a surprise
        self._vector = self._buffer[:length]
        self._advance = _transition(model, measured.T @ self._shortest.T, tick, size, length)
        self._coasts = [self._advance]
        while 2 ** len(self._coasts) <= LONGEST_COAST:
            self._coasts.append(self._coasts[-1] @ self._coasts[-1])

        self._ahead = np.linalg.matrix_power(self._advance, delay_ticks)[:size]
        at_ptos = np.kron(np.eye(2), model.coupling) @ self._ahead[: 2 * n]
        free = model.a @ self._ahead[: self._states] + model.b @ self._ahead[-n:]
        free = model.coupling @ free[n : 2 * n]
        self._outputs = np.vstack([self._ahead[: 2 * n], self._ahead[-n:], at_ptos, free])
        self._reads = np.kron(np.eye(2), measured) @ np.eye(2 * n, length)

        wander = np.zeros((size, size))
        wandering = slice(
            self._states, self._states + n
        )  # the rate if there is one, else the force
        wander[wandering, wandering] = (
            bandwidth ** (6 + 2 * self_reliant) * tick * measured.T @ inertia @ measured
        )
        trust = block_diag(inertia, inertia / bandwidth**2) * tick
        self._gains: dict[int, Real] = {0: np.zeros((size, 0))}
        self._output_gains = {}
        for k in (len(measured), 2 * len(measured)):  # samples without and with velocity
            self._gains[k] = _kalman_gain(
                self._advance[:size, :size], self._reads[:k, :size], wander, trust[:k, :k]
            )
            output_gain = self._outputs[:, :size] @ self._gains[k]
            if k > len(measured):
                # The PTOs' velocity is then taken as measured, so a damper is exactly passive.
                unexplained = (np.eye(k) - self._reads[:, :size] @ self._gains[k])[k // 2 :]
                output_gain[3 * n + m : -m] += model.coupling @ self._shortest @ unexplained
            self._output_gains[k] = output_gain.tolist()
        # From the vector and a surprise to the next vector, its outputs and the expected reading
        step = np.vstack([np.eye(length), self._outputs, self._reads]) @ self._advance
        self._steps = {k: np.hstack([step, step[:, :size] @ g]) for k, g in self._gains.items()}
        self._surprise: list[float] = []  # the last reading less its prediction
        self._values: list[float] = []  # the outputs
        self.expected: list[float] = []  # of the next sample: K positions, then K velocities
        self._publish()

    # A sample's arrival costs only a few operations on plain floats: the first NumPy calls
    # after a sleep are slow, so the matrix work waits until the command has left.

    def correct(self, reading: list[float]) -> None:
        """reading: K positions, then K velocities if the sample has them."""
        self._surprise = surprise = list(map(sub, reading, self.expected))
        values = self._values
        for i, gains in enumerate(self._output_gains[len(reading)]):
            values[i] += sum(map(mul, gains, surprise))

    def state(self, time: float) -> State:
        values, a, m = self._values, 3 * self._dofs, self._ptos
        b, c = a + m, a + 2 * m
        return State(time + self._lead, values[:a], values[a:b], values[b:c], values[c:])

    def model_state(self) -> Real:
        """The StateSpace's whole state, at the same instant as `state`."""
        vector = self._vector.copy()
        vector[: self._size] += self._gains[len(self._surprise)].dot(self._surprise)
        return self._ahead[: self._states].dot(vector)

    def predict(self, command: list[float], waves: Real) -> None:
        """Move on one tick. waves: the forecast's force and its rate, (2N,)."""
        length, outputs, inputs = len(self._vector), len(self._values), command + self._surprise
        step = self._steps[len(self._surprise)]
        vector = self._buffer[: step.shape[1]]
        vector[self._size : self._commands] = waves
        vector[length - self._ptos :] = inputs
        result = step.dot(vector)
        self._vector[:] = result[:length]
        rest = result[length:].tolist()
        self._values, self.expected, self._surprise = rest[:outputs], rest[outputs:], []

    def coast(self, ticks: int) -> None:
        """Move on over missing samples, with the last command held."""
        for power, coast in enumerate(self._coasts):
            if min(ticks, LONGEST_COAST) >> power & 1:
                self._vector[:] = coast.dot(self._vector)
        self._publish()

    def restart(self, reading: list[float]) -> None:
        """Forget the past: at the start of a run, and after losing sight of the device."""
        motion = np.reshape(reading, (-1, self._shortest.shape[1])) @ self._shortest.T
        self._vector[: self._size] = 0.0
        self._vector[: motion.size] = motion.ravel()
        self._publish()

    def expected_speed_change(self, channel: int) -> float:
        """Over the next tick, in one measured velocity."""
        row = self._reads[len(self._reads) // 2 + channel]
        return float(row.dot(self._advance.dot(self._vector) - self._vector))

    def _publish(self) -> None:
        self._surprise = []
        self._values = self._outputs.dot(self._vector).tolist()
        self.expected = self._reads.dot(self._vector).tolist()


def _transition(model: StateSpace, visible: Real, tick: float, size: int, length: int) -> Real:
    """visible: (N, N), the part of a force that sensors see; the forecast gives the rest."""
    n, m, s = len(model.dofs), len(model.ptos), len(model.a)
    wave, known, rate, acting = (slice(size + i * n, size + (i + 1) * n) for i in range(-1, 3))
    acting = slice(acting.start, acting.start + m)
    matrix = np.eye(length)
    matrix[:s, :s], drive = discretise(model.a, model.b, tick)
    matrix[:s, wave] = drive
    matrix[:s, rate] = drive * tick / 2
    matrix[:s, acting] = drive @ model.coupling.T
    matrix[wave, wave] = visible
    matrix[wave, known] = np.eye(n) - visible
    matrix[wave, rate] = matrix[known, rate] = tick * np.eye(n)
    if wave.start > s:
        matrix[wave, rate] -= tick * visible
        matrix[:s, rate] = 0.0
        matrix[wave, s : wave.start] = tick * np.eye(n)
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
