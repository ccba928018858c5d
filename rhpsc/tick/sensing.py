# rhpsc: compile
"""From a sample to an estimate: the checks, then the Kalman filter with its friction."""

from math import nan

from rhpsc.core.parameters import Parameters
from rhpsc.core.records import Estimate, Sample
from rhpsc.core.tabulated import TabulatedForce
from rhpsc.core.vectors import Vector, fill, zeros
from rhpsc.design.channels import Channels
from rhpsc.design.drive_mode import heard_drive_modes
from rhpsc.design.gains import LOWEST_ANTIRESONANCE, Gains, filter_in_steps
from rhpsc.design.kalman import KalmanGains, Steps, with_delay
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.tick.checks import SensorChecks
from rhpsc.tick.friction import Friction, FrictionLearner
from rhpsc.tick.kalman import KalmanFilter, Reading
from rhpsc.tick.stuck import StuckPto, StuckReadings


class Sensing:
    """At each tick: `check`, then `correct` if that found nothing, then `estimate`."""

    kalman: KalmanFilter
    friction: Friction
    reading: Reading  # the last sample's
    stuck: StuckReadings

    _parameters: Parameters
    _model: StateSpace
    _channels: Channels
    _delay_ticks: int
    _design: Steps[KalmanGains] | None  # of the next filter
    _kalman_gains: KalmanGains
    _checks: SensorChecks
    _learner: FrictionLearner
    _static: TabulatedForce | None  # beyond the linear spring's
    _arm: float  # the first PTO's travel over the first dof's
    _no_prediction: Reading
    _pto_position: Vector  # as read
    _at_motors: Vector  # a velocity or an acceleration, on its way to the friction

    def __init__(self, parameters: Parameters, gains: Gains) -> None:
        model = parameters.model
        omega = model.natural_omega
        tick = parameters.settings.tick
        channels = len(gains.channels.names)
        self._parameters = parameters
        self._model = model
        self._channels = gains.channels
        self._delay_ticks = round(gains.kalman.lead / tick)
        self._design = None
        self._kalman_gains = gains.kalman
        self.kalman = KalmanFilter(gains.kalman)
        self.friction = Friction(model.drive.dry_friction, gains.kalman.motor_mobility, omega, tick)
        self._learner = FrictionLearner(model, model.drive.dry_friction, gains.force_scale, tick)
        self._static = None if model.nonlinear is None else TabulatedForce(model.nonlinear.static)
        self._arm = float(model.coupling[0, 0])
        self._checks = SensorChecks(gains.channels, omega, tick, gains.sticking_speed)
        bounds = zip(gains.likely_friction, parameters.safety.max_jump, strict=True)
        ptos = [StuckPto(friction, max_jump, omega, tick) for friction, max_jump in bounds]
        self.stuck = StuckReadings(model.ptos, ptos)
        self.reading = Reading(channels)
        self._no_prediction = Reading(channels)
        fill(self._no_prediction.motion, nan)
        self._pto_position = zeros(model.pto_count)
        self._at_motors = zeros(model.pto_count)

    def check(self, sample: Sample, ticks: int) -> str:
        """What is wrong with the sample's numbers, if anything.

        ticks: since the filter's last sample, which it is first brought on over; 0 if it is lost.
        """
        expected = self._no_prediction
        if ticks > 0:
            if ticks > 1:
                self.kalman.coast(ticks - 1)
            expected = self.kalman.expected
        self._checks.read(sample, out=self.reading)
        acceleration = self.kalman.expected_acceleration
        return self._checks.fault(self.reading, sample.has_velocity, expected, acceleration)

    def check_stuck(self, force: Vector, missing_speed: Vector) -> str:
        """Likewise, for a reading that friction cannot be holding. force: the last command."""
        self.kalman.at_ptos(self.reading, out=self._pto_position)
        return self.stuck.fault(self._pto_position, force, self.friction.size, missing_speed)

    def correct(self, has_velocity: bool, restart: bool) -> None:
        """Take in the reading. restart: forget all before it."""
        if restart:
            self.kalman.restart(self.reading, has_velocity)
        else:
            self.kalman.correct(self.reading, has_velocity)

    def estimate(self, time: float, out: Estimate) -> None:
        """The device when the command for the sample at this time takes effect."""
        if self.friction.is_known:
            self.kalman.motor_velocity(out=self._at_motors)
            self.friction.oppose(self._at_motors)
            self.kalman.set_friction(self.friction.force)
        if self._static is not None:
            self._add_static_force(self._static)
        self.kalman.estimate(time, out=out)

    def _add_static_force(self, static: TabulatedForce) -> None:
        """With one dof, it reaches the filter as the friction does: as a force at the PTO."""
        force: float = static.at(self.kalman.first_position()) / self._arm
        self._at_motors[0] = force + (self.friction.force[0] if self.friction.is_known else 0.0)
        self.kalman.set_friction(self._at_motors)

    # Between ticks

    def learn_friction(self, applied: Vector, unbroken: bool) -> None:
        """After `check_stuck`. unbroken: whether this sample was good, and followed the last."""
        if not unbroken:
            self._learner.interrupt()
        elif self._learner.add(applied):
            self.kalman.own_acceleration(out=self._at_motors)
            self._learner.finish_step(self._pto_position, self._at_motors, self.friction)

    def retime(self, delay_ticks: int, command: Vector) -> None:
        """From now on the actuator is taken to be this late. command: the last one."""
        if delay_ticks != self._delay_ticks:
            self._delay_ticks = delay_ticks
            self._replace_filter(self._kalman_gains, command)

    def retune(self, parameters: Parameters, gains: Gains, command: Vector) -> None:
        """Go on with these gains' filter, at the delay that is in use. command: the last one."""
        self._parameters = parameters
        self._design = None
        self._replace_filter(gains.kalman, command)

    def leave_out(self, ringing: Real) -> None:
        """Begin to design a filter that ignores these frequencies: (M,), in rad/s, or 0.

        It is slower too, since above the antiresonance the encoder shows the drive, not the body.
        """
        modes = heard_drive_modes(self._model, ringing, self._kalman_gains.tick)
        self._design = filter_in_steps(
            self._parameters, self._channels, modes, LOWEST_ANTIRESONANCE
        )

    def go_on_designing(self, command: Vector) -> None:
        """One step a tick, since all at once would make commands late. command: the last one."""
        if self._design is None:
            return
        try:
            next(self._design)
        except StopIteration as done:
            self._design = None
            self._replace_filter(done.value, command)

    def _replace_filter(self, gains: KalmanGains, command: Vector) -> None:
        self._kalman_gains = gains
        kalman = KalmanFilter(with_delay(gains, self._model, self._delay_ticks))
        kalman.take_over(self.kalman, command)
        self.kalman = kalman
