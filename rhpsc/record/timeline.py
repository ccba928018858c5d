"""A recording's answered samples, in blocks, on a time axis that never goes back or leaps.

The axis is the plant's clock as the daemon believed it, so a wrong time stamp changes nothing.
Where that clock was set, or a new run began at another time, the axis carries on, and an offset
takes up the difference.
"""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rhpsc.core.records import FAULT, TRACKING, samples_between
from rhpsc.numerics import Indices, Mask, Real
from rhpsc.record.reader import Recording
from rhpsc.record.schema import numbered
from rhpsc.tick.clock import CLOCK_JUMPED, CONFIRMATIONS, OUT_OF_ORDER, PlantClock

EVENTS_IN_A_BLOCK = 10_000
LARGEST = 1e30  # a faulty reading beyond it is unknown. A page's floats end at 3e38
LARGEST_SEQ = 2.0**62
WATCHDOG_TICKS = 20  # without a command, after which a rig is asked to damp by itself
BREAK = WATCHDOG_TICKS + 1  # ticks, that stand for the time between two runs
LONGEST_PAUSE = 600.0  # s between two runs, beyond which the axis does not follow the clock
EVENT, RUN, SEQ, TIME, IN_FAULT, IS_TRACKING = range(6)  # a query's first columns


@dataclass(frozen=True)
class Block:
    """Samples of one run. Forces are in the model's direction, and NaN is unknown."""

    run: int
    events: Indices
    time: Real  # on the axis
    steps: Indices  # ticks since the sample before, which may be in another block
    in_fault: Mask
    is_tracking: Mask
    signals: dict[str, Real]  # each is (samples, columns): see `_columns`


class Timeline:
    """One pass over some of a recording's events. probe: which wave probe to read, from 0."""

    def __init__(self, recording: Recording, events: range, probe: int = 0) -> None:
        self._recording = recording
        self._events = events
        self._columns = _columns(recording, probe)
        self._tick = recording.parameters.settings.tick
        self._run = -1
        self._clock = PlantClock(self._tick, 0.0)
        self._last_seq = 0
        self._last_time: float | None = None
        self._offset_events: list[int] = []  # from each of these on, the offset beside it holds
        self._offsets: list[float] = []

    def blocks(self) -> Iterator[Block]:
        """Each is read in a brief query of its own. Samples out of order are left out."""
        selected = ", ".join(column for group in self._columns.values() for column in group)
        query = (
            f"SELECT event, run, seq, t, state = '{FAULT}', state = '{TRACKING}', {selected} "
            "FROM samples WHERE event >= ? AND event < ? AND state IS NOT NULL ORDER BY event"
        )
        for first in self._events[::EVENTS_IN_A_BLOCK]:
            end = min(first + EVENTS_IN_A_BLOCK, self._events.stop)
            rows = self._recording.database.execute(query, (first, end)).fetchall()
            if not rows:
                continue
            table = np.array(rows, float)
            for of_run in np.split(table, np.flatnonzero(np.diff(table[:, RUN])) + 1):
                if block := self._block(of_run):
                    yield block

    def offset_at(self, event: int) -> float:
        """The axis less the daemon's time, at an event that the pass has reached."""
        place = bisect.bisect_right(self._offset_events, event) - 1
        return self._offsets[max(place, 0)] if self._offsets else 0.0

    def _block(self, table: Real) -> Block | None:
        is_new_run = table[0, RUN] != self._run
        if is_new_run:
            self._run = int(table[0, RUN])
            self._clock = PlantClock(self._tick, self._recording.parameters.safety.bridge)
            self._is_first = True
        time, steps = self._times(table)
        kept = steps != OUT_OF_ORDER
        if not kept.any():
            return None
        table = table[kept]
        values = table[:, IS_TRACKING + 1 :]
        values = np.where(np.abs(values) < LARGEST, values, np.nan)
        ends = np.cumsum([len(group) for group in self._columns.values()])
        signals = dict(zip(self._columns, np.hsplit(values, ends[:-1]), strict=True))
        for name in ("force", "measured_force"):
            signals[name] = signals[name] * self._recording.parameters.rig.force_sign
        return Block(
            run=self._run,
            events=table[:, EVENT].astype(int),
            time=time[kept],
            steps=steps[kept],
            in_fault=table[:, IN_FAULT] > 0,
            is_tracking=table[:, IS_TRACKING] > 0,
            signals=signals,
        )

    def _times(self, table: Real) -> tuple[Real, Indices]:
        """The first few rows go through the daemon's own clock. The rest seldom need to."""
        time = np.zeros(len(table))
        steps = np.zeros(len(table), int)
        for row in range(len(table)):
            time[row], steps[row] = self._advance(table[row])
            if (
                row == CONFIRMATIONS
                and steps[row] != OUT_OF_ORDER
                and self._is_regular(table[row:])
            ):
                steps[row + 1 :] = np.diff(table[row:, SEQ])
                time[row + 1 :] = time[row] + self._tick * steps[row + 1 :].cumsum()
                if row + 1 < len(table):
                    time[-1], _ = self._advance(table[-1])
                break
        return time, steps

    def _is_regular(self, table: Real) -> bool:
        counted = table[:, SEQ] - table[0, SEQ]
        error = table[:, TIME] - self._clock.time - self._tick * counted
        return bool((np.diff(counted) > 0).all() and (np.abs(error) < self._tick / 2).all())

    def _advance(self, row: Real) -> tuple[float, int]:
        seq = int(min(row[SEQ], LARGEST_SEQ))
        steps = self._clock.advance(seq, row[TIME])
        if steps == OUT_OF_ORDER:
            return 0.0, steps
        offset = self._offsets[-1] if self._offsets else 0.0
        if self._last_time is not None and (self._is_first or steps == CLOCK_JUMPED):
            counted = samples_between(self._last_seq, seq)
            steps = counted if 0 < counted < BREAK and not self._is_first else BREAK
            pause = self._clock.time + offset - self._last_time
            if not (self._is_first and 0 < pause < LONGEST_PAUSE):
                offset = self._last_time + steps * self._tick - self._clock.time
        if not self._offsets or offset != self._offsets[-1]:
            self._offset_events.append(int(row[EVENT]))
            self._offsets.append(offset)
        self._is_first = False
        self._last_seq = seq
        self._last_time = self._clock.time + offset
        return self._last_time, steps


def _columns(recording: Recording, probe: int) -> dict[str, list[str]]:
    """The SQL for each signal of a block."""
    vectors = recording.columns
    measured = max(map(len, recording.measured.values()), default=1)
    elevation = f"CASE WHEN json_valid(elevation) THEN json_extract(elevation, '$[{probe}]') END"
    return {
        "reading": vectors["position"][:measured],  # as it was sent
        "position": vectors["pto_position"],  # as estimated, like the next two
        "velocity": vectors["pto_velocity"],
        "wave_force": vectors["wave_force"],
        "force": vectors["force"],  # as commanded
        "measured_force": vectors["measured_force"],
        "elevation": [elevation],
        "answer": ["answer_us"],
        "channels": numbered("channel", len(recording.facts.get("channels", []))),
    }
