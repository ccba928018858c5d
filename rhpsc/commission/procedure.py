"""The tests, in order, one sample at a time. `records.py` describes the interface.

The script is a generator that yields each tick's wanted force, so it reads from top to bottom.
"""

import math
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from rhpsc.commission import causes
from rhpsc.commission.bounds import room_of
from rhpsc.commission.causes import Stopped
from rhpsc.commission.conclusion import Evidence, conclude
from rhpsc.commission.guard import Guard
from rhpsc.commission.programme import (
    DRIVE_STEP,
    MOST_STROKES,
    VALIDATION_STEP,
    Programme,
    first_programme,
    main_programme,
)
from rhpsc.commission.readings import Readings, cycles_in, encoder_step, noise_of
from rhpsc.commission.records import Brief, Findings, Stretch
from rhpsc.commission.signals import Signal, survey_signal
from rhpsc.numerics import Real

Result = TypeVar("Result")
Script = Generator[Sequence[float], None, Result]

# Times are in periods, motions in strokes, and forces in force limits.
LISTEN = 3.0
MOST_LISTENS = 8
DYING_AWAY = 0.8  # the most that is left of a free motion after two listens
AT_REST = 0.004  # root mean square
MOST_NOISE = 0.03
FARTHEST_REST = 0.5  # from a stated zero
FIRST_PUSH = 5e-4
DOUBLING = 0.45
FASTEST_PUSH = 0.1  # in a period
HARDEST_PUSH = 0.25  # well over any stiction, yet safe to apply with a dead encoder
PUSH_HOLD = 0.75
RELEASE = 0.15
AFTER_PUSH = 0.75
CLEAR_MOTION = 0.025
LEAST_MOTION = 2e-4
NOISE_FACTOR = 4.0  # a motion must be this many times the noise
SURVEY_GROWTH = 1.4  # in a period
SURVEY_REACH = 0.28
SURVEY_USAGE = 0.6
SURVEY_FORCE = 0.7
SURVEY_CYCLES = 7.0
LONGEST_SURVEY = 32.0
TARGET_USAGE = 0.66
LARGEST_RISE = 2.0  # in level, from one test to the next
BACK_OFF = 0.8  # on the level, when the guard trips
FADE = 1.0
LAST_REST = 2.0
EXPECTED_PERIODS = 205


