"""A stretch of a recording as the rig measured it: at even steps, and in the model's direction.

It is read in blocks, each in a brief query of its own, so that a daemon can go on writing. A long
stretch is averaged down block by block, so that it is never in memory at its full rate.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import median_filter

from rhpsc.core.events import Refusal
from rhpsc.core.records import FAULT, SEQ_WRAP
from rhpsc.core.settings import Rig
from rhpsc.design.channels import Channels, design_channels
from rhpsc.errors import InputError
from rhpsc.identify.series import FEWEST_ROWS
from rhpsc.numerics import Indices, Mask, Real, interpolate
from rhpsc.record.reader import Recording
from rhpsc.record.stretches import run_events
from rhpsc.record.timeline import WATCHDOG_TICKS
from rhpsc.tick.clock import JITTER

BLOCK = 10_000  # events in a query
MOST_ROWS = 100_000  # beyond which ticks are averaged, as far as the next allows
ROWS_PER_PERIOD = 100
LONGEST_GAP = 1 / 8  # periods
UNSETTLED = 0.5  # periods beside a break: a fault is found late, and the rig's damper fades out
SPIKE_NEIGHBOURS = 9  # readings, whose median shows where the middle one should be
CLOCK_BREAK = 10**9  # ticks, counted where `seq` and the time disagree

SEQ, TIME, IN_FAULT = range(3)  # a block's first columns
FIRST_VALUE = 3


@dataclass(frozen=True)
class Readings:
    """Each array has a row for each time. Forces are those that act at that time."""

    times: Real  # s, on the plant's clock
    names: list[str]  # of the dofs or PTOs that were measured
    position: Real  # (rows, names)
    to_ptos: Real  # (PTOs, names): from those positions to the PTOs'
    command: Real  # (rows, PTOs)
    measured_force: Real  # (rows, PTOs); NaN where there is none
    elevation: Real  # (rows,), at one probe; NaN where there is none
    notes: list[str]  # on each repair

    def part(self, rows: slice | Mask) -> "Readings":
        """Some of the rows."""
        arrays = ("times", "position", "command", "measured_force", "elevation")
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})


def read_readings(
    recording: Recording, run: int, window: tuple[float, float], rig: Rig, probe: int
) -> Readings:
    """The longest unbroken stretch of this window. Raises InputError if it is too short.

    rig: the wiring and the delay to undo. probe: which to read, from 0.
    """
    parameters = recording.parameters
    tick = parameters.settings.tick
    period = 2 * np.pi / parameters.model.natural_omega / tick  # in ticks
    try:
        channels = design_channels(replace(parameters, rig=rig), recording.measured[run])
    except Refusal as refusal:
        raise InputError(f"{recording.path}: run {run} does not suit [pto]: {refusal}") from None

    events = run_events(recording)[run]
    expected_rows = min(len(events), (window[1] - window[0]) / tick)
    stride = max(1, min(math.ceil(expected_rows / MOST_ROWS), int(period / ROWS_PER_PERIOD)))
    longest_gap = max(2, min(WATCHDOG_TICKS, int(LONGEST_GAP * period)))
    gatherer = _Gatherer(channels, parameters.model.pto_count, tick, stride, longest_gap)
    for block in _blocks(recording, events, len(channels.names), window, probe):
        gatherer.add(block)
    times, values = gatherer.longest(unsettled=math.ceil(UNSETTLED * period / stride))

    # A command is held for a tick after its delay. A load cell gives the last tick's mean.
    acts_after = rig.delay + tick / 2
    is_covered = np.zeros(0, bool)
    if len(times):
        is_covered = (times - acts_after >= times[0]) & (times + tick / 2 <= times[-1])
    if is_covered.sum() < FEWEST_ROWS:
        cause = ", between its faults and gaps" if gatherer.breaks else ""
        raise InputError(
            f"{recording.path}: run {run} has only {is_covered.sum()} usable samples there{cause}; "
            f"choose {FEWEST_ROWS} or more by --run and --window"
        )
    position, command, measured, elevation = np.split(values, gatherer.column_ends, axis=1)
    readings = Readings(
        times=times,
        names=channels.names,
        position=(position - channels.zero) * channels.sign,
        to_ptos=parameters.model.coupling @ np.linalg.pinv(channels.measurement),
        command=rig.force_sign * interpolate(times, command, times - acts_after),
        measured_force=rig.force_sign * interpolate(times, measured, times + tick / 2),
        elevation=elevation[:, 0],
        notes=gatherer.notes(times),
    )
    return readings.part(is_covered)


def _blocks(
    recording: Recording, events: range, channels: int, window: tuple[float, float], probe: int
) -> Iterator[Real]:
    """Rows of seq, time, whether in `fault`, positions, commands, measured forces and a probe."""
    vectors = recording.columns
    columns = [*vectors["position"][:channels], *vectors["force"], *vectors["measured_force"]]
    query = (
        f"SELECT seq, t, state IS ?, {', '.join(columns)}, elevation FROM samples "
        "WHERE event >= ? AND event < ? AND t BETWEEN ? AND ? ORDER BY event"
    )
    for first in events[::BLOCK]:
        end = min(first + BLOCK, events.stop)
        rows = recording.database.execute(query, (FAULT, first, end, *window)).fetchall()
        if rows:
            block = np.array([(*row[:-1], _height(row[-1], probe)) for row in rows], dtype=float)
            yield np.where(np.isfinite(block), block, np.nan)


def _height(cell: str | None, probe: int) -> float | None:
    heights = json.loads(cell) if cell else []
    return heights[probe] if probe < len(heights) else None


@dataclass
class _Piece:
    """An unbroken stretch, as means over each `stride` ticks."""

    start: float  # s
    follows_break: bool
    precedes_break: bool = False
    means: list[Real] = field(default_factory=list)
    left_over: list[Real] = field(default_factory=list)  # too few ticks for another mean
    bridged: int = 0  # ticks that lacked a sound reading or a command

    def extend(self, ticks: Real, stride: int) -> None:
        ticks = np.vstack([*self.left_over, ticks])
        whole = len(ticks) // stride * stride
        self.means.append(ticks[:whole].reshape(-1, stride, ticks.shape[1]).mean(axis=1))
        self.left_over = [ticks[whole:].copy()]

    def __len__(self) -> int:
        return sum(map(len, self.means))


class _Gatherer:
    """It turns blocks of samples into pieces, and keeps the longest.

    A sample is sound if it came in order, has real readings, and got a command outside `fault`.
    A piece ends at a fault, a long gap or a jump of the clock: the rig then applied its own force.
    """

    def __init__(
        self, channels: Channels, ptos: int, tick: float, stride: int, longest_gap: int
    ) -> None:
        self.column_ends = np.cumsum([len(channels.names), ptos, ptos])
        self.breaks = 0
        self._max_jump = channels.max_jump
        self._tick = tick
        self._stride = stride
        self._longest_gap = longest_gap
        self._piece: _Piece | None = None
        self._best: _Piece | None = None
        self._carried: list[Real] = []  # the samples from the last sound one on

    def add(self, block: Real) -> None:
        """The next samples, as `_blocks` gives them."""
        ticks, block = self._in_order(np.vstack([*self._carried, block]))
        position, command, *_ = np.split(block[:, FIRST_VALUE:], self.column_ends, axis=1)
        self._blank_spikes(position)
        in_fault = block[:, IN_FAULT] > 0
        is_whole = np.isfinite(position).all(axis=1) & np.isfinite(command).all(axis=1)
        sound = np.flatnonzero(is_whole & ~in_fault)

        faults_so_far = np.cumsum(in_fault)
        is_break = (np.diff(ticks[sound]) > self._longest_gap) | (np.diff(faults_so_far[sound]) > 0)
        groups = np.split(sound, np.flatnonzero(is_break) + 1) if len(sound) else []
        for number, group in enumerate(groups):
            if number or faults_so_far[group[0]]:
                self._break_off()
            rows = slice(group[0], group[-1] + 1)
            self._extend(ticks[rows], block[rows], len(group))

        self._carried = [block[sound[-1] :]] if len(sound) else []
        if not len(sound) or len(block) - sound[-1] > BLOCK or in_fault[sound[-1] :].any():
            self._break_off()
            self._carried = []

    def longest(self, unsettled: int) -> tuple[Real, Real]:
        """That piece's times and values, without this many rows beside a break."""
        self._keep_if_longest()
        if not self._best:
            return np.zeros(0), np.zeros((0, 0))
        values = np.vstack(self._best.means)
        middles = self._stride * np.arange(len(values)) + (self._stride - 1) / 2
        first = unsettled if self._best.follows_break else 0
        rows = slice(first, -unsettled if self._best.precedes_break else None)
        return self._best.start + self._tick * middles[rows], values[rows]

    def notes(self, times: Real) -> list[str]:
        """On the longest piece, which has these times."""
        notes = []
        if self.breaks:
            notes.append(
                "faults or gaps break it, in which the rig's own damper may have acted: used the "
                f"longest stretch, {times[0]:.6g} to {times[-1]:.6g} s"
            )
        if self._best and self._best.bridged:
            notes.append(f"bridged {self._best.bridged} samples that were lost, skipped or unsound")
        return notes

    def _in_order(self, block: Real) -> tuple[Indices, Real]:
        """Each sample's tick, by `seq`, which has no jitter. Repeated and old ones are left out."""
        counted = np.diff(block[:, SEQ])
        counted = (counted + SEQ_WRAP // 2) % SEQ_WRAP - SEQ_WRAP // 2
        agrees = np.abs(np.diff(block[:, TIME]) / self._tick - counted) <= JITTER
        ticks = np.append(0, np.where(agrees, counted, CLOCK_BREAK).astype(int).cumsum())
        is_new = np.append(True, ticks[1:] > np.maximum.accumulate(ticks)[:-1])
        return ticks[is_new], block[is_new]

    def _blank_spikes(self, position: Real) -> None:
        """A reading that the daemon would reject as a jump becomes NaN."""
        for channel, max_jump in zip(position.T, self._max_jump, strict=True):
            known = np.flatnonzero(np.isfinite(channel))
            expected = median_filter(channel[known], SPIKE_NEIGHBOURS, mode="nearest")
            channel[known[np.abs(channel[known] - expected) > max_jump]] = np.nan

    def _extend(self, ticks: Indices, samples: Real, sound_count: int) -> None:
        """Add every tick up to the last sample's, with which the next block starts."""
        if self._piece is None:
            self._piece = _Piece(samples[0, TIME], follows_break=self.breaks > 0)
        grid = np.arange(ticks[0], ticks[-1])
        values = np.full((len(grid), samples.shape[1] - FIRST_VALUE), np.nan)
        for column, channel in enumerate(samples[:, FIRST_VALUE:].T):
            known = np.isfinite(channel)
            if not known.any():
                continue
            latest = np.maximum(np.searchsorted(ticks[known], grid, side="right") - 1, 0)
            if self.column_ends[0] <= column < self.column_ends[1]:
                values[:, column] = channel[known][latest]  # a rig holds its last command
            else:
                is_near = np.abs(grid - ticks[known][latest]) <= self._longest_gap
                values[is_near, column] = np.interp(grid[is_near], ticks[known], channel[known])
        self._piece.extend(values, self._stride)
        self._piece.bridged += len(grid) + 1 - sound_count

    def _break_off(self) -> None:
        self.breaks += 1
        if self._piece is not None:
            self._piece.precedes_break = True
        self._keep_if_longest()

    def _keep_if_longest(self) -> None:
        if self._piece is not None and len(self._piece) > len(self._best or ()):
            self._best = self._piece
        self._piece = None
