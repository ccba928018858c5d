# rhpsc: compile
"""One run, tick by tick: checks → Kalman filter → law → supervisor → blend → guard → monitors.

Time is an argument, so real time, lockstep, replay and sweeps all run this same code.
"""

from rhpsc.core.parameters import Parameters
from rhpsc.core.records import FAULT, Command, Estimate, Sample
from rhpsc.core.vectors import Vector, copy, fill, mix, vector, zeros
from rhpsc.design.gains import Gains
from rhpsc.design.softening import SoftGains
from rhpsc.numerics import Real
from rhpsc.tick.blend import Blend
from rhpsc.tick.clock import OUT_OF_ORDER, PlantClock
from rhpsc.tick.guard import Guard
from rhpsc.tick.kalman import KalmanFilter
from rhpsc.tick.laws import Damper, Law, SoftDamper
from rhpsc.tick.monitors import Monitors
from rhpsc.tick.response import WATCHING
from rhpsc.tick.sensing import Sensing
from rhpsc.tick.signals import Signal
from rhpsc.tick.smoothing import Smoother
from rhpsc.tick.supervisor import SAMPLES_MISSING, Supervisor

WRONG_PERIOD = "the samples' period is not the tick"


class Loop:
    """A tick is `observe`, `act`, and `watch` once the command has left.

    A plan may be handed to the law between the first two.
    """

    clock: PlantClock
    sensing: Sensing
    kalman: KalmanFilter  # the sensing's
    blend: Blend
    guard: Guard
    monitors: Monitors | None
    signal: Signal | None  # a test signal, while it is the law

    # What the last tick gave
    estimate: Estimate
    command: Command
    problem: str  # why there is nothing to track, or empty; `in_words` completes it
    advanced: bool  # False after a sample that was out of order
    lost_sight: bool  # whether good samples have been missing for too long to bridge
    rejected: int  # samples, in the whole run

    _tick: float
    _law: Law
    _own_law: Law  # the run's, which a signal stands in for
    _damper: Law
    _supervisor: Supervisor
    _smoother: Smoother | None  # once the feedback has been softened
    _soft_gains: SoftGains | None
    _ringing: Real | None
    _changes: int  # of the monitors', that have been made
    _force_sign: Vector
    _prediction_due: bool
    _trusted: bool  # whether the last sample was
    _unbroken: bool  # and whether it also came one tick after the one before
    _forecast_force: Vector
    _forecast_rate: Vector
    _missing_speed: Vector
    _law_force: Vector
    _damper_force: Vector
    _blended_force: Vector
    _shaped_force: Vector  # with whatever the response monitor adds to test the rig
    _feedback: Vector
    _innovation: Vector
    _every_pto: Vector

    def __init__(
        self, parameters: Parameters, gains: Gains, law: Law, supervisor: Supervisor
    ) -> None:
        dofs = parameters.model.dof_count
        ptos = parameters.model.pto_count
        self._tick = parameters.settings.tick

        self.clock = PlantClock(self._tick, parameters.safety.bridge)
        self.sensing = Sensing(parameters, gains)
        self.kalman = self.sensing.kalman
        self._law = law
        self._own_law = law
        self.signal = None
        self._damper = Damper(parameters.settings.damper_gain)
        self._supervisor = supervisor
        self.blend = Blend(parameters.safety, self._tick, ptos)
        self.guard = Guard(gains.guard)
        self.monitors = None
        if parameters.safety.monitors:
            self.monitors = Monitors(parameters, gains, supervisor)
        self._smoother = None
        self._soft_gains = None
        self._ringing = None if self.monitors is None else self.monitors.ringing
        self._changes = 0
        self._force_sign = vector(parameters.rig.force_sign)

        self.estimate = Estimate(dofs, ptos)
        self.command = Command(ptos)
        self.problem = "no samples yet"
        self.advanced = False
        self.lost_sight = False
        self.rejected = 0
        self._prediction_due = False
        self._trusted = False
        self._unbroken = False
        self._forecast_force = zeros(dofs)
        self._forecast_rate = zeros(dofs)
        self._missing_speed = zeros(ptos)
        self._law_force = zeros(ptos)
        self._damper_force = zeros(ptos)
        self._blended_force = zeros(ptos)
        self._shaped_force = zeros(ptos)
        self._feedback = zeros(ptos)
        self._innovation = zeros(ptos)
        self._every_pto = vector([1.0] * ptos)

    def observe(self, sample: Sample) -> None:
        """Set `estimate`. Only a sample that can be trusted corrects it."""
        self.predict()
        ticks = self.clock.advance(sample.seq, sample.time)
        self.advanced = ticks != OUT_OF_ORDER
        fault = self._check(sample, ticks) if self.advanced else "sample out of order"
        if self.clock.wrong_period > 0:
            fault = WRONG_PERIOD

        if self.signal is not None and ticks > 0:
            self.signal.advance(ticks)

        self.lost_sight = self._supervisor.lost_sight(ticks, fault)
        if self.lost_sight:
            self.estimate.forget()
            self._law.reset()

        self._trusted = not fault
        self._unbroken = self._trusted and ticks == 1 and self.estimate.known
        if fault:
            self.rejected += 1
            self.problem = fault
        else:
            self.sensing.correct(sample.has_velocity, not self.estimate.known)
        if self.estimate.known or not fault:
            self.sensing.estimate(self.clock.time, out=self.estimate)
        self._prediction_due = self.advanced and self.estimate.known

    def act(self) -> None:
        """Set `command`."""
        # A stray sample moves nothing on, but in a fault the force must still fade to zero.
        if self.advanced or self._supervisor.state == FAULT:
            self._choose_force()
            self._guard_force()
        self.command.begin(self._supervisor.state)
        for pto in range(len(self._force_sign)):
            wired = self._force_sign[pto] * self.guard.force[pto]
            self.command.force[pto] = wired + 0.0  # never a negative zero

    def watch(self, sample: Sample) -> None:
        """Run the monitors, and make whatever change they ask for."""
        ordinary = self.signal is None
        if self.signal is not None and self.advanced:
            self.signal.watch(self.guard.force, self._blended_force)
        if self.monitors is None or not self.advanced:
            return
        monitors: Monitors = self.monitors
        sensing = self.sensing
        monitors.follow_resets()
        response = monitors.response
        if self.signal is not None:
            response.allow_for_signal(True, self.signal.holds_closely())
        response.watch(sample, sensing.reading, self._trusted, self.estimate, self.guard.force)
        # A signal puts energy in, and its motion is neither the waves' nor as slow as theirs.
        sensing.learn_friction(response.applied, self._unbroken and ordinary)
        if self.estimate.known:
            response.compare(self.estimate.wave_force, self._forecast_force)
        if self.estimate.known and ordinary:
            in_charge = self.blend.ramp.share == 1
            monitors.energy.watch(self.estimate, response.applied, sensing.friction.size, in_charge)
        self._find_feedback(response.trial != WATCHING)
        self.kalman.innovation_at_ptos(out=self._innovation)
        monitors.take_note(self.estimate.pto_position, sensing.friction.is_known)
        monitors.listen(self._innovation)
        monitors.respond(self._feedback, self.guard.force, self._law.keeps_to_stroke())
        if self._changes != monitors.changes:
            self._make_changes(monitors)
        sensing.go_on_designing(self.guard.force)
        self.kalman = sensing.kalman

    def predict(self) -> None:
        """Move the filter on to the next sample. Call it early, and that sample need not wait."""
        if self._prediction_due:
            self._prediction_due = False
            self._law.expected_waves(self._forecast_force, self._forecast_rate)
            self.kalman.predict(self.guard.force, self._forecast_force, self._forecast_rate)

    def start_signal(self, signal: Signal) -> None:
        """Between ticks: it takes over from the run's own law, by way of the damper."""
        self._own_law.reset()
        self._change_law(signal, signal)
        self._supervisor.end_hold_off()

    def end_signal(self) -> None:
        """Between ticks: the damper takes over, and then the run's own law as after a trip."""
        self._change_law(self._own_law, None)
        self._supervisor.stand_down()

    def change(self, parameters: Parameters, gains: Gains, law: Law, new_filter: bool) -> None:
        """Between ticks, with no signal playing: the new law ramps in by way of the damper."""
        self._own_law = law
        self._law = law
        self._damper = Damper(parameters.settings.damper_gain)
        self.blend.restart(self.guard.force)
        self._supervisor.stand_down()
        self._supervisor.end_hold_off()
        self.guard.take_limits(gains.guard, parameters.safety.ramp, self.estimate)
        if new_filter:
            self.sensing.retune(parameters, gains, self.guard.force)
            self.kalman = self.sensing.kalman
            if self._ringing is not None and self._ringing.any():
                self.sensing.leave_out(self._ringing)
        if self.monitors is not None:
            self.monitors.take_parameters(parameters)
            self._soften(self.monitors)

    def in_words(self, reason: str) -> str:
        """A problem or a trip's reason with its figures, which the tick does not stop to write."""
        if reason == SAMPLES_MISSING:
            return f"{self._supervisor.missing_samples} samples missing"
        if reason == WRONG_PERIOD:
            period = self.clock.wrong_period
            return f"samples are {period:.3g} s apart, but controller.tick is {self._tick:g} s"
        return reason

    def _change_law(self, law: Law, signal: Signal | None) -> None:
        self._law = law
        self.signal = signal
        self.blend.restart(self.guard.force)
        if self.monitors is not None:
            self.monitors.allow_for(signal)

    def _check(self, sample: Sample, ticks: int) -> str:
        """Bring the filter up to the sample's time, and say what is wrong with its numbers."""
        bridged = self.estimate.known and 0 < ticks <= self._supervisor.bridge_ticks + 1
        fault = self.sensing.check(sample, ticks if bridged else 0)
        if self.monitors is None:
            return fault
        self._law.missing_speed(self._missing_speed)
        force: Vector = self.guard.force if self.signal is None else self.signal.slow_force
        stuck_fault = self.sensing.check_stuck(force, self._missing_speed)
        # Feedback would wind up on a stuck reading, and would undo a trial.
        in_trial = self.monitors.response.trial != WATCHING
        self._law.hold(self._every_pto if in_trial else self.sensing.stuck.stuck)
        return fault or stuck_fault

    def _choose_force(self) -> None:
        """Set `_blended_force`."""
        estimate = self.estimate
        if self._smoother is not None:
            self._smoother.step(estimate)
            estimate = self._smoother.estimate
        if estimate.known:
            self.problem = self._law.step(estimate, self._law_force)
            self._damper.step(estimate, self._damper_force)
            if self._law.leaves_it_to_the_damper():
                copy(self._damper_force, out=self._law_force)
            elif self.signal is not None:
                mix(self._damper_force, self._law_force, self.signal.share, out=self._law_force)
        else:
            fill(self._damper_force, 0.0)
        if self._supervisor.halt_reason:
            self.problem = self._supervisor.halt_reason
        elif self.monitors is not None and not self.problem and self._law.keeps_to_stroke():
            self.problem = self.monitors.energy.problem

        state = self._supervisor.decide(self.problem)
        self.blend.step(
            state, self._law_force, self._damper_force, self.guard.force, out=self._blended_force
        )
        self._law.took_part(self.blend.ramp.share)

    def _guard_force(self) -> None:
        """Set the guard's force."""
        supervisor = self._supervisor
        motion_known = self.estimate.known and supervisor.state != FAULT
        estimate = self.estimate if motion_known else None
        planned: float = 0.0
        if self._law.keeps_to_stroke():
            planned = self.blend.ramp.share * self._law.trust()
        if self.monitors is None:
            self.guard.step(self._blended_force, estimate, planned)
            return
        response = self.monitors.response
        copy(self._blended_force, out=self._shaped_force)
        if motion_known:
            may_test = supervisor.armed and not supervisor.latched
            response.shape(self._shaped_force, self.estimate, supervisor.state, may_test)
        self.guard.propose(self._shaped_force, estimate, planned)
        response.limit(self.guard.allowed)
        self.guard.release(estimate)

    def _find_feedback(self, in_trial: bool) -> None:
        """The last command, less any plan's force. In a trial, what it would have been without."""
        self._law.planned_force(self._feedback)
        for pto in range(len(self._feedback)):
            command = self.guard.force[pto]
            if in_trial:
                command = self.guard.within_force_limit(pto, self._blended_force[pto])
            elif self._smoother is None:
                # The firm end stop swings in any storm. Its oscillation shows in the law.
                command -= self.guard.braking(pto)
            self._feedback[pto] = command - self.blend.ramp.share * self._feedback[pto]

    def _make_changes(self, monitors: Monitors) -> None:
        """The guard's rate limit keeps the force from jumping at any of them."""
        self._changes = monitors.changes
        self.sensing.retime(monitors.delay_ticks, self.guard.force)
        monitors.energy.align(monitors.delay_ticks * self._tick)
        if monitors.ringing is not self._ringing:
            self._ringing = monitors.ringing
            self.sensing.leave_out(monitors.ringing)
        self._soften(monitors)

    def _soften(self, monitors: Monitors) -> None:
        gains = monitors.soft_gains
        if gains is None or gains is self._soft_gains:
            return
        self._soft_gains = gains
        self._smoother = Smoother(gains, len(self._forecast_force), len(self._feedback))
        self._damper = SoftDamper(gains)
        self._own_law.soften(gains)
        if self.signal is not None:
            self.signal.soften(gains)
        self.guard.soften(gains, self._smoother.estimate)