class Procedure:
    """Tests a rig in still water, and fits a model to it."""

    def __init__(self, brief: Brief) -> None:
        self.stage = "waiting for the plant"
        self.job: Callable[[], Any] | None = None
        self.finished = False
        self.findings: Findings | None = None
        self.failure: str | None = None
        self._brief = brief
        self._room = room_of(brief)
        self._readings = Readings(brief, self._room.stroke)
        self._guard = Guard(brief, self._room)
        self._survey_signal = survey_signal(brief.period, brief.tick, len(brief.ptos))
        self._no_force = [0.0] * len(brief.ptos)
        self._script = self._tests()
        self._result: Any = None
        self._stop_reason: str | None = None
        self._last_seq: int | None = None
        self._time = 0.0
        self._periods = 0.0  # that have passed, each as long as it was thought to be at the time
        self._starts: list[tuple[str, float]] = []
        self._rows: dict[str, slice] = {}  # of each test in the log
        self._force_sign = np.ones(len(brief.ptos))
        self._level = math.inf  # of the last test
        self._usage_per_level = 1.0

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return 1.0 if self.findings else min(self._periods / EXPECTED_PERIODS, 0.99)

    @property
    def stretches(self) -> list[Stretch]:
        """The parts of the tests so far."""
        ends = [start for _, start in self._starts[1:]] + [self._time]
        return [Stretch(*start, end) for start, end in zip(self._starts, ends, strict=False)]

    def step(
        self,
        seq: int,
        time: float,
        position: Sequence[float],
        measured_force: Sequence[float] | None = None,
    ) -> list[float]:
        """The command for this sample."""
        if self.finished:
            return list(self._no_force)
        if self._stop_reason is None:
            try:
                return list(self._answer(seq, time, position, measured_force))
            except Stopped as cause:
                self.stop(str(cause))
        force = self._guard.fade()
        self._finish_if_faded()
        return list(force)

    def resume(self, result: Any) -> None:
        """Take what the job returned."""
        self.job = None
        if self.finished or self._stop_reason is not None:
            return
        self._result = result
        if isinstance(result, Findings):
            self.findings = result
            self.stage = "done"
            self.finished = True

    def stop(self, reason: str) -> None:
        """Fade to zero force, and finish with this as the failure."""
        if self.finished or self._stop_reason is not None:
            return
        self._stop_reason = reason
        self.job = None
        self.stage = "stopping"
        self._finish_if_faded()

    def _finish_if_faded(self) -> None:
        if not any(self._guard.force):
            self.failure = self._stop_reason
            self.finished = True

    def _answer(
        self,
        seq: int,
        time: float,
        position: Sequence[float],
        measured_force: Sequence[float] | None,
    ) -> list[float]:
        ticks = 1 if self._last_seq is None else seq - self._last_seq
        if ticks <= 0:
            self._check_restart(ticks)
            return self._guard.force
        self._last_seq = seq
        if ticks > 1:
            self._readings.skip(ticks - 1, self._guard.force)
        self._readings.take(time, position, measured_force)
        self._time = time
        self._periods += ticks * self._brief.tick / self._readings.period
        for _ in range(ticks):
            self._guard.watch(self._readings.position)
            wanted = next(self._script)
        force = self._guard.limit(wanted)
        self._readings.answer(force)
        return force

    def _check_restart(self, ticks: int) -> None:
        """A sample that is a little old was only late."""
        if -ticks > self._ticks(1.0):
            raise Stopped("the plant started a new run during the tests; let it run to their end")

    def _tests(self) -> Script[None]:
        brief = self._brief
        room = self._room
        noise = yield from self._listen()
        pushes = []
        for pto in range(len(brief.ptos)):
            pushes.append((yield from self._find_sign(pto, float(noise[pto]))))

        first_row = self._readings.rows
        period = yield from self._survey(np.array(pushes))
        log = self._readings.log(first_row).signed(self._force_sign)
        job = partial(first_programme, brief, room, log, period)
        programme = yield from self._compute("sizing the tests", job)

        yield from self._follow(programme)
        log = self._readings.log(first_row).signed(self._force_sign)
        spent = self._readings.rows * brief.tick
        job = partial(main_programme, brief, room, log, self._readings.period, spent)
        programme = yield from self._compute("sizing the tests", job)

        first_row = self._readings.rows
        yield from self._follow(programme)
        yield from self._rest(LAST_REST)
        evidence = Evidence(
            log=self._readings.log().signed(self._force_sign),
            first_row=first_row,
            drive_rows=self._rows[DRIVE_STEP.name],
            validation_rows=self._rows[VALIDATION_STEP.name],
            sketch=programme.sketch,
            force_sign=self._force_sign,
            noise_at_rest=noise,
            encoder_step=self._encoder_steps(first_row),
        )
        yield from self._compute("fitting the model", partial(conclude, brief, evidence))

    def _listen(self) -> Script[Real]:
        """Wait for the body to be at rest, and give the noise (M,)."""
        self._begin("listening at rest")
        position = yield from self._come_to_rest(AT_REST)
        rest = np.nanmean(position, axis=0)
        zero = self._brief.zero
        if zero is not None:
            offsets = np.abs(rest - zero) / self._room.stroke
            pto = int(np.argmax(offsets))
            if offsets[pto] > FARTHEST_REST:
                raise causes.far_from_zero(self._brief.ptos[pto], rest[pto], zero[pto])
        self._guard.centre_on(rest)
        return noise_of(position)

    def _come_to_rest(self, still: float) -> Script[Real]:
        """The readings (n, M) of a spell at rest. Raises `Stopped` if the motion goes on."""
        ptos = self._brief.ptos
        stroke = self._room.stroke
        motions: list[float] = []
        while True:
            first_row = self._readings.rows
            yield from self._rest(LISTEN)
            position = self._readings.received(first_row)
            noise = noise_of(position) / stroke
            if noise.max() > MOST_NOISE:
                raise causes.noisy_reading(ptos[int(np.argmax(noise))], noise.max())
            variance = np.nanvar(position, axis=0) / stroke**2 - 2 * noise**2
            motions.append(math.sqrt(max(variance.max(), 0.0)))
            if motions[-1] < still:
                return position
            goes_on = len(motions) > 2 and motions[-1] > DYING_AWAY * motions[-3]
            if goes_on or len(motions) == MOST_LISTENS:
                raise causes.waves(ptos[int(np.argmax(variance))])

    def _find_sign(self, pto: int, noise: float) -> Script[float]:
        """Push gently until the PTO moves, and give the force that it took."""
        name = self._brief.ptos[pto]
        self._begin("finding the sign" + (f" of {name}" if len(self._brief.ptos) > 1 else ""))
        stroke = float(self._room.stroke[pto])
        limit = float(self._room.force[pto])
        least_motion = max(NOISE_FACTOR * noise, LEAST_MOTION * stroke)
        clear_motion = max(CLEAR_MOTION * float(self._room.swing(self._omega)[pto]), least_motion)

        first_row = self._readings.rows
        force, motion = yield from self._push(pto, 1.0, clear_motion)
        if abs(motion) < least_motion:
            _, back = yield from self._push(pto, -1.0, clear_motion)
            if abs(back) >= clear_motion:
                raise causes.end_stop(name)
            measured = self._readings.log(first_row).measured_force
            felt = None if measured is None else _swing(measured[:, pto])
            raise causes.no_motion(name, force, felt)
        strokes = abs(motion) / stroke * limit / force
        if strokes > MOST_STROKES:
            yield from self._blame_waves()
            raise causes.too_soft(name, strokes)
        self._force_sign[pto] = math.copysign(1.0, motion)
        self._guard.expect_motion(pto, force, least_motion)
        return force

    def _push(self, pto: int, direction: float, enough: float) -> Script[tuple[float, float]]:
        """A force that grows until the PTO has moved. Gives its last size, and the motion."""
        limit = float(self._room.force[pto])
        period_ticks = self._ticks(1.0)
        growth = math.log(2) / (DOUBLING * period_ticks)
        fastest = min(
            FASTEST_PUSH * limit / period_ticks, self._room.force_rate[pto] * self._brief.tick / 2
        )
        wanted = list(self._no_force)
        start = self._guard.position(pto)
        force = motion = 0.0
        held = 0
        while abs(motion) < enough and held < PUSH_HOLD * period_ticks:
            force += min(growth * (force + FIRST_PUSH * limit), fastest)
            if force > HARDEST_PUSH * limit:
                force = HARDEST_PUSH * limit
                held += 1
            wanted[pto] = direction * force
            yield wanted
            motion = self._guard.position(pto) - start
        for share in np.linspace(1.0, 0.0, self._ticks(RELEASE)).tolist():
            wanted[pto] = direction * force * share
            yield wanted
        yield from self._rest(AFTER_PUSH)
        return force, motion

    def _survey(self, pushes: Real) -> Script[float]:
        """A multisine that grows from the pushes' size until the motion is large enough to fit.

        It is then held for some cycles of the motion, and gives their mean length in s.
        """
        self._begin("survey")
        table = self._survey_signal * self._force_sign
        fastest = np.abs(np.diff(table, axis=0)).max(axis=0) / self._brief.tick
        highest = SURVEY_FORCE * np.minimum(self._room.force, self._room.force_rate / fastest)
        period_ticks = self._ticks(1.0)
        growth = SURVEY_GROWTH ** (1 / period_ticks)
        fade = self._ticks(FADE)
        end = self._ticks(LONGEST_SURVEY)
        guard = self._guard
        trips = guard.trips
        sizes = np.minimum(pushes, highest)
        first_row = self._readings.rows
        held = 0
        row = 0
        while row < end:
            if not held:
                sizes = np.minimum(sizes * growth, highest)
                first_row = self._readings.rows - min(row, period_ticks)
            is_large = guard.reach > SURVEY_REACH or guard.usage > SURVEY_USAGE
            if held or is_large or (sizes == highest).all():
                held += 1
                is_due = held % period_ticks == 0
                if is_due and cycles_in(self._readings.received(first_row)) >= SURVEY_CYCLES:
                    end = min(end, row + fade)
            if guard.trips > trips:
                trips = guard.trips
                sizes = sizes * BACK_OFF
            yield (_envelope(row, end, fade) * sizes * table[row % len(table)]).tolist()
            row += 1
        position = self._readings.received(first_row)
        return len(position) * self._brief.tick / max(cycles_in(position), 1.0)

    def _follow(self, programme: Programme) -> Script[None]:
        """Each test's level follows from the motion that the one before it gave."""
        sketch = programme.sketch
        self._readings.period = 2 * math.pi / sketch.omega
        self._guard.tune(sketch.omega, max(float(sketch.modes[0][0]), sketch.omega / 2))
        self._guard.centre_on(sketch.centre)
        for step, signal in programme.tests:
            self._begin(step.name)
            safe = min(TARGET_USAGE / self._usage_per_level, signal.highest_level)
            level = min(step.share * safe, LARGEST_RISE * self._level)
            first_row = self._readings.rows
            usage = yield from self._play(signal, level)
            self._rows[step.name] = slice(first_row, self._readings.rows)
            if step is not DRIVE_STEP:  # whose fast lines add to the motor's velocity
                self._level = level
                self._usage_per_level = max(usage / level, 1 / LARGEST_RISE)

    def _play(self, signal: Signal, level: float) -> Script[float]:
        """Gives the largest usage of the limits on motion, once earlier motion has died down."""
        table = (level * signal.shaped + signal.fixed) * self._force_sign
        fade = self._ticks(FADE)
        guard = self._guard
        trips = guard.trips
        usage = 0.0
        for row, forces in enumerate(table):
            scale = _envelope(row, len(table), fade) * BACK_OFF ** (guard.trips - trips)
            yield [scale * force for force in forces.tolist()]
            if row > 3 * fade:
                usage = max(usage, guard.usage)
        return usage

    def _compute(self, stage: str, work: Callable[[], Result]) -> Script[Result]:
        """Hold zero force until the caller has done this work."""
        self._begin(stage)
        while any(self._guard.force):
            yield self._no_force
        self.job = partial(_outcome, work)
        while self.job is not None:
            yield self._no_force
        if isinstance(self._result, Stopped):
            yield from self._blame_waves()
            raise self._result
        result: Result = self._result
        return result

    def _blame_waves(self) -> Script[None]:
        """Late waves spoil a test in many ways, so listen before naming another cause."""
        self._begin("listening for waves")
        yield from self._come_to_rest(2 * AT_REST)

    def _rest(self, periods: float) -> Script[None]:
        for _ in range(self._ticks(periods)):
            yield self._no_force

    def _encoder_steps(self, first_row: int) -> Real:
        rows = self._readings.received(first_row)[: self._ticks(10.0)]
        return np.array([encoder_step(column) for column in rows.T])

    def _begin(self, stage: str) -> None:
        self.stage = stage
        self._starts.append((stage, self._time))

    def _ticks(self, periods: float) -> int:
        return max(round(periods * self._readings.period / self._brief.tick), 1)

    @property
    def _omega(self) -> float:
        return 2 * math.pi / self._readings.period


def _outcome(work: Callable[[], Result]) -> Result | Stopped:
    """A job's failure is a value, so that it crosses from another process as a result does."""
    try:
        return work()
    except Stopped as cause:
        return cause
    except np.linalg.LinAlgError:
        return causes.poor_fit()


def _envelope(row: int, rows: int, fade: int) -> float:
    """It rises from 0 to 1 over the first `fade` rows, and falls over the last."""
    share = min(row, rows - 1 - row) / fade
    return 1.0 if share >= 1 else share * share * (3 - 2 * share)


def _swing(series: Real) -> float:
    """Half of its range, but for outliers."""
    low, high = np.percentile(series, [3, 97])
    return float(high - low) / 2
