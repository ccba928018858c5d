"""The recent past, thinned to what a forecaster needs."""

import math

import numpy as np

from rhpsc.core.plan import Past
from rhpsc.tick.kalman import State

STEP_RADIANS = 0.35  # of the device's own oscillation; 0.25 s for the sphere
ROWS = 2400
SETTLING_ROWS = 16  # after a restart, while the observer finds the radiation memory
MOST_PROBES = 3


class History:
    def __init__(self, dofs: int, omega: float, tick: float, replan: float) -> None:
        per_replan = replan * omega / STEP_RADIANS
        ticks = (
            replan / round(per_replan) / tick if per_replan > 0.6 else STEP_RADIANS / omega / tick
        )
        self._ticks, self._tick, self._dofs = max(1, int(ticks + 1e-6)), tick, dofs
        self.step = self._ticks * tick
        self._rows = np.full((2 * ROWS, 3 * dofs + MOST_PROBES + 1), np.nan, np.float32)
        self._count, self._closes = 0, math.nan
        self.interrupt()

    def interrupt(self) -> None:
        self._block: list[list[float]] = []
        self._probes: list[list[float]] = []
        self._closes, self._settling = math.nan, SETTLING_ROWS

    def add(self, state: State, elevation: list[float] | None, tracked: bool) -> bool:
        """True if this completes a step."""
        if math.isnan(self._closes):
            self._closes = state.time + self.step - self._tick
        self._block.append(state.motion)
        if elevation:
            self._probes.append([*elevation, *[math.nan] * MOST_PROBES][:MOST_PROBES])
        if state.time < self._closes - self._tick / 2:
            return False
        if self._count == len(self._rows):
            self._rows[:ROWS], self._count = self._rows[ROWS:], ROWS
        row = self._rows[self._count, :-1]
        row[:], self._rows[self._count, -1] = np.nan, tracked
        if not self._settling:
            row[:-MOST_PROBES] = np.mean(self._block, axis=0)
            if self._probes:
                probes = np.array(self._probes, float)
                row[-MOST_PROBES:] = np.where(np.abs(probes) < 1e6, probes, np.nan).mean(axis=0)
        self._block, self._probes, self._settling = [], [], max(self._settling - 1, 0)
        self._count, self._closes = self._count + 1, self._closes + self.step
        return True

    def past(self) -> Past:
        rows, n = self._rows[max(self._count - ROWS, 0) : self._count].copy(), self._dofs
        position, velocity, force, probes = np.hsplit(rows[:, :-1], [n, 2 * n, 3 * n])
        middle = self._closes - 1.5 * self.step + self._tick / 2
        return Past(middle, self.step, force, position, velocity, probes, rows[:, -1] == 1)
