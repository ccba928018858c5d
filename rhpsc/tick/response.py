# rhpsc: compile
"""How the rig answers a command: with which sign, and how late.

Under a linear law, a runaway looks just like growing waves. So on suspicion the monitor runs a
trial: it lessens the force in a random pattern, and looks for that pattern in the motion. Only a
trial can find the sign wrong. docs/sign.md has the method, and design/response.py the units.
"""

from math import inf, isfinite, nan, sqrt

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.core.records import Estimate, Sample, samples_between
from rhpsc.core.vectors import Matrix, Vector, clamp, matrix, nearest_whole, row_dot, vector, zeros
from rhpsc.design.channels import Channels
from rhpsc.design.response import design_response
from rhpsc.tick.kalman import Reading
from rhpsc.tick.response_pto import PtoResponse
from rhpsc.tick.response_signals import CELL_LARGEST
from rhpsc.tick.vouching import Vouching

NO_PTO = -1

# What the monitor is doing
WATCHING = 0
SIGN_TRIAL = 1  # the whole force is low and marked, the end stop's braking too
DELAY_TRIAL = 2  # the law's force is marked, and the end stop brakes as usual

# Shares of the force scale. A lower force drives less if wrong, but drowns sooner in friction.
# So a sign trial that was held to it, and settled nothing, doubles it for the next.
LOW_FORCE = 0.3
DEEPEST_MARK = 0.4
TEST_FORCE = 0.08

# Times, in rad of the device's own oscillation
LONGEST_GAP = 0.2  # in good samples, that is filled in by a straight line
SHORTEST_TRIAL = 1.5  # the first spell off and the first on
LONGEST_SIGN_TRIAL = 6.3
LONGEST_FAINT_TRIAL = 2.5  # a faint force shows at once on a quiet rig, and never on a noisy one
SHORTEST_DELAY_TRIAL = 6.3
LONGEST_DELAY_TRIAL = 19.0
SIGN_MEMORY = 5.0
DELAY_MEMORY = 15.0
FIRST_REST = 12.0  # before another doubt is heeded. It doubles each time
# A delay trial ends at the first standard error, and its result counts up to the second.
GOOD_DELAY_ERROR = 0.01
MOST_DELAY_ERROR = 0.02
SAME_DELAY = 0.02  # a smaller change is not worth retiming the loop for
STRANGE_DELAY = 0.05  # if a sign trial hints at a larger one, a delay trial follows


