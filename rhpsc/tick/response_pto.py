# rhpsc: compile
"""What the response monitor knows of one PTO. The units are those of design/response.py."""

from __future__ import annotations

from math import inf, nan

from rhpsc.core.vectors import Matrix, Vector, vector
from rhpsc.design.response import (
    COMMAND,
    COMMAND_GIVE,
    FRICTION,
    FRICTION_GIVE,
    OWN_COLUMNS,
    POSITION,
    RIGHT,
    TARGET,
    UNMOVED,
    VELOCITY,
    WRONG,
    ResponseDesign,
)
from rhpsc.tick.probe import Gate, Muffler
from rhpsc.tick.response_fit import Fit
from rhpsc.tick.response_signals import LOOK_BACK, History, Signals

# The evidence that each finding needs. More is surer, and slower.
CONVICTING = 4.5
PROVING = 3.5
SUSPICIOUS = 2.5  # between trials, it starts one
PROMISING = 1.5
LEANING = 0.7  # a trial does not end while this much says that the sign is wrong
# A body that friction holds, and another PTO shakes, can look reversed. A wrong sign soon makes the
# motion larger than this share of the stroke, so until then the evidence stops short of a verdict.
LEAST_CONVICTED_MOTION = 0.08
SHORT_OF_CONVICTING = 3.0

# Until the sign is proven, a trial starts when the motion's energy grows at this rate under a
# command of this size. Both are low, so that the trial comes while there is stroke to spare.
LEAST_GROWTH = 0.15
LEAST_COMMAND = 0.04
# After a trial that settled nothing, the next waits for a firm command or a wide motion, as a share
# of the stroke. If it had either, the next waits for a motion NEXT_SIZE times as large.
FIRM_COMMAND = 0.15
WIDE_MOTION = 0.25
NEXT_SIZE = 1.5
# Wires are changed between tests. The proof lapses once the motion has been under this share of
# its largest for this many rad.
CALM = 0.05
CALM_SPELL = 20.0
PRESSING_MOTION = 0.7  # of the stroke
PROVING_SPELL = 3.0  # rad for which the motion must be explained, to prove the sign with no trial
CELL_REST = 30.0  # rad before a load cell may start another trial
LEAST_IN_BAND = 0.02  # between trials, nothing is fitted to a command that is smoother than this


