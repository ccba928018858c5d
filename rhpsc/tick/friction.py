# rhpsc: compile
"""Dry friction at the motors: its force in the Kalman filter's model, and its size as learned.

No command makes up for it directly, so an overstated friction cannot drive the device.
"""

from math import copysign, exp, pi, sqrt

from rhpsc.core.vectors import Matrix, Vector, clamp, copy, fill, matrix, row_dot, vector, zeros
from rhpsc.design.softening import high_pass, low_pass
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.tick.smoothing import Cascade

# Friction that is holding a motor brings it to rest within this many radians of the device's own
# oscillation, or ticks if that is longer. Any sooner, and the sampled model would chatter.
HOLDING_RADIANS = 0.02
HOLDING_TICKS = 1.5

# The learner. A square wave's harmonics stand out between the waves and a drive's antiresonance.
STEP_RADIANS = 0.1
BAND_START = 2.0  # natural frequencies
BAND_END = 3.5
MEMORY = 8.0  # periods
SETTLING = 1.0  # periods, for the band's filters
LEAST_PERIODS = 2.0  # of data, before any verdict
# The size in use changes when the fit is this far from it: so many of its standard errors, plus a
# share of the size, plus a share of full force.
STANDARD_ERRORS = 3.0
LEAST_CHANGE = 0.15
LEAST_FRICTION = 0.01
MOST_FRICTION = 0.25  # of full force. More must be stated
MOST_IN_BAND = 0.15  # of the direction's power. With more, the motion itself is in the band
SIGNALS = 3  # the unexplained force, the direction and the motor's force


class Friction:
    """φ = −F sign(v) while a motor slides, and less while that is enough to hold it."""

    size: Vector  # (M,), F
    force: Vector  # (M,), φ
    is_known: bool  # whether any PTO has some

    _holding_gain: Vector

    def __init__(self, size: Real, motor_mobility: Real, omega: float, tick: float) -> None:
        holding_time = max(HOLDING_RADIANS / omega, HOLDING_TICKS * tick)
        self.size = vector(size)
        self.force = zeros(len(size))
        self.is_known = bool(size.any())
        self._holding_gain = vector(1 / (motor_mobility * holding_time))

    def oppose(self, motor_velocity: Vector) -> None:
        """Set `force`."""
        for pto in range(len(self.force)):
            holding = -self._holding_gain[pto] * motor_velocity[pto]
            self.force[pto] = clamp(holding, -self.size[pto], self.size[pto])

    def resize(self, pto: int, size: float) -> None:
        """Use this size from now on."""
        self.size[pto] = size
        self.is_known = True


class FrictionFit:
    """Fading least squares for one PTO: unexplained force = −F · direction + g · motor's force.

    g takes up an error in the actuator's gain, and the give of a springy drive.
    """

    size: float  # F
    standard_error: float

    _kept: float
    _steps: float  # in the sums
    _force_force: float
    _force_direction: float
    _force_motor: float
    _direction_direction: float
    _direction_motor: float
    _motor_motor: float

    def __init__(self, kept: float) -> None:
        self.size = 0.0
        self.standard_error = 0.0
        self._kept = kept
        self._steps = 0.0
        self._force_force = 0.0
        self._force_direction = 0.0
        self._force_motor = 0.0
        self._direction_direction = 0.0
        self._direction_motor = 0.0
        self._motor_motor = 0.0

    def add(self, force: float, direction: float, motor: float) -> None:
        """One step of the three signals, within the band."""
        kept = self._kept
        self._steps = kept * self._steps + 1
        self._force_force = kept * self._force_force + force * force
        self._force_direction = kept * self._force_direction + force * direction
        self._force_motor = kept * self._force_motor + force * motor
        self._direction_direction = kept * self._direction_direction + direction * direction
        self._direction_motor = kept * self._direction_motor + direction * motor
        self._motor_motor = kept * self._motor_motor + motor * motor

    def solve(self, radians: float) -> bool:
        """radians: one step's. Sets `size` and its error; False if the data cannot tell them."""
        if self._steps * radians < 2 * pi * LEAST_PERIODS:
            return False
        if self._direction_direction > MOST_IN_BAND * self._steps:
            return False
        motor = self._motor_motor + 1e-300
        spread = self._direction_direction - self._direction_motor**2 / motor
        if not spread > 1e-3 * self._steps:
            return False
        covariance = self._force_direction - self._force_motor * self._direction_motor / motor
        self.size = -covariance / spread
        residual = self._force_force - self._force_motor**2 / motor + self.size * covariance
        independent_steps = self._steps * radians * (BAND_END - BAND_START) / pi
        self.standard_error = sqrt(max(residual, 0.0) / (spread * independent_steps))
        return True


