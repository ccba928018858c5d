"""What passes between the tick loop and a planner."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from rhpsc.numerics import Mask, Real, clamp, interpolate


@dataclass(frozen=True)
class Forecast:
    t0: float
    dt: float
    force: Real  # (instants, N)

    def covers(self, start: float, end: float) -> bool:
        last = self.t0 + self.dt * (len(self.force) - 1)
        return self.t0 - self.dt <= start and end <= last + self.dt

    def cropped(self, start: float, end: float, most_rows: int) -> "Forecast":
        """A few rows either side of start..end, thinned to about `most_rows`."""
        stride = max(1, int((end - start) / self.dt / most_rows))
        first = max(0, math.floor((start - self.t0) / self.dt) - 2 * stride)
        last = math.ceil((end - self.t0) / self.dt) + 3 * stride
        return Forecast(self.t0 + first * self.dt, stride * self.dt, self.force[first:last:stride])

    def at(self, times: Real) -> Real:
        """The cubic through the four nearest rows. The end values hold outside."""
        last = len(self.force) - 1
        if last < 3:
            return interpolate(self.dt * np.arange(last + 1.0), self.force, times - self.t0)
        place = np.minimum(np.maximum((times - self.t0) / self.dt, 0), last)
        first = np.minimum(np.maximum(place - 1, 0), last - 3).astype(int)
        one = self.force[1:] - self.force[:-1]
        two = (one[1:] - one[:-1]) / 2
        three, s = (two[1:] - two[:-1]) / 3, (place - first)[:, None]
        bend = two.take(first, 0) + (s - 2) * three.take(first, 0)
        return self.force.take(first, 0) + s * (one.take(first, 0) + (s - 1) * bend)


@dataclass(frozen=True)
class Past:
    """Means over equal steps, oldest first. NaN marks a gap."""

    last_time: float  # the middle of the last step
    step: float
    force: Real  # (rows, N): what the model leaves unexplained, which is mostly the waves
    position: Real  # (rows, N)
    velocity: Real  # (rows, N)
    probes: Real  # (rows, probes)
    tracked: Mask  # (rows,): whether a plan was in charge as the step ended

    def without_first(self, rows: int) -> "Past":
        series: tuple[np.ndarray, ...] = (
            self.force,
            self.position,
            self.velocity,
            self.probes,
            self.tracked,
        )
        return Past(self.last_time, self.step, *(each[rows:] for each in series))


@dataclass(frozen=True)
class Request:
    """Asked at `time`, for a plan that takes over at `start`."""

    time: float
    start: float
    state: Real  # of the StateSpace, at `time`
    forces_until_start: Real  # (PREDICTION_STEPS, M): the expected mean over each equal step
    start_force: Real  # (M,)
    forecast: Forecast | None  # None if the planner must make its own
    past: Past | None = None
    back_off: float = 0.0  # the share of the stroke to leave unused


PREDICTION_STEPS = 10


@dataclass(frozen=True, eq=False)
class Plan:
    """A trajectory, linear between its rows.

    Columns: position (N), velocity (N), excitation (N), PTO force (M).
    """

    start: float
    step: float
    table: Real
    overrun: float  # by what share it expects to break a position or velocity limit; else 0
    dofs: int
    quality: dict[str, float] = field(default_factory=dict)  # of its own forecast, if it made one

    @property
    def expiry(self) -> float:
        return self.start + self.step * (len(self.table) - 1)

    def locate(self, time: float) -> tuple[int, float]:
        """A row, and how many steps beyond it this time lies."""
        place = (time - self.start) / self.step
        row = int(clamp(place, 0, len(self.table) - 2))
        return row, place - row

    @cached_property
    def waves(self) -> Real:
        """For each row but the last, the excitation (N) and its rate (N)."""
        force = self.table[:, 2 * self.dofs : 3 * self.dofs]
        return np.hstack([force[:-1], np.diff(force, axis=0) / self.step])

    def forces(self, times: Real, ptos: int) -> Real:
        knots = self.start + self.step * np.arange(len(self.table))
        return np.column_stack([np.interp(times, knots, f) for f in self.table[:, -ptos:].T])


@dataclass(frozen=True)
class Failure:
    """Why there is no plan."""

    reason: str


LATE = Failure("late plan")
LEARNING = Failure("learning the waves")


class Planner(Protocol):
    def plan(self, request: Request) -> Plan | Failure: ...
