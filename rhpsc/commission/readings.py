"""The samples as they arrive: their checks, and the log of them."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rhpsc.commission import causes
from rhpsc.commission.records import Brief
from rhpsc.numerics import Real

LONGEST_GAP = 0.125  # periods
MOST_LOST = 0.3  # of all samples
CLOCK_TOLERANCE = 0.005  # of the time that has passed
CLOCK_SLACK = 0.05  # periods, for time stamps that jitter
LEAST_SLACK = 5  # ticks
LARGEST_JUMP = 0.5  # strokes from one sample to the next
STEP_TOLERANCE = 0.02  # of an encoder's step
CLEAR_SWING = 0.3  # standard deviations from the mean
LEAST_LEVELS = 20  # distinct readings, to tell a step by


@dataclass(frozen=True)
class Log:
    """A row for each tick, (n, M). A reading that was lost is filled in from its neighbours."""

    start: float  # s, the plant's time at the first row
    tick: float  # s
    position: Real
    force: Real  # commanded
    measured_force: Real | None

    def part(self, first: int, last: int | None = None) -> "Log":
        """These rows."""
        rows = slice(first, last)
        measured = None if self.measured_force is None else self.measured_force[rows]
        start = self.start + first * self.tick
        return Log(start, self.tick, self.position[rows], self.force[rows], measured)

    def signed(self, force_sign: Real) -> "Log":
        """With forces that count in the direction of the readings."""
        force = self.force * force_sign
        return Log(self.start, self.tick, self.position, force, self.measured_force)


class Readings:
    """Keeps every sample, and raises `Stopped` when they can no longer be trusted."""

    def __init__(self, brief: Brief, stroke: Real) -> None:
        self.period = brief.period  # s, the best estimate so far
        self.rows = 0
        self.position = [math.nan] * len(brief.ptos)  # the last good reading
        self._ptos = brief.ptos
        self._tick = brief.tick
        self._largest_jump: list[float] = (LARGEST_JUMP * stroke).tolist()
        self._missing = [math.nan] * len(brief.ptos)
        self._bad_ticks = [0] * len(brief.ptos)
        self._lost = 0
        self._start = 0.0
        self._positions = array("d")
        self._forces = array("d")
        self._measured_forces = array("d")

    def skip(self, ticks: int, force: Sequence[float]) -> None:
        """These samples never came, and the rig held this force meanwhile."""
        self._lost += ticks
        if ticks > max(LONGEST_GAP * self.period / self._tick, LEAST_SLACK):
            raise causes.gaps(ticks * self._tick)
        if self._lost > MOST_LOST * max(self.rows, self.period / self._tick):
            raise causes.gaps(self._lost * self._tick)
        self._positions.extend(self._missing * ticks)
        self._measured_forces.extend(self._missing * ticks)
        self._forces.extend(list(force) * ticks)
        self.rows += ticks

    def take(
        self, time: float, position: Sequence[float], measured_force: Sequence[float] | None
    ) -> None:
        """Check a sample and log it. `answer` must follow."""
        self._check_clock(time)
        for pto, reading in enumerate(position):
            self._positions.append(self._checked(pto, reading))
        self._measured_forces.extend(self._missing if measured_force is None else measured_force)

    def answer(self, force: Sequence[float]) -> None:
        """Log the command for the last sample."""
        self._forces.extend(force)
        self.rows += 1

    def log(self, first: int = 0) -> Log:
        """From this row to the last that was answered."""
        measured = self._table(self._measured_forces, first)
        has_load_cells = (np.isfinite(measured).mean(axis=0) > 1 - MOST_LOST).all()
        return Log(
            start=self._start + first * self._tick,
            tick=self._tick,
            position=_filled(self._table(self._positions, first)),
            force=self._table(self._forces, first),
            measured_force=_filled(measured) if has_load_cells else None,
        )

    def received(self, first: int = 0) -> Real:
        """(n, M): the readings from this row on, with NaN for any that was lost."""
        return self._table(self._positions, first)

    def _table(self, values: "array[float]", first: int) -> Real:
        width = len(self._ptos)
        return np.frombuffer(values[first * width : self.rows * width]).reshape(-1, width)

    def _check_clock(self, time: float) -> None:
        if self.rows == 0:
            self._start = time
            return
        expected = self.rows * self._tick
        slack = max(CLOCK_SLACK * self.period, LEAST_SLACK * self._tick)
        if not abs(time - self._start - expected) <= slack + CLOCK_TOLERANCE * expected:
            raise causes.wrong_period((time - self._start) / self.rows, self._tick)

    def _checked(self, pto: int, reading: float) -> float:
        """The reading, or NaN for one that is rejected."""
        is_number = math.isfinite(reading)
        if is_number and not abs(reading - self.position[pto]) > self._largest_jump[pto]:
            self.position[pto] = reading
            self._bad_ticks[pto] = 0
            return reading
        self._bad_ticks[pto] += 1
        if self._bad_ticks[pto] > max(LONGEST_GAP * self.period / self._tick, LEAST_SLACK):
            cause = causes.wild_reading if is_number else causes.no_reading
            raise cause(self._ptos[pto])
        return math.nan


def _filled(table: Real) -> Real:
    rows = np.arange(len(table))
    columns = []
    for column in table.T:
        known = np.isfinite(column)
        columns.append(np.interp(rows, rows[known], column[known]))
    return np.column_stack(columns)


def noise_of(position: Real) -> Real:
    """(M,): the deviation of white noise on smooth readings (n, M), by their third differences."""
    gain = math.sqrt(20)  # of a third difference: √(1 + 9 + 9 + 1)
    differences = np.nan_to_num(np.diff(position, 3, axis=0))
    counts = np.maximum(np.isfinite(np.diff(position, 3, axis=0)).sum(axis=0), 1)
    return np.sqrt((differences**2).sum(axis=0) / counts) / gain


def cycles_in(position: Real) -> float:
    """How often readings (n, M) swing there and back, at the PTO that does so least."""
    swings = []
    for offset in (position - np.nanmean(position, axis=0)).T:
        sides = offset[np.abs(offset) > CLEAR_SWING * np.nanstd(offset)] > 0
        swings.append(np.count_nonzero(np.diff(sides)))
    return min(swings) / 2


def encoder_step(readings: Real) -> float:
    """The step of which all these readings (n,) are multiples, or 0 if there is none."""
    gaps = np.diff(np.unique(readings[np.isfinite(readings)]))
    if len(gaps) < LEAST_LEVELS:
        return 0.0
    step = float(np.median(gaps[gaps < 1.5 * gaps.min()]))
    multiples = gaps[gaps < 10.5 * step] / step
    is_whole = np.abs(multiples - np.round(multiples)) < STEP_TOLERANCE * multiples
    return step if is_whole.all() and len(multiples) > len(gaps) / 2 else 0.0