class PtoResponse:
    """Its signals, the fits to them, and what has been concluded."""

    signals: Signals
    motion: Fit
    cell: Fit
    gate: Gate
    test_gate: Gate
    muffler: Muffler
    commands: History  # one for each tick
    position: float  # at the last good sample
    proven: bool  # that its sign is right
    faint: bool  # whether this trial has had neither a firm command nor a wide motion
    cell_reversed: bool

    _is_explained: bool
    _explained_for: float  # rad, under a command that matters
    _step: float
    _lags: int
    _coupling: Vector  # (M,)
    _slight: float
    _wide: float
    _pressing: float
    _tried: bool  # since the last calm
    _bar: float  # a smaller motion starts no trial
    _first_size: float  # of the motion in this trial
    _largest_size: float  # since the last trial began
    _calm: float  # rad
    _cell_rest: float  # rad left
    _cell_turned: bool  # a load cell that had followed the command now opposes it

    def __init__(self, design: ResponseDesign, pto: int, ticks_kept: int) -> None:
        tick = design.step / design.block_ticks
        self.signals = Signals(design, pto)
        self.motion = Fit(design.motion_bounds[pto], design.lags, design.step)
        self.cell = Fit(design.cell_bounds, design.lags, design.step)
        self.gate = Gate(tick, 2 * pto)
        self.test_gate = Gate(tick, 2 * pto + 1)
        self.muffler = Muffler(tick)
        self.commands = History(ticks_kept)
        self.position = 0.0
        self.proven = False
        self.faint = True
        self.cell_reversed = False
        self._slight = LEAST_CONVICTED_MOTION * design.stroke[pto]
        self._wide = WIDE_MOTION * design.stroke[pto]
        self._pressing = PRESSING_MOTION * design.stroke[pto]
        self._tried = False
        self._is_explained = False
        self._explained_for = 0.0
        self._step = design.step
        self._lags = design.lags
        self._coupling = vector(design.coupling[pto])
        self._bar = 0.0
        self._first_size = 0.0
        self._largest_size = 0.0
        self._calm = 0.0
        self._cell_rest = 0.0
        self._cell_turned = False

    def learn(self, everyone: list[PtoResponse], memory: float, on_trial: bool) -> None:
        """Once in a block, after every PTO's signals have closed it. memory: the fits', in rad."""
        signals = self.signals
        if on_trial or signals.command_level > LEAST_IN_BAND * LEAST_IN_BAND:
            self._fill_motion(everyone)
            self.motion.add(memory, signals.command_level)
        else:
            self.motion.forget()
        if on_trial and signals.has_force:
            self._fill_cell()
            self.cell.add(memory, signals.command_level)
        else:
            self.cell.forget()

        self._follow_size(signals.growth.size)
        if signals.growth.size < self._slight:
            self.motion.cap(WRONG, SHORT_OF_CONVICTING)
        self.faint = self.faint and self._is_faint()
        if self.motion.evidence[RIGHT] > PROVING:
            self.proven = True
        if signals.cell.trusted:
            self._cell_rest -= self._step

    def feel_for_jolts(self, everyone: list[PtoResponse], delay: int) -> None:
        """Once in a block. delay: in blocks, as well as it is known."""
        other: PtoResponse
        unexplained = self.signals.acceleration.value + self.signals.position.value
        push: float = 0.0
        for i in range(len(everyone)):
            other = everyone[i]
            unexplained -= self._coupling[i] * other.signals.commands.ago(LOOK_BACK + delay)
            push += self._coupling[i] * other.signals.command
        self.signals.jolt.add(unexplained, push)

    def disprove(self) -> None:
        """What was seen until now may have had the other sign."""
        if self.proven and self.motion.evidence[WRONG] < SUSPICIOUS:
            self.motion.forget()
        self.proven = False

    def suspected(self, rechecking: bool) -> bool:
        """Whether its sign should be tried. rechecking: then the motion need not be growing."""
        signals = self.signals
        cell_objects = signals.cell.opposed and self._cell_rest <= 0
        if cell_objects or signals.jolt.felt:
            self._cell_turned = cell_objects and signals.cell.trusted
            self._cell_rest = CELL_REST if cell_objects else self._cell_rest
            return True
        # A plan's force follows the waves', so on a flap their short ones look like it reversed.
        if self.motion.evidence[WRONG] > SUSPICIOUS and not self._is_explained:
            return True
        if self.proven or self._is_explained or abs(signals.command) < LEAST_COMMAND:
            return False
        if self._tried and self._is_faint():
            return False
        return signals.growth.size > self._bar and (
            rechecking or signals.growth.rate > LEAST_GROWTH
        )

    def vouch(self, is_explained: bool, radians: float) -> None:
        """Whether the forecast and the command have explained the motion, for this much longer."""
        self._is_explained = is_explained
        if not is_explained:
            self._explained_for = 0.0
        elif abs(self.signals.command) > LEAST_COMMAND:
            self._explained_for += radians
        if self._explained_for > PROVING_SPELL:
            self.proven = True

    def begin_trial(self) -> None:
        """Its force is about to be marked."""
        self.gate.restart()
        self.test_gate.restart()
        self.muffler.restart()
        self._tried = True
        self.faint = self._is_faint()
        self._first_size = self.signals.growth.size
        self._largest_size = self._first_size

    def end_trial(self) -> None:
        """Whatever came of it."""
        if self.unmoved():
            self._bar = NEXT_SIZE * self._largest_size
        elif not self.faint:
            self._bar = NEXT_SIZE * (self._largest_size if self._bar > 0 else self._first_size)
        self._cell_turned = False
        if self.proven and self.cell.evidence[WRONG] > PROVING:
            self.cell_reversed = True
        elif self.cell.evidence[RIGHT] > PROVING:
            self.cell_reversed = False

    def convicted(self) -> bool:
        """Whether its sign is wrong. The motion must say so, whatever a load cell says."""
        seconded = self._cell_turned and self.cell.evidence[WRONG] > SUSPICIOUS
        return self.motion.evidence[WRONG] > (SUSPICIOUS if seconded else CONVICTING)

    def leans_wrong(self) -> bool:
        """Whether it is too soon to give it its full force."""
        return self.motion.evidence[WRONG] > LEANING

    def cleared(self) -> bool:
        """Whether it may have its full force, while the trial goes on."""
        if self.leans_wrong():
            return False
        # Near the end of its stroke the body needs its brake, so less evidence must do.
        pressed = self.signals.growth.size > self._pressing
        return self.proven or (pressed and self.motion.evidence[RIGHT] > PROMISING)

    def unmoved(self) -> bool:
        """Whether the motion clearly ignores the command."""
        return self.motion.evidence[UNMOVED] > CONVICTING

    def delay(self) -> float:
        """Rad, or NaN."""
        if self._prefers_cell():
            return self.cell.delay(self._cell_sign())
        return self.motion.delay(RIGHT) if self.motion.evidence[RIGHT] > PROVING else nan

    def delay_error(self) -> float:
        """Rad: the standard error of `delay`."""
        return self._cell_error() if self._prefers_cell() else self._motion_error()

    def _is_faint(self) -> bool:
        return abs(self.signals.command) < FIRM_COMMAND and self.signals.growth.size < self._wide

    def _prefers_cell(self) -> bool:
        return self._cell_error() < self._motion_error()

    def _motion_error(self) -> float:
        return self.motion.delay_error(RIGHT) if self.motion.evidence[RIGHT] > PROVING else inf

    def _cell_error(self) -> float:
        sign = self._cell_sign()
        return self.cell.delay_error(sign) if self.cell.evidence[sign] > PROVING else inf

    def _cell_sign(self) -> int:
        return WRONG if self.cell.evidence[WRONG] > self.cell.evidence[RIGHT] else RIGHT

    def _follow_size(self, size: float) -> None:
        self._largest_size = max(self._largest_size, size)
        self._calm = self._calm + self._step if size < CALM * self._largest_size else 0.0
        if self._calm > CALM_SPELL:
            self.proven = False
            self._tried = False
            self._bar = 0.0
            self._largest_size = size

    def _fill_motion(self, everyone: list[PtoResponse]) -> None:
        other: PtoResponse
        columns: Matrix = self.motion.columns
        self._fill(columns, self.signals.acceleration.value, self.signals.position.value)
        column: int = OWN_COLUMNS
        for other in everyone:
            if other is self:
                continue
            for lag in range(self._lags):
                columns[lag, column] = other.signals.commands.ago(LOOK_BACK - 1 + lag)
                columns[lag, column + 1] = other.signals.friction.value
            column += 2

    def _fill_cell(self) -> None:
        self._fill(self.cell.columns, self.signals.force.value, self.signals.acceleration.value)

    def _fill(self, columns: Matrix, target: float, position: float) -> None:
        signals = self.signals
        for lag in range(self._lags):
            age: int = LOOK_BACK - 1 + lag
            columns[lag, TARGET] = target
            columns[lag, POSITION] = position
            columns[lag, VELOCITY] = signals.velocity.value
            columns[lag, FRICTION] = signals.friction.value
            columns[lag, FRICTION_GIVE] = signals.friction_bend.value
            columns[lag, COMMAND] = signals.commands.ago(age)
            columns[lag, COMMAND_GIVE] = signals.commands.bend(age) / (self._step * self._step)
