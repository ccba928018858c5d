"""From the tests so far to the next ones. These are jobs: they take too long for a tick."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rhpsc.commission import causes
from rhpsc.commission.bounds import Room
from rhpsc.commission.readings import Log
from rhpsc.commission.records import Brief
from rhpsc.commission.signals import Signal, drive_signal, wave_signal
from rhpsc.commission.sketch import STOP_FORCE, Sketch
from rhpsc.commission.sketch_fit import fit_sketch

MOST_STROKES = 50.0  # that the force limit may hold. More points to readings in the wrong unit
MOST_LIGHTER = 20.0  # than the first guess
PERIOD_FACTOR = 3.0  # by which the guess may be wrong, with a margin over the factor promised
MOST_MISFIT = 0.7
SMALL_FORCE = 0.12  # of its limit: hardly more than friction
ALL_PERIODS = 228  # in which the tests should end. It leaves time for the fit on a real clock
LEAST_SHORTENING = 0.6


class Step(NamedTuple):
    """One test in the programme."""

    name: str
    periods: float
    share: float  # of the highest level that is safe


FIRST_STEP = Step("first level", 16, 0.45)
DRIVE_STEP = Step("drive", 26, 0.9)
VALIDATION_STEP = Step("validation", 20, 0.85)
MAIN_STEPS = (
    Step("second level", 30, 0.55),
    Step("full level", 38, 1.0),
    DRIVE_STEP,
    Step("full level again", 27, 1.0),
    VALIDATION_STEP,
)


@dataclass(frozen=True)
class Programme:
    """A rough model, and the tests that were sized by it."""

    sketch: Sketch
    tests: list[tuple[Step, Signal]]


def first_programme(brief: Brief, room: Room, log: Log, period: float) -> Programme:
    """log: the survey. period: the mean one of its motion, in s."""
    sketch = _checked_sketch(brief, room, log, period)
    signal = wave_signal(sketch, room, brief.tick, FIRST_STEP.periods, seed=0)
    return Programme(sketch, [(FIRST_STEP, signal)])


def main_programme(brief: Brief, room: Room, log: Log, period: float, spent: float) -> Programme:
    """log: all since the survey. period: the first sketch's. spent: the plant's time so far."""
    sketch = _checked_sketch(brief, room, log, period)
    left = ALL_PERIODS - spent * sketch.omega / (2 * np.pi)
    shortening = np.clip(left / sum(step.periods for step in MAIN_STEPS), LEAST_SHORTENING, 1.0)
    tests = []
    for seed, step in enumerate(MAIN_STEPS, start=1):
        design = drive_signal if step is DRIVE_STEP else wave_signal
        tests.append((step, design(sketch, room, brief.tick, shortening * step.periods, seed)))
    return Programme(sketch, tests)


def _checked_sketch(brief: Brief, room: Room, log: Log, period: float) -> Sketch:
    try:
        sketch = fit_sketch(log, period)
        _check(brief, room, sketch)
    except causes.Misfit:
        shares = np.abs(log.force).max(axis=0) / room.force
        if shares.min() < SMALL_FORCE:
            raise causes.barely_sliding(brief.ptos[int(np.argmin(shares))], shares.min()) from None
        raise
    return sketch


def _check(brief: Brief, room: Room, sketch: Sketch) -> None:
    """Raises `Stopped` unless it is safe to size forces by this sketch."""
    if sketch.stop_force.max() > STOP_FORCE:
        raise causes.end_stop(brief.ptos[int(np.argmax(sketch.stop_force))])
    if sketch.misfit > MOST_MISFIT:
        raise causes.poor_fit()
    period = 2 * np.pi / sketch.omega
    if not 1 / PERIOD_FACTOR < period / brief.period < PERIOD_FACTOR:
        raise causes.wrong_guess(period, brief.period)
    strokes = np.linalg.inv(sketch.stiffness).diagonal() * room.force / room.stroke
    if strokes.max() > MOST_STROKES:
        raise causes.too_soft(brief.ptos[int(np.argmax(strokes))], strokes.max())
    if brief.device is not None:
        lighter = brief.device.pto_inertia.diagonal() / sketch.inertia.diagonal()
        if lighter.max() > MOST_LIGHTER:
            raise causes.unlike_guess(brief.ptos[int(np.argmax(lighter))], lighter.max())
