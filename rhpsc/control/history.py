# rhpsc: compile
"""The recent past, thinned to what a forecaster needs."""

from math import isnan, nan

import numpy as np

from rhpsc.core.plan import Past
from rhpsc.core.records import Estimate, Sample
from rhpsc.core.vectors import Matrix32, Vector, add, as_array, fill, view_of, zeros

# One row, in radians of the device's own oscillation: 18 to a period, and 0.25 s for the sphere.
STEP_RADIANS = 0.35
ROWS = 2400  # ten minutes for the sphere
SETTLING_ROWS = 16  # are left out after a restart, while the filter finds the radiation memory
MOST_PROBES = 3
LARGEST_ELEVATION = 1e6  # m. A reading beyond it is a probe's error code


def ticks_per_row(omega: float, tick: float, replan: float) -> int:
    """Where the two are comparable, a whole number of rows makes a replan period."""
    rows_per_replan = replan * omega / STEP_RADIANS
    step = replan / round(rows_per_replan) if rows_per_replan > 0.6 else STEP_RADIANS / omega
    return max(1, int(step / tick + 1e-6))


class History:
    """Each row holds means over one step: motion (3N), probes, and whether a plan was in charge."""

    step: float  # s

    _tick: float
    _dofs: int
    _rows: Matrix32  # a ring
    _count: int  # of all the rows so far
    _closes_at: float  # the time of the present step's last tick
    _settling: int
    _motion_sum: Vector
    _motion_count: int
    _probe_sum: Vector
    _probe_count: int

    def __init__(self, dofs: int, omega: float, tick: float, replan: float) -> None:
        self.step = ticks_per_row(omega, tick, replan) * tick
        self._tick = tick
        self._dofs = dofs
        self._rows = view_of(np.zeros((ROWS, 3 * dofs + MOST_PROBES + 1), np.float32))
        self._count = 0
        self._motion_sum = zeros(3 * dofs)
        self._probe_sum = zeros(MOST_PROBES)
        self.interrupt()

    def interrupt(self) -> None:
        """The estimate was lost. The rows so far are kept, and a gap follows them."""
        self._closes_at = nan
        self._settling = SETTLING_ROWS
        self._clear_sums()

    def add(self, estimate: Estimate, sample: Sample, tracked: bool) -> bool:
        """Take in one tick. True if that completes a row."""
        if isnan(self._closes_at):
            self._closes_at = estimate.time + self.step - self._tick
        add(self._motion_sum, estimate.motion, out=self._motion_sum)
        self._motion_count += 1
        if sample.probes > 0:
            self._add_probes(sample)
        if estimate.time < self._closes_at - self._tick / 2:
            return False
        self._write_row(tracked)
        self._clear_sums()
        self._closes_at += self.step
        return True

    def past(self) -> Past:
        """A copy of the rows, oldest first."""
        ring = as_array(self._rows)
        oldest = self._count % ROWS if self._count > ROWS else 0
        rows = np.concatenate([ring[oldest : self._count], ring[:oldest]])
        ends = np.cumsum([self._dofs, self._dofs, self._dofs, MOST_PROBES])
        position, velocity, force, probes, tracked = np.hsplit(rows, ends)
        last_middle = self._closes_at - 1.5 * self.step + self._tick / 2
        return Past(last_middle, self.step, force, position, velocity, probes, tracked[:, 0] == 1)

    def _add_probes(self, sample: Sample) -> None:
        for probe in range(MOST_PROBES):
            usable = probe < sample.probes and abs(sample.elevation[probe]) < LARGEST_ELEVATION
            self._probe_sum[probe] += sample.elevation[probe] if usable else nan
        self._probe_count += 1

    def _write_row(self, tracked: bool) -> None:
        row = self._count % ROWS
        settled = self._settling == 0
        motions = len(self._motion_sum)
        for i in range(motions):
            self._rows[row, i] = self._motion_sum[i] / self._motion_count if settled else nan
        for i in range(MOST_PROBES):
            known = settled and self._probe_count > 0
            self._rows[row, motions + i] = self._probe_sum[i] / self._probe_count if known else nan
        self._rows[row, motions + MOST_PROBES] = 1.0 if tracked else 0.0
        self._settling = max(self._settling - 1, 0)
        self._count += 1

    def _clear_sums(self) -> None:
        fill(self._motion_sum, 0.0)
        fill(self._probe_sum, 0.0)
        self._motion_count = 0
        self._probe_count = 0
