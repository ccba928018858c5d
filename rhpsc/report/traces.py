"""A recorded run's series, thinned so that a page stays small and every peak survives."""

import json
import math
from dataclasses import dataclass

import numpy as np

from rhpsc.numerics import Real
from rhpsc.record.reader import Recording
from rhpsc.record.schema import numbered

MOST_BINS = 40_000
BINS_PER_FETCH = 500
PLAN_POINTS = 5  # to a replan period


@dataclass(frozen=True)
class Samples:
    times: Real  # each bin's first
    low: dict[str, Real]  # (bins, columns)
    high: dict[str, Real]
    mean_power: float  # by the daemon's own estimate of velocity
    force_is_measured: bool
    answer_us: Real  # of every sample


def binned_samples(recording: Recording, run: int, count: int) -> Samples:
    model, columns = recording.parameters.model, recording.columns
    m, size = len(model.ptos), math.ceil(count / MOST_BINS)
    names = [
        *columns["pto_position"],
        *columns["pto_velocity"],
        *columns["force"],
        *columns["measured_force"],
    ]
    names += numbered("wave_force", len(model.dofs))
    rows = recording.database.execute(
        (
            f"SELECT t, answer_us, {', '.join(names)} FROM samples WHERE run = ? AND state IS NOT "
            "NULL ORDER BY event"
        ),
        (run,),
    )
    lows, highs, answers, energy, measured = [], [], [], 0.0, False
    while chunk := rows.fetchmany(size * BINS_PER_FETCH):
        table = np.array(chunk, float)
        table[~(np.abs(table) < 1e30)] = np.nan
        table[:, 2 + 2 * m : 2 + 4 * m] *= np.tile(recording.parameters.rig.force_sign, 2)
        _, velocity, commanded, felt = np.hsplit(table[:, 2 : 2 + 4 * m], 4)
        power = -(np.where(np.isfinite(felt), felt, commanded) * velocity).sum(axis=1)
        energy, measured = energy + np.nansum(power), measured or bool(np.isfinite(felt).any())
        table, starts = np.column_stack([table, power]), np.arange(0, len(table), size)
        lows.append(np.fmin.reduceat(table, starts))
        highs.append(np.fmax.reduceat(table, starts))
        answers.append(table[:, 1].astype(np.float32))
    cuts = np.cumsum([1, 1, m, m, m, m, len(model.dofs)])
    keys = ("t", "answer", "position", "velocity", "force", "measured_force", "waves", "power")
    low, high = (dict(zip(keys, np.hsplit(np.vstack(x), cuts), strict=True)) for x in (lows, highs))
    # A faulty plant's time stamps may go backwards; a chart's cannot.
    times = np.fmax.accumulate(np.nan_to_num(low["t"][:, 0], nan=np.nanmin(low["t"])))
    return Samples(times, low, high, energy / count, measured, np.concatenate(answers))


def followed_plans(recording: Recording, run: int) -> tuple[Real, Real]:
    """Times and table rows of the part of each plan that was in force. NaN where none was."""
    model, replan = recording.parameters.model, recording.parameters.settings.replan
    query = (
        "SELECT start, step, trajectory FROM plans WHERE run = ? AND start NOT NULL ORDER BY event"
    )
    gap = np.full((1, 3 * len(model.dofs) + len(model.ptos)), np.nan)
    times, rows = [np.zeros(0)], [gap[:0]]
    for start, step, trajectory in recording.database.execute(query, (run,)):
        if len(times[-1]) and start > times[-1][-1] + replan / 2:
            times.append(times[-1][-1:])
            rows.append(gap)
        table = np.array(json.loads(trajectory))
        chosen = np.minimum(np.arange(PLAN_POINTS) * replan / PLAN_POINTS / step, len(table) - 1)
        times.append(start + step * chosen.round())
        rows.append(table[chosen.round().astype(int)])
    return np.maximum.accumulate(np.concatenate(times)), np.vstack(rows)
