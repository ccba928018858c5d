"""What passes between the tick and a planner. There are N dofs and M PTOs; units are SI."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypedDict

import numpy as np

from rhpsc.core.vectors import clamp
from rhpsc.numerics import Mask, Real, interpolate

PREDICTION_STEPS = 10  # into which the time from a request to its plan's start is divided
# The unit of a learned model's change, as a share of a PTO's stiffness ω²Λ or inertia Λ. A finer
# one is closer, but needs more planners built.
GRAIN = 0.02


@dataclass(frozen=True)
class Forecast:
    """The excitation force at equal steps of `dt` seconds, from the time `t0`."""

    t0: float
    dt: float
    force: Real  # (instants, N)

    def covers(self, start: float, end: float) -> bool:
        """Whether it reaches from `start` to `end`, to within one step at either side."""
        last = self.t0 + self.dt * (len(self.force) - 1)
        return self.t0 - self.dt <= start and end <= last + self.dt

    def cropped(self, start: float, end: float, most_rows: int) -> "Forecast":
        """A view of a few rows either side of start..end, thinned to about `most_rows`."""
        stride = max(1, int((end - start) / self.dt / most_rows))
        first = max(0, math.floor((start - self.t0) / self.dt) - 2 * stride)
        last = math.ceil((end - self.t0) / self.dt) + 3 * stride
        return Forecast(self.t0 + first * self.dt, stride * self.dt, self.force[first:last:stride])

    def at(self, times: Real) -> Real:
        """(times, N): the cubic through the four nearest rows. The end values hold outside."""
        last = len(self.force) - 1
        if last < 3:
            return interpolate(self.dt * np.arange(last + 1.0), self.force, times - self.t0)
        if len(times) == 1:
            return self.at_instant(times.item())[None]
        place = np.minimum(np.maximum((times - self.t0) / self.dt, 0), last)
        first = np.minimum(np.maximum(place - 1, 0), last - 3).astype(int)
        s = (place - first)[:, None]

        # Newton's form of the cubic, from the divided differences
        slope = self.force[1:] - self.force[:-1]
        bend = (slope[1:] - slope[:-1]) / 2
        twist = (bend[1:] - bend[:-1]) / 3
        value = bend.take(first, 0) + (s - 2) * twist.take(first, 0)
        value = slope.take(first, 0) + (s - 1) * value
        return self.force.take(first, 0) + s * value

    def at_instant(self, time: float) -> Real:
        """(N,): as `at`, for one time, at a cost that does not grow with the forecast's length."""
        last = len(self.force) - 1
        if last < 3:
            return self.at(np.array([time]))[0]
        place = clamp((time - self.t0) / self.dt, 0.0, last)
        first = int(clamp(place - 1, 0, last - 3))
        s = place - first
        lagrange_weights = (
            -(s - 1) * (s - 2) * (s - 3) / 6,
            s * (s - 2) * (s - 3) / 2,
            -s * (s - 1) * (s - 3) / 2,
            s * (s - 1) * (s - 2) / 6,
        )
        return np.dot(lagrange_weights, self.force[first : first + 4])


@dataclass(frozen=True)
class Past:
    """The controller's estimates as means over equal steps, oldest first. NaN marks a gap."""

    last_time: float  # the middle of the last step
    step: float
    force: Real  # (rows, N): what the model leaves unexplained, which is mostly the waves
    position: Real  # (rows, N)
    velocity: Real  # (rows, N)
    probes: Real  # (rows, probes)
    tracked: Mask  # (rows,): whether a plan was in charge as the step ended

    def without_first(self, rows: int) -> "Past":
        """A view that leaves out this many of the oldest rows."""
        return Past(
            self.last_time,
            self.step,
            self.force[rows:],
            self.position[rows:],
            self.velocity[rows:],
            self.probes[rows:],
            self.tracked[rows:],
        )


