# rhpsc: compile
"""One run, tick by tick: checks → Kalman filter → law → supervisor → blend → guard.

Time is an argument, so real time, lockstep, replay and sweeps all run this same code.
"""

from math import nan

from rhpsc.core.parameters import Parameters
from rhpsc.core.records import FAULT, Command, Estimate, Sample
from rhpsc.core.vectors import Vector, fill, vector, zeros
from rhpsc.design.gains import Gains
from rhpsc.tick.blend import Blend
from rhpsc.tick.checks import SensorChecks
from rhpsc.tick.clock import OUT_OF_ORDER, PlantClock
from rhpsc.tick.guard import Guard
from rhpsc.tick.kalman import KalmanFilter, Reading
from rhpsc.tick.laws import Damper, Law
from rhpsc.tick.monitors import Monitors
from rhpsc.tick.supervisor import SAMPLES_MISSING, Supervisor

WRONG_PERIOD = "the samples' period is not the tick"


class Loop:
    """A tick is `observe`, then `act`. A plan may be handed to the law between the two."""

    clock: PlantClock
    kalman: KalmanFilter
    blend: Blend
    guard: Guard
    monitors: Monitors | None

    # What the last tick gave
    estimate: Estimate
    command: Command
    problem: str  # why there is nothing to track, or empty; `in_words` completes it
    advanced: bool  # False after a sample that was out of order
    lost_sight: bool  # whether good samples have been missing for too long to bridge
    rejected: int  # samples, in the whole run

    _parameters: Parameters
    _gains: Gains
    _recoveries: int
    _trusted: bool
    _friction: Vector
    _tick: float
    _checks: SensorChecks
    _law: Law
    _damper: Damper
    _supervisor: Supervisor
    _force_sign: Vector
    _prediction_due: bool
    _reading: Reading
    _no_prediction: Reading
    _forecast_force: Vector
    _forecast_rate: Vector
    _law_force: Vector
    _damper_force: Vector
    _blended_force: Vector

    def __init__(
        self, parameters: Parameters, gains: Gains, law: Law, supervisor: Supervisor
    ) -> None:
        model = parameters.model
        dofs = model.dof_count
        ptos = model.pto_count
        channels = len(gains.channels.names)
        self._tick = parameters.settings.tick

        self.clock = PlantClock(self._tick, parameters.safety.bridge)
        self._checks = SensorChecks(gains.channels, model.natural_omega, self._tick)
        self.kalman = KalmanFilter(gains.kalman)
        self._law = law
        self._damper = Damper(parameters.settings.damper_gain)
        self._supervisor = supervisor
        self.blend = Blend(parameters.safety, self._tick, ptos)
        self.guard = Guard(gains.guard)
        self._parameters = parameters
        self._gains = gains
        self._recoveries = supervisor.recoveries
        self._trusted = False
        self._friction = vector(model.drive.dry_friction)
        self.monitors = None
        if parameters.safety.monitors:
            self.monitors = Monitors(parameters, gains.channels, supervisor.recoveries > 0)
        self._force_sign = vector(parameters.rig.force_sign)

        self.estimate = Estimate(dofs, ptos)
        self.command = Command(ptos)
        self.problem = "no samples yet"
        self.advanced = False
        self.lost_sight = False
        self.rejected = 0
        self._prediction_due = False
        self._reading = Reading(channels)
        self._no_prediction = Reading(channels)
        fill(self._no_prediction.motion, nan)
        self._forecast_force = zeros(dofs)
        self._forecast_rate = zeros(dofs)
        self._law_force = zeros(ptos)
        self._damper_force = zeros(ptos)
        self._blended_force = zeros(ptos)

    def observe(self, sample: Sample) -> None:
        """Set `estimate`. Only a sample that can be trusted corrects it."""
        self.predict()
        ticks = self.clock.advance(sample.seq, sample.time)
        self.advanced = ticks != OUT_OF_ORDER
        fault = self._check(sample, ticks) if self.advanced else "sample out of order"
        if self.clock.wrong_period > 0:
            fault = WRONG_PERIOD

        self.lost_sight = self._supervisor.lost_sight(ticks, fault)
        if self.lost_sight:
            self.estimate.forget()
            self._law.reset()

        self._trusted = not fault
        if fault:
            self.rejected += 1
            self.problem = fault
        elif self.estimate.known:
            self.kalman.correct(self._reading, sample.has_velocity)
        else:
            self.kalman.restart(self._reading, sample.has_velocity)
        if self.estimate.known or not fault:
            self.kalman.estimate(self.clock.time, out=self.estimate)
        self._prediction_due = self.advanced and self.estimate.known

    def act(self) -> None:
        """Set `command`."""
        # A stray sample moves nothing on, but in a fault the force must still fade to zero.
        if self.advanced or self._supervisor.state == FAULT:
            self._choose_force()
        self.command.begin(self._supervisor.state)
        for pto in range(len(self._force_sign)):
            wired = self._force_sign[pto] * self.guard.force[pto]
            self.command.force[pto] = wired + 0.0  # never a negative zero

    def watch(self, sample: Sample) -> None:
        """Run the monitors, once the command has left."""
        if self.monitors is None or not self.advanced:
            return
        if self._recoveries != self._supervisor.recoveries:
            self._recoveries = self._supervisor.recoveries
            self.monitors = Monitors(self._parameters, self._gains.channels, True)
        response = self.monitors.response
        response.watch(sample, self._reading, self._trusted, self.estimate, self.guard.force)
        if response.wrong_sign >= 0 and not self._supervisor.halt_reason:
            name = self._parameters.model.ptos[response.wrong_sign]
            self._supervisor.halt(f"{name}: the force has the wrong sign; reverse pto.force_sign")
        if self.estimate.known:
            in_charge = self.blend.ramp.share == 1
            self.monitors.energy.watch(self.estimate, response.applied, self._friction, in_charge)

    def predict(self) -> None:
        """Move the filter on to the next sample. Call it early, and that sample need not wait."""
        if self._prediction_due:
            self._prediction_due = False
            self._law.expected_waves(self._forecast_force, self._forecast_rate)
            self.kalman.predict(self.guard.force, self._forecast_force, self._forecast_rate)

    def in_words(self, reason: str) -> str:
        """A problem or a trip's reason with its figures, which the tick does not stop to write."""
        if reason == SAMPLES_MISSING:
            return f"{self._supervisor.missing_samples} samples missing"
        if reason == WRONG_PERIOD:
            period = self.clock.wrong_period
            return f"samples are {period:.3g} s apart, but controller.tick is {self._tick:g} s"
        return reason

    def _check(self, sample: Sample, ticks: int) -> str:
        """Bring the filter up to the sample's time, and say what is wrong with its numbers."""
        expected = self._no_prediction
        if self.estimate.known and 0 < ticks <= self._supervisor.bridge_ticks + 1:
            if ticks > 1:
                self.kalman.coast(ticks - 1)
            expected = self.kalman.expected
        self._checks.read(sample, out=self._reading)
        acceleration = self.kalman.expected_acceleration
        return self._checks.fault(self._reading, sample.has_velocity, expected, acceleration)

    def _choose_force(self) -> None:
        if self.estimate.known:
            self.problem = self._law.step(self.estimate, self._law_force)
            self._damper.step(self.estimate, self._damper_force)
        else:
            fill(self._damper_force, 0.0)

        if self.monitors is not None and not self.problem and self._law.keeps_to_stroke():
            self.problem = self.monitors.energy.problem
        state = self._supervisor.decide(self.problem)
        self.blend.step(
            state, self._law_force, self._damper_force, self.guard.force, out=self._blended_force
        )
        share = self.blend.ramp.share
        self._law.took_part(share)

        motion_known = self.estimate.known and state != FAULT
        planned = share if self._law.keeps_to_stroke() else 0.0
        if self.monitors is not None and motion_known:
            armed = self._supervisor.armed and not self._supervisor.latched
            self.monitors.response.shape(self._blended_force, self.estimate, state, armed)
        estimate = self.estimate if motion_known else None
        self.guard.propose(self._blended_force, estimate, planned)
        if self.monitors is not None:
            self.monitors.response.limit(self.guard.allowed)
        self.guard.release(estimate)
