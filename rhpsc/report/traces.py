"""A recorded run's series, thinned so that a page stays small and every peak survives."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rhpsc.numerics import Real
from rhpsc.record.reader import Recording
from rhpsc.record.schema import numbered

MOST_BINS = 40_000  # more can be zoomed into further, and make a larger page
BINS_PER_FETCH = 500  # which bounds the memory that a long run takes
PLAN_POINTS = 5  # to a replan period
LARGEST = 1e30  # a faulty reading beyond it is not drawn; the page's floats end at 3e38


@dataclass(frozen=True)
class Envelope:
    """The least and the most of each bin of samples, as (bins, columns)."""

    low: Real
    high: Real

    def peak(self, column: int) -> float:
        """The largest magnitude in a column, or 0 if none is known."""
        extremes = np.concatenate([self.low[:, column], self.high[:, column]])
        return float(np.fmax.reduce(np.abs(extremes), initial=0.0))


@dataclass(frozen=True)
class Samples:
    """The daemon's view of a run. Motions and forces are the PTOs', in the model's directions."""

    times: Real  # each bin's earliest
    position: Envelope
    velocity: Envelope
    force: Envelope  # as commanded
    measured_force: Envelope
    wave_force: Envelope  # on each dof, as estimated
    power: Envelope  # absorbed by all the PTOs, by the estimated velocity
    answer: Envelope  # from a sample's arrival to its command, µs
    mean_power: float
    force_is_measured: bool
    answer_us: Real  # of every sample


@dataclass(frozen=True)
class FollowedPlans:
    """The part of each plan that was in force. A row of NaN marks a time when none was."""

    times: Real
    position: Real  # (times, dofs)
    velocity: Real  # (times, dofs)
    wave_force: Real  # (times, dofs): the forecast that it was planned with
    force: Real  # (times, PTOs)


def binned_samples(recording: Recording, run: int, count: int) -> Samples:
    """The `count` answered samples of a run, in at most `MOST_BINS` bins."""
    bin_size = math.ceil(count / MOST_BINS)
    lows = defaultdict(list)
    highs = defaultdict(list)
    answers = []
    power_sum = 0.0
    force_is_measured = False
    for signals in _read_signals(recording, run, bin_size * BINS_PER_FETCH):
        for name, values in signals.items():
            bin_starts = np.arange(0, len(values), bin_size)
            lows[name].append(np.fmin.reduceat(values, bin_starts))
            highs[name].append(np.fmax.reduceat(values, bin_starts))
        answers.append(signals["answer"].ravel().astype(np.float32))
        power_sum += float(np.nansum(signals["power"]))
        force_is_measured |= bool(np.isfinite(signals["measured_force"]).any())

    def envelope(name: str) -> Envelope:
        return Envelope(np.vstack(lows[name]), np.vstack(highs[name]))

    return Samples(
        times=_never_falling(envelope("time").low.ravel()),
        position=envelope("position"),
        velocity=envelope("velocity"),
        force=envelope("force"),
        measured_force=envelope("measured_force"),
        wave_force=envelope("wave_force"),
        power=envelope("power"),
        answer=envelope("answer"),
        mean_power=power_sum / count,
        force_is_measured=force_is_measured,
        answer_us=np.concatenate(answers),
    )


def _read_signals(recording: Recording, run: int, batch: int) -> Iterator[dict[str, Real]]:
    """Each signal as (samples, columns), `batch` samples at a time."""
    columns = {
        "time": ["t"],
        "answer": ["answer_us"],
        "position": recording.columns["pto_position"],
        "velocity": recording.columns["pto_velocity"],
        "force": recording.columns["force"],
        "measured_force": recording.columns["measured_force"],
        "wave_force": numbered("wave_force", len(recording.parameters.model.dofs)),
    }
    selected = ", ".join(", ".join(names) for names in columns.values())
    ends = np.cumsum([len(names) for names in columns.values()])
    query = f"SELECT {selected} FROM samples WHERE run = ? AND state IS NOT NULL ORDER BY event"
    cursor = recording.database.execute(query, (run,))
    force_sign = recording.parameters.rig.force_sign
    while rows := cursor.fetchmany(batch):
        table = np.array(rows, float)
        table = np.where(np.abs(table) < LARGEST, table, np.nan)
        signals = dict(zip(columns, np.hsplit(table, ends[:-1]), strict=True))
        signals["force"] *= force_sign
        signals["measured_force"] *= force_sign
        signals["power"] = _absorbed_power(signals)
        yield signals


def _absorbed_power(signals: dict[str, Real]) -> Real:
    """−Σ u v, with the measured force wherever the rig sent one."""
    measured = signals["measured_force"]
    force = np.where(np.isfinite(measured), measured, signals["force"])
    return -(force * signals["velocity"]).sum(axis=1, keepdims=True)


def _never_falling(times: Real) -> Real:
    """A faulty plant's time stamps may be lost or go backwards; a chart's cannot."""
    known = np.nan_to_num(times, nan=float(np.nanmin(times)))
    return np.fmax.accumulate(known)


def followed_plans(recording: Recording, run: int) -> FollowedPlans:
    """`PLAN_POINTS` rows from the first replan period of each plan."""
    model = recording.parameters.model
    replan = recording.parameters.settings.replan
    dofs = len(model.dofs)
    width = 3 * dofs + len(model.ptos)
    offsets = np.arange(PLAN_POINTS) * replan / PLAN_POINTS
    query = (
        "SELECT start, step, trajectory FROM plans WHERE run = ? AND start NOT NULL ORDER BY event"
    )
    times: list[float] = []
    blocks = [np.zeros((0, width))]
    for start, step, trajectory in recording.database.execute(query, (run,)):
        follows_a_gap = bool(times) and start > times[-1] + replan / 2
        if follows_a_gap:
            times.append(times[-1])
            blocks.append(np.full((1, width), np.nan))
        table = np.array(json.loads(trajectory))
        rows = np.minimum(offsets / step, len(table) - 1).round().astype(int)
        times.extend(start + step * rows)
        blocks.append(table[rows])
    per_dof, force = np.hsplit(np.vstack(blocks), [3 * dofs])
    position, velocity, wave_force = np.hsplit(per_dof, 3)
    return FollowedPlans(np.maximum.accumulate(times), position, velocity, wave_force, force)