class WarmStart(NamedTuple):
    """What one plan's solution tells the next one's solver. Only a planner looks inside."""

    start: float  # of the plan that it came from
    row_statuses: bytes  # how near to its limit each constraint was


@dataclass(frozen=True)
class Request:
    """Asked at `time`, for a plan that takes over at `start`. It alone decides the plan."""

    time: float
    start: float
    state: Real  # of the StateSpace, at `time`
    forces_until_start: Real  # (PREDICTION_STEPS, M): the expected mean over each equal step
    start_force: Real  # (M,)
    forecast: Forecast | None  # None if the planner must make its own
    past: Past | None = None  # for a planner that learns
    back_off: float = 0.0  # the share of the stroke to leave unused
    warm_start: WarmStart | None = None  # the running plan's
    model_change: tuple[int, ...] | None = None  # forces this learned model, as a replay must
    friction: Real | None = None  # (M,): the dry friction to allow for; None for the model's own
    law: Real | None = None  # the causal law's last gains, (2, M); None if none may stand in
    heat: Real | None = None  # (M,): as a share of each motor's rated heat, if they have a rating


class Quality(TypedDict, total=False):
    """How good the forecast is. A plan that made its own has every key, and any other has none."""

    estimate_noise: float  # the share of the estimated force that even one step cannot foresee
    forecast_error: float  # of the recent forecasts, over the force's own size
    back_off: float  # the share of the stroke that is left unused for that error
    stiffness_change: float  # the largest that was learned, as a share of the stiffness
    trust: float  # the plan's share in the force. The causal law has the rest


@dataclass(frozen=True, eq=False)
class Plan:
    """A trajectory from the time `start`, linear between rows that are `step` seconds apart."""

    start: float
    step: float
    table: Real  # (rows, 3N + M), C-contiguous float64: the four blocks below, side by side
    overrun: float  # by what share it expects to break a position or velocity limit; else 0
    dofs: int
    quality: Quality = field(default_factory=Quality)
    warm_start: WarmStart | None = None  # for the next request
    model_change: tuple[int, ...] = ()  # the learned model that it was made with, if it learns
    law: Real | None = None  # (2, M): b and k of the causal law, which may stand in for it

    @property
    def position(self) -> Real:
        """(rows, N), a view of the table, as are the other blocks."""
        return self.table[:, : self.dofs]

    @property
    def velocity(self) -> Real:
        """(rows, N)."""
        return self.table[:, self.dofs : 2 * self.dofs]

    @property
    def excitation(self) -> Real:
        """(rows, N): the waves' force, and whatever the model and its friction leave out."""
        return self.table[:, 2 * self.dofs : 3 * self.dofs]

    @property
    def force(self) -> Real:
        """(rows, M): the motors', without their friction."""
        return self.table[:, 3 * self.dofs :]

    @property
    def expiry(self) -> float:
        """The time of the last row."""
        return self.start + self.step * (len(self.table) - 1)

    @property
    def trust(self) -> float:
        """Its share in the force."""
        return self.quality.get("trust", 1.0)

    @property
    def own_forecast(self) -> bool:
        """Whether the planner forecast the waves itself, from the past."""
        return "forecast_error" in self.quality


@dataclass(frozen=True)
class Failure:
    """Why there is no plan."""

    reason: str


LATE = Failure("late plan")
LEARNING = Failure("learning the waves")


class Planner(Protocol):
    """The optimiser itself. It runs in the planner's process, never on the tick."""

    def plan(self, request: Request) -> Plan | Failure:
        """The best trajectory from the request's start."""


class PlannerLink(Protocol):
    """The controller's end of a planner, wherever that runs."""

    def ask(self, request: Request) -> None:
        """Start on a plan. Any earlier answer is forgotten."""

    def ready(self) -> Plan | Failure | None:
        """What `collect` will give, if it is in hand. No system call, no wait, no counting."""

    def collect(self) -> Plan | Failure:
        """The answer to the last request, at the instant it is needed; LATE if there is none."""