class ResponseMonitor:
    """One for each run, and a new one after each `reset` of a latched fault."""

    wrong_sign: int  # the PTO whose force acts the wrong way, or NO_PTO
    delay: float  # s from a command to its force, as measured; NaN until it is known
    testing: bool  # whether the last command held a test force
    applied: Vector  # (M,): the motors' force at the last sample, as well as it is known
    warning: str  # a doubt that is no fault, or empty
    trial: int  # WATCHING, SIGN_TRIAL or DELAY_TRIAL
    trials: int  # begun so far
    ptos: list[PtoResponse]
    vouching: Vouching

    _omega: float
    _tick: float
    _step: float  # rad in a block
    _block_ticks: int
    _lags: int
    _longest_gap: int  # ticks
    _scale: Vector
    _force_limit: Vector
    _test_force: Vector  # zero where there may be none
    _cell_sign: Vector
    _to_position: Matrix
    _cell_warnings: list[str]

    _best_delay: float  # s: the measured one, or else the stated one
    _delay_ticks: int
    _delay_blocks: int
    _low_force: float  # a share of the force scale
    _tries_sign: bool
    _rechecking: bool
    _reached_low_force: bool
    _in_charge: bool  # whether this tick's command is what the rig applies
    _seq: int
    _gap: int  # ticks since the last good sample
    _ticks: int  # of this block
    _age: float  # rad of this trial
    _doubted: bool
    _signal_plays: bool
    _held: bool
    _rest: float  # rad for which doubts are still ignored
    _next_rest: float
    _found_delay: float  # rad, over all the PTOs
    _found_error: float

    def __init__(self, parameters: Parameters, channels: Channels, recheck: bool) -> None:
        """recheck: a fault has been reset, so the force stays low until its cause is ruled out."""
        design = design_response(parameters, channels)
        model = parameters.model
        self._omega = model.natural_omega
        self._tick = parameters.settings.tick
        self.vouching = Vouching(model, self._tick)
        self._step = design.step
        self._block_ticks = design.block_ticks
        self._lags = design.lags
        self._longest_gap = max(2, round(LONGEST_GAP / (self._omega * self._tick)))
        self._scale = vector(design.force_scale)
        self._force_limit = vector(design.force_limit)
        may_test = parameters.safety.test_force and not model.drive.passive
        smaller_side = np.minimum(design.force_scale, parameters.limits.force.size)
        self._test_force = vector(may_test * TEST_FORCE * smaller_side)
        self._cell_sign = vector(parameters.rig.force_sign)
        self._to_position = matrix(design.to_position)
        self._cell_warnings = [
            f"{name}: the measured force has the wrong sign and is ignored; reverse it in the rig"
            for name in model.ptos
        ]
        self._believe(parameters.rig.delay)

        self.wrong_sign = NO_PTO
        self.delay = nan
        self.testing = False
        self.applied = zeros(model.pto_count)
        self.warning = ""
        self.trial = WATCHING
        self.trials = 0
        kept = max(design.lags * design.block_ticks, self._delay_ticks) + self._longest_gap + 2
        self.ptos = [PtoResponse(design, pto, kept) for pto in range(model.pto_count)]
        self._low_force = LOW_FORCE
        self._tries_sign = parameters.safety.sign_trials
        self._rechecking = recheck and self._tries_sign
        self._reached_low_force = False
        self._in_charge = False
        self._seq = 0
        self._gap = self._longest_gap
        self._ticks = 0
        self._age = 0.0
        self._doubted = False
        self._signal_plays = False
        self._held = False
        self._rest = 0.0
        self._next_rest = FIRST_REST
        self._found_delay = nan
        self._found_error = inf

    # On the tick

    def shape(self, force: Vector, estimate: Estimate, state: str, armed: bool) -> None:
        """Just before the guard, unless the state is `fault`: change the wanted force in place.

        armed: whether a test force is allowed, so neither watch-only nor latched.
        """
        pto: PtoResponse
        self._in_charge = True
        self.testing = False
        if self.trial != DELAY_TRIAL:
            return
        for i in range(len(force)):
            pto = self.ptos[i]
            pto.gate.step()
            wanted: float = clamp(force[i], -self._force_limit[i], self._force_limit[i])
            deepest: float = DEEPEST_MARK * self._scale[i]
            force[i] = wanted - (1 - pto.gate.opening) * clamp(wanted, -deepest, deepest)
            if armed and self._test_force[i] > 0:
                pto.test_gate.step()
                force[i] += (2 * pto.test_gate.opening - 1) * self._test_force[i]
                self.testing = True

    def limit(self, force: Vector) -> None:
        """After the guard: lessen in place what is too much for an unproven sign.

        The guard then makes it keep the rate limit. This also reaches the end stop's braking.
        """
        pto: PtoResponse
        if not self._in_charge:
            self.testing = False
            return
        if self.trial != SIGN_TRIAL and not self._rechecking:
            return
        for i in range(len(force)):
            pto = self.ptos[i]
            if pto.cleared():
                continue
            low: float = self._low_force * self._scale[i]
            if abs(force[i]) > low:
                self._reached_low_force = True
            if self.trial == SIGN_TRIAL:
                pto.gate.step()
                force[i] = pto.gate.opening * clamp(pto.muffler.step(force[i]), -low, low)
            else:
                force[i] = clamp(force[i], -low, low)

    # After the command has left

    def watch(
        self, sample: Sample, reading: Reading, trusted: bool, estimate: Estimate, command: Vector
    ) -> None:
        """After each command, whatever the state. Samples may be missing in between.

        reading: the sample in the model's direction. trusted: whether it passed the checks.
        command: (M,), the answer to it, in the model's direction.
        """
        pto: PtoResponse
        ticks = samples_between(self._seq, sample.seq)
        if not 0 < ticks <= self._longest_gap:
            ticks = self._longest_gap + 1
        self._seq = sample.seq
        self._gap = min(self._gap + ticks, self._longest_gap + 1)
        for i in range(len(command)):
            pto = self.ptos[i]
            for _ in range(ticks - 1):
                pto.commands.push(pto.commands.ago(0))
            pto.commands.push(command[i] / self._scale[i])
            self.applied[i] = self._scale[i] * self._applied(pto, self._measured(sample, i))

        if not self._in_charge:
            self._gap = self._longest_gap + 1  # the rig's own damper acts, with an unknown force
        elif trusted:
            self._take(sample, reading)
        self._in_charge = False

    def compare(self, wave_force: Vector, forecast_force: Vector) -> None:
        """After `watch`, if the estimate is known: its wave force, and the plant's own forecast."""
        self.vouching.watch(wave_force, forecast_force, self.applied)
        for i in range(len(self.ptos)):
            pto: PtoResponse = self.ptos[i]
            pto.vouch(self.vouching.vouches_for(i), self._omega * self._tick)

    def doubt(self) -> None:
        """Another monitor has seen trouble that a wrong sign or delay could explain."""
        if self._rest <= 0 and self.trial != DELAY_TRIAL:
            self._doubted = True

    def allow_for_signal(self, plays: bool, held: bool) -> None:
        """A delay trial would spoil a test signal, so it waits. A sign trial cannot.

        held: whether feedback keeps the body in its place. It then answers the waves as a spring
        does, which looks reversed, though a wrong sign would throw it out of place at once.
        """
        self._signal_plays = plays
        self._held = held
        if plays and self.trial == DELAY_TRIAL:
            self._doubted = True
            self._end()

    def _measured(self, sample: Sample, i: int) -> float:
        return self._cell_sign[i] * sample.force[i] / self._scale[i] if sample.has_force else nan

    def _applied(self, pto: PtoResponse, measured: float) -> float:
        cell = pto.signals.cell
        if cell.trusted and abs(measured) < CELL_LARGEST:
            return measured - cell.offset
        return pto.commands.ago(self._delay_ticks)

    def _take(self, sample: Sample, reading: Reading) -> None:
        """Add the ticks since the last good sample, along a straight line to this one."""
        pto: PtoResponse
        age: int
        if self._gap > self._longest_gap:
            self._gap = 1
            self._ticks = 0
            for pto in self.ptos:
                pto.signals.clear()
        for age in range(self._gap - 1, -1, -1):
            for i in range(len(self.ptos)):
                pto = self.ptos[i]
                position = row_dot(self._to_position, i, reading.position)
                pto.position += (position - pto.position) / (age + 1)
                # A command holds from its sample on, so two meet at the sample's instant.
                command = (pto.commands.ago(age) + pto.commands.ago(age + 1)) / 2
                acting = pto.commands.ago(age + self._delay_ticks)
                pto.signals.add(pto.position, command, self._measured(sample, i), acting)
            self._ticks += 1
            if self._ticks == self._block_ticks:
                self._ticks = 0
                self._close_block()
        self._gap = 0

    def _close_block(self) -> None:
        pto: PtoResponse
        memory: float = DELAY_MEMORY if self.trial == DELAY_TRIAL else SIGN_MEMORY
        for pto in self.ptos:
            pto.signals.close()
        for pto in self.ptos:
            pto.feel_for_jolts(self.ptos, self._delay_blocks)
            pto.learn(self.ptos, memory, self.trial != WATCHING)
        self._age += self._step
        self._rest -= self._step

        if self.trial == SIGN_TRIAL:
            self._judge_sign()
        elif self._held:
            for pto in self.ptos:
                pto.motion.forget()
        elif self._tries_sign and self._suspicious():
            if self._all_proven():  # then something has changed, and perhaps for them all
                for pto in self.ptos:
                    pto.disprove()
            self._begin(SIGN_TRIAL)
        elif self.trial == DELAY_TRIAL:
            self._judge_delay()
        elif self._doubted:
            self._begin(DELAY_TRIAL)

    def _suspicious(self) -> bool:
        pto: PtoResponse
        if self._rechecking and self._all_proven():
            self._rechecking = False
        found: bool = self._rechecking and self._reached_low_force
        for pto in self.ptos:
            if pto.suspected(self._rechecking):
                found = True
        return found

    def _all_proven(self) -> bool:
        pto: PtoResponse
        for pto in self.ptos:  # noqa: SIM110, since a generator would not compile to C
            if not pto.proven:
                return False
        return True

    def _begin(self, trial: int) -> None:
        pto: PtoResponse
        if trial == DELAY_TRIAL:
            self._doubted = self._signal_plays
            if self._signal_plays:
                return
        elif self.trial == DELAY_TRIAL:
            self._doubted = True  # so that it is taken up again
            # A body that is held answers a test force as a spring does, which looks reversed.
            for pto in self.ptos:
                pto.motion.forget()
        self.trial = trial
        self.trials += 1
        self._age = 0.0
        for pto in self.ptos:
            pto.begin_trial()

    def _judge_sign(self) -> None:
        pto: PtoResponse
        if self._age < SHORTEST_TRIAL:
            return
        over: bool = True
        unmoved: bool = True
        for i in range(len(self.ptos)):
            pto = self.ptos[i]
            if pto.convicted() and self.wrong_sign == NO_PTO:
                self.wrong_sign = i
            longest: float = LONGEST_FAINT_TRIAL if pto.faint else LONGEST_SIGN_TRIAL
            ignored = pto.unmoved() and not self._rechecking
            settled = pto.proven or ignored or self._age > longest
            over = over and settled and not pto.leans_wrong()
            unmoved = unmoved and pto.unmoved()
        if not over or self.wrong_sign != NO_PTO:
            return

        # A rig that shows nothing even at the low force gains nothing from being kept to it.
        if self._all_proven():
            self._low_force = LOW_FORCE
        elif self._reached_low_force:
            self._rechecking = False
            self._low_force = min(2 * self._low_force, 1.0)
        self._reached_low_force = False
        self._pool_delays()
        change = abs(self._found_delay - self._omega * self._best_delay)
        strange = change > STRANGE_DELAY + self._found_error and self._rest <= 0
        self._end()
        if strange or (self._doubted and not unmoved):
            self._begin(DELAY_TRIAL)
        elif self._doubted:
            self._take_a_rest()

    def _judge_delay(self) -> None:
        if self._age < SHORTEST_DELAY_TRIAL:
            return
        self._pool_delays()
        if self._found_error > GOOD_DELAY_ERROR and self._age < LONGEST_DELAY_TRIAL:
            return
        if self._found_error < MOST_DELAY_ERROR:
            change = abs(self._found_delay - self._omega * self._best_delay)
            if change > SAME_DELAY:
                self._believe(max(self._found_delay, 0.0) / self._omega)
            self.delay = self._best_delay
        self._end()
        self._take_a_rest()

    def _end(self) -> None:
        pto: PtoResponse
        self.trial = WATCHING
        self.warning = ""
        for i in range(len(self.ptos)):
            pto = self.ptos[i]
            pto.end_trial()
            if pto.cell_reversed:
                self.warning = self._cell_warnings[i]

    def _take_a_rest(self) -> None:
        self._doubted = False
        self._rest = self._next_rest
        self._next_rest *= 2

    def _pool_delays(self) -> None:
        """The PTOs share one delay, so each counts by the inverse of its variance."""
        pto: PtoResponse
        weights: float = 0.0
        weighted: float = 0.0
        for pto in self.ptos:
            error = pto.delay_error()
            if isfinite(error):
                weight: float = 1 / (error * error + 1e-12)
                weights += weight
                weighted += weight * pto.delay()
        self._found_delay = weighted / weights if weights > 0 else nan
        self._found_error = 1 / sqrt(weights) if weights > 0 else inf

    def _believe(self, delay: float) -> None:
        self._best_delay = delay
        self._delay_ticks = int(nearest_whole(delay / self._tick))
        blocks: int = int(nearest_whole(delay * self._omega / self._step))
        self._delay_blocks = min(blocks, self._lags - 1)