class FrictionLearner:
    """Friction reverses at once when a motor does, as no wave force can. That gives its size.

    It works on steps of several ticks, at whose ends it takes the positions y:

        unexplained force = Λ (ÿ − the model's own acceleration) − the motors' force

    A motor that often sticks, or a springy drive, blunts the reversals. So the fit errs low, and
    the size never goes under the stated one.
    """

    _ptos: int
    _ticks_per_step: int
    _step: float  # s
    _radians: float
    _inertia: Matrix
    _full_force: Vector
    _stated: Vector
    _band: Cascade
    _fits: list[FrictionFit]

    _ticks: int  # of the present step
    _steps: int  # since the last interruption
    _position: Vector  # at the end of the last step
    _own_acceleration: Vector  # likewise
    _speed: Vector  # the last step's mean
    _force: Vector  # likewise
    _force_sum: Vector
    _acceleration: Vector
    _signals: Vector

    def __init__(self, model: StateSpace, stated: Real, full_force: Real, tick: float) -> None:
        omega = model.natural_omega
        self._ptos = ptos = model.pto_count
        self._ticks_per_step = max(round(STEP_RADIANS / (omega * tick)), 1)
        self._step = self._ticks_per_step * tick
        self._radians = radians = self._step * omega
        self._inertia = matrix(model.pto_inertia)
        self._full_force = vector(full_force)
        self._stated = vector(stated)
        above_waves = [high_pass(BAND_START * radians)] * 3
        self._band = Cascade([*above_waves, low_pass(BAND_END * radians)], SIGNALS * ptos)
        self._fits = [FrictionFit(exp(-radians / (2 * pi * MEMORY))) for _ in range(ptos)]
        self._position = zeros(ptos)
        self._own_acceleration = zeros(ptos)
        self._speed = zeros(ptos)
        self._force = zeros(ptos)
        self._force_sum = zeros(ptos)
        self._acceleration = zeros(ptos)
        self._signals = zeros(SIGNALS * ptos)
        self.interrupt()

    def interrupt(self) -> None:
        """Samples were lost, or are in doubt. What was learned is kept."""
        self._ticks = 0
        self._steps = 0
        fill(self._force_sum, 0.0)
        self._band.restart()

    def add(self, applied: Vector) -> bool:
        """One tick's motor force. True if a step is over, and `finish_step` is due."""
        for pto in range(self._ptos):
            self._force_sum[pto] += applied[pto]
        self._ticks += 1
        return self._ticks == self._ticks_per_step

    def finish_step(self, position: Vector, own_acceleration: Vector, friction: Friction) -> None:
        """position: as read. own_acceleration: the model's, with no force on it."""
        self._take_differences(position)
        copy(position, out=self._position)
        copy(own_acceleration, out=self._own_acceleration)
        self._ticks = 0
        self._steps += 1
        if self._steps <= 2:  # a second difference takes three positions
            return
        self._band.filter(self._signals)
        if self._steps * self._radians > 2 * pi * SETTLING:
            for pto in range(self._ptos):
                self._learn(pto, friction)

    def _take_differences(self, position: Vector) -> None:
        """Set `_signals`, for the instant between the last two steps."""
        for pto in range(self._ptos):
            speed = (position[pto] - self._position[pto]) / self._step
            force = self._force_sum[pto] / self._ticks_per_step
            change = (speed - self._speed[pto]) / self._step
            self._acceleration[pto] = change - self._own_acceleration[pto]
            self._signals[SIGNALS * pto + 1] = (_sign(speed) + _sign(self._speed[pto])) / 2
            self._signals[SIGNALS * pto + 2] = (force + self._force[pto]) / 2
            self._speed[pto] = speed
            self._force[pto] = force
            self._force_sum[pto] = 0.0
        for pto in range(self._ptos):
            needed = row_dot(self._inertia, pto, self._acceleration)
            self._signals[SIGNALS * pto] = needed - self._signals[SIGNALS * pto + 2]

    def _learn(self, pto: int, friction: Friction) -> None:
        fit: FrictionFit = self._fits[pto]
        first = SIGNALS * pto
        fit.add(self._signals[first], self._signals[first + 1], self._signals[first + 2])
        if not fit.solve(self._radians):
            return
        full_force = self._full_force[pto]
        in_use = friction.size[pto]
        stated = self._stated[pto]
        found = clamp(fit.size, stated, max(MOST_FRICTION * full_force, stated))
        doubt = STANDARD_ERRORS * fit.standard_error + LEAST_CHANGE * in_use
        if abs(found - in_use) > max(doubt, LEAST_FRICTION * full_force):
            friction.resize(pto, found)


def _sign(value: float) -> float:
    return 0.0 if value == 0 else copysign(1.0, value)
