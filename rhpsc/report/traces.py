"""A stretch's series, thinned so that a page stays small and every peak survives."""

import json
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from rhpsc.analysis.loads import Sizes
from rhpsc.numerics import Real
from rhpsc.record.reader import Recording
from rhpsc.record.timeline import WATCHDOG_TICKS, Block, Timeline

PLAN_POINTS = 5  # to a replan period
SHORTEST_GAP = 2  # bins. A shorter one could not be seen


@dataclass(frozen=True)
class Envelope:
    """The least and the most of each bin of samples, as (bins, columns). NaN is unknown."""

    low: Real
    high: Real

    def is_known(self) -> bool:
        """Whether any of it is."""
        return bool(np.isfinite(self.low).any())


@dataclass(frozen=True)
class FollowedPlans:
    """The part of each plan that was in force. A row of NaN marks a time when none was."""

    times: Real
    position: Real  # (times, dofs)
    velocity: Real  # (times, dofs)
    wave_force: Real  # (times, dofs): the forecast that it was planned with
    force: Real  # (times, PTOs)


class Traces:
    """It is given a stretch's blocks in order. bin_size: the samples in a bin.

    events: the numbers of those whose places on the time axis are wanted, in order.
    """

    def __init__(self, tick: float, bin_size: int, events: list[int]) -> None:
        self.gaps: list[tuple[float, float]] = []  # in which no sample came
        self.silences: list[tuple[float, float]] = []  # those of them that are within a run
        self.answer_seconds = Sizes()
        self.event_times = np.full(len(events), np.nan)  # each is its last sample's
        self._tick = tick
        self._bin_size = bin_size
        self._events = np.array(events, int)
        self._lows: dict[str, list[Real]] = defaultdict(list)
        self._highs: dict[str, list[Real]] = defaultdict(list)
        self._last_time = math.nan
        self._last_run = -1
        self._last_force: Real | None = None

    def add(self, block: Block) -> None:
        """The next samples."""
        signals = dict(block.signals)
        del signals["reading"]
        signals["answer"] = signals["answer"] / 1e6
        signals["power"] = _absorbed_power(signals)
        signals["force_rate"] = self._force_rate(block)
        signals["time"] = block.time[:, None]
        self.answer_seconds.add(signals["answer"][np.isfinite(signals["answer"])])

        before = np.append(self._last_time, block.time[:-1])
        shortest = self._tick * max(WATCHDOG_TICKS, SHORTEST_GAP * self._bin_size)
        after_gaps = np.flatnonzero(block.time - before > shortest)
        for row in after_gaps:
            self.gaps.append((float(before[row]), float(block.time[row])))
            if row or block.run == self._last_run:
                self.silences.append(self.gaps[-1])
        self._last_run = block.run
        starts = np.union1d(np.arange(0, len(block.time), self._bin_size), after_gaps)
        gap_bins = np.searchsorted(starts, after_gaps)
        for name, values in signals.items():
            filler = before[after_gaps, None] if name == "time" else np.nan
            for bins, extreme in ((self._lows, np.fmin), (self._highs, np.fmax)):
                bins[name].append(np.insert(extreme.reduceat(values, starts), gap_bins, filler, 0))

        later = self._events > block.events[0]
        if math.isnan(self._last_time):
            self.event_times[:] = block.time[0]
        places = np.searchsorted(block.events, self._events[later]) - 1
        self.event_times[later] = block.time[places]
        self._last_time = block.time[-1]

    def times(self) -> Real:
        """Each bin's earliest."""
        return np.fmax.accumulate(self.envelope("time").low[:, 0])

    def end(self) -> float:
        """Of the last sample's tick."""
        return float(self._last_time + self._tick)

    def envelope(self, name: str) -> Envelope:
        """Of one of a block's signals, or of "power" or "force_rate"."""
        return Envelope(np.vstack(self._lows[name]), np.vstack(self._highs[name]))

    def _force_rate(self, block: Block) -> Real:
        """Each command is within the limit of the last one, however long ago that was."""
        force = block.signals["force"]
        last = force[:1] if self._last_force is None else self._last_force
        self._last_force = force[-1:]
        rate = np.diff(force, axis=0, prepend=last) / self._tick
        rate[block.steps > WATCHDOG_TICKS] = np.nan
        return rate


def _absorbed_power(signals: dict[str, Real]) -> Real:
    """−Σ u v, with the measured force wherever the rig sent one."""
    measured = signals["measured_force"]
    force = np.where(np.isfinite(measured), measured, signals["force"])
    return -(force * signals["velocity"]).sum(axis=1, keepdims=True)


def followed_plans(recording: Recording, events: range, timeline: Timeline) -> FollowedPlans:
    """`PLAN_POINTS` rows from the first replan period of each plan that was trusted."""
    model = recording.parameters.model
    replan = recording.parameters.settings.replan
    dofs = len(model.dofs)
    width = 3 * dofs + len(model.ptos)
    offsets = np.arange(PLAN_POINTS) * replan / PLAN_POINTS
    query = (
        "SELECT event, start, step, trajectory, quality FROM plans "
        "WHERE event >= ? AND event < ? AND start NOT NULL ORDER BY event"
    )
    times: list[float] = []
    blocks = [np.zeros((0, width))]
    rows = recording.database.execute(query, (events.start, events.stop))
    for event, start, step, trajectory, quality in rows:
        if json.loads(quality or "{}").get("trust") == 0:
            continue
        start += timeline.offset_at(event)
        follows_a_gap = bool(times) and start > times[-1] + replan / 2
        if follows_a_gap:
            times.append(times[-1])
            blocks.append(np.full((1, width), np.nan))
        table = np.array(json.loads(trajectory))
        places = np.minimum(offsets / step, len(table) - 1).round().astype(int)
        times.extend(start + step * places)
        blocks.append(table[places])
    per_dof, force = np.hsplit(np.vstack(blocks), [3 * dofs])
    position, velocity, wave_force = np.hsplit(per_dof, 3)
    return FollowedPlans(np.maximum.accumulate(times), position, velocity, wave_force, force)
