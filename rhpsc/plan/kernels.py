# rhpsc: compile
"""The planners' inner loops, which NumPy would spend in its own overhead.

A signal here is one vector of length steps · M, step by step. Indices are not checked, so each
loop takes its sizes from arrays that it made or measured itself.
"""

from math import copysign, isfinite, sqrt

import numpy as np

from rhpsc.core.plan import Forecast
from rhpsc.core.vectors import (
    COMPILED,
    Matrix,
    Vector,
    Vector32,
    vector,
    view_of,
    zeros,
)
from rhpsc.model.drive import Drive
from rhpsc.numerics import Real
from rhpsc.plan.nearest import HYPERBOLA_STEPS, STEEPEST

MOST_SWEEPS = 40  # over the PTOs, in one step of `make_feasible`
SETTLED = 1e-5  # of a force

# Sampling a forecast


def sample_forecast(forecast: Forecast, start: float, offsets: Real) -> Real:
    """`forecast.at(start + offsets)`."""
    last: int = len(forecast.force) - 1
    origin: float = start - forecast.t0
    interval: float = forecast.dt
    if not COMPILED or last < 3 or not isfinite(origin / interval):
        return forecast.at(start + offsets)

    rows: Matrix = view_of(np.array(forecast.force, float, order="C"))
    times: Vector = view_of(offsets)
    dofs: int = forecast.force.shape[1]
    result = np.empty((len(times), dofs))
    sampled: Matrix = view_of(result)
    for instant in range(len(times)):
        place = _within((origin + times[instant]) / interval, 0.0, last)
        first: int = int(_within(place - 1, 0.0, last - 3))
        s = place - first
        for dof in range(dofs):  # Lagrange's form of the cubic
            value: float = -(s - 1) * (s - 2) * (s - 3) * rows[first, dof]
            value += 3 * s * (s - 2) * (s - 3) * rows[first + 1, dof]
            value -= 3 * s * (s - 1) * (s - 3) * rows[first + 2, dof]
            value += s * (s - 1) * (s - 2) * rows[first + 3, dof]
            sampled[instant, dof] = value / 6
    return result


# Dry friction

# PTOs act on one another within a step, so their frictions are found by Gauss-Seidel sweeps.
FRICTION_SWEEPS = 12


def coulomb_forces(free_velocity: Real, admittance: Real, friction: Real) -> Real:
    """Each step's friction, (steps, M): the force that ends it at rest, within ± friction (M,).

    free_velocity: (steps, M), at each step's end if there were no friction. admittance: (steps, M,
    M), flattened: the velocity at each step's end, per unit of force in the first step.
    """
    steps: int = free_velocity.shape[0]
    ptos: int = free_velocity.shape[1]
    _require(len(admittance) == steps * ptos * ptos and len(friction) == ptos)
    result = np.zeros((steps, ptos))
    moved = np.array(free_velocity, float, order="C")
    forces: Matrix = view_of(result)
    velocity: Matrix = view_of(moved)
    gains: Vector = view_of(admittance)
    most: Vector = vector(friction)
    sweeps: int = FRICTION_SWEEPS if ptos > 1 else 1

    for step in range(steps):
        for _ in range(sweeps):
            for pto in range(ptos):
                ending: float = velocity[step, pto]
                for other in range(ptos):
                    ending += gains[pto * ptos + other] * forces[step, other]
                holding: float = forces[step, pto] - ending / gains[pto * ptos + pto]
                forces[step, pto] = _within(holding, -most[pto], most[pto])
        if not COMPILED:
            moved[step:] += admittance.reshape(steps, ptos, ptos)[: steps - step] @ result[step]
            continue
        for later in range(step + 1, steps):
            for pto in range(ptos):
                first: int = ((later - step) * ptos + pto) * ptos
                for other in range(ptos):
                    velocity[later, pto] += gains[first + other] * forces[step, other]
    return result


# The iterations of `admm`


class TiedSignal:
    """One signal's part of y, w and λ. Its scale and limits are (M,), and its offset (steps, M)."""

    scale: Vector
    lower: Vector
    upper: Vector
    offset: Vector  # y₀
    multiplier: Vector  # λ
    wanted: Vector  # y + λ
    allowed: Vector  # w
    target: Vector  # w − λ − y₀, times the scale

    def __init__(self, scale: Real, lower: Real, upper: Real, offset: Real) -> None:
        self.scale = _at_every_step(scale, offset.shape)
        self.lower = _at_every_step(lower, offset.shape)
        self.upper = _at_every_step(upper, offset.shape)
        self.offset = _at_every_step(offset, offset.shape)
        self.multiplier = zeros(offset.size)
        self.wanted = zeros(offset.size)
        self.allowed = zeros(offset.size)
        self.target = zeros(offset.size)

    def _propose(self, forced: Vector) -> None:
        """Take the signal that the force alone gives, in SI units, and clip it to the box."""
        for i in range(len(self.wanted)):
            self.wanted[i] = self.scale[i] * forced[i] + self.offset[i] + self.multiplier[i]
        for i in range(len(self.wanted)):
            self.allowed[i] = min(max(self.wanted[i], self.lower[i]), self.upper[i])

    def _settle(self, shrink: float) -> None:
        """Update λ, and the target of the next linear step."""
        for i in range(len(self.wanted)):
            self.multiplier[i] = (self.wanted[i] - self.allowed[i]) * shrink
        for i in range(len(self.wanted)):
            self.target[i] = self.scale[i] * (self.allowed[i] - self.multiplier[i] - self.offset[i])


class AdmmLoop:
    """One search. Only force and velocity need a matrix product, which BLAS does.

    By the midpoint rule the position is exactly the sum of the steps' mean velocities times their
    length, and the force's rate is a difference.

    mode_signals: (modes, 2 · steps · M), float32: each mode's force, then its velocity.
    slip: the velocity with the creep. limited: the other signals that have limits, by name.
    friction: (M,), scaled as the force is, or None. With it, "force" is the motor's and its own.
    """

    friction_force: Vector  # scaled, as of the last iteration
    _has_friction: bool
    _friction: Vector
    _winding: Vector
    _mode_signals: Real
    _ptos: int
    _size: int
    _step: float
    _creep: Vector
    _peak_power: Vector
    _limits_power: bool
    _surcharge: float
    _forces: Vector  # these two also take the targets on them
    _velocities: Vector
    _work: Vector
    _force: TiedSignal
    _slip: TiedSignal
    _position: TiedSignal | None
    _velocity: TiedSignal | None
    _force_rate: TiedSignal | None

    def __init__(
        self,
        mode_signals: Real,
        step: float,
        creep: Real,
        drive: Drive,
        force: TiedSignal,
        slip: TiedSignal,
        limited: dict[str, TiedSignal],
        friction: Real | None,
    ) -> None:
        self._mode_signals = mode_signals
        self._ptos = len(creep)
        self._size = len(mode_signals)
        self._step = step
        shape = (self._size // self._ptos, self._ptos)
        self._creep = _at_every_step(creep, shape)
        self._peak_power = _at_every_step(drive.peak_power, shape)
        self._limits_power = bool(np.isfinite(drive.peak_power).any())
        self._surcharge = drive.surcharge
        self.friction_force = zeros(self._size)
        self._has_friction = friction is not None
        self._friction = _at_every_step(np.zeros(1) if friction is None else friction, shape)
        self._winding = _at_every_step(drive.quadratic_losses[0], shape)
        self._forces = zeros(self._size)
        self._velocities = zeros(self._size)
        self._work = zeros(self._size)
        self._force = force
        self._slip = slip
        self._position = limited.get("position")
        self._velocity = limited.get("velocity")
        self._force_rate = limited.get("force_rate")
        _require(len(self._creep) == self._size)
        for signal in [force, slip, *limited.values()]:
            _require(len(signal.offset) == self._size)

    def run(self, slope: Vector, curvature: Vector, penalties: Vector) -> Real:
        """The modes' amplitudes, after an iteration for each penalty of a geometric series."""
        size = self._size
        _require(len(slope) == size and len(curvature) == size and len(penalties) > 1)
        shrink = penalties[0] / penalties[1]

        # BLAS takes the arrays, and the loops their views.
        amplitude_array = np.zeros(size, np.float32)
        signal_array = np.zeros(2 * size, np.float32)
        amplitudes: Vector32 = view_of(amplitude_array)
        force_block: Vector32 = view_of(signal_array[:size])
        velocity_block: Vector32 = view_of(signal_array[size:])

        for iteration in range(len(penalties)):
            penalty = penalties[iteration]
            self._gather_targets(shrink)
            for i in range(size):
                force_block[i] = self._forces[i]
                velocity_block[i] = self._velocities[i]
            self._mode_signals.dot(signal_array, amplitude_array)
            for mode in range(size):
                numerator = penalty * amplitudes[mode] - slope[mode]
                amplitudes[mode] = numerator / (curvature[mode] + penalty)

            amplitude_array.dot(self._mode_signals, signal_array)
            for i in range(size):
                self._forces[i] = force_block[i]
                self._velocities[i] = velocity_block[i]
            self._propose_signals()
            if self._has_friction:
                self._take_friction_out(penalty)
            self._drive_less(min(self._surcharge / penalty, STEEPEST))
            if self._limits_power:
                self._limit_power()
            if self._has_friction:
                self._put_friction_back()
        return amplitude_array

    def _propose_signals(self) -> None:
        """Work out every tied signal from the forces and the velocities."""
        ptos = self._ptos
        work = self._work
        self._force._propose(self._forces)
        for i in range(self._size):
            work[i] = self._velocities[i] + self._creep[i] * self._forces[i]
        self._slip._propose(work)

        if self._velocity is not None:
            self._velocity._propose(self._velocities)
        if self._position is not None:
            for i in range(self._size):
                work[i] = self._step * self._velocities[i]
            for i in range(ptos, self._size):
                work[i] += work[i - ptos]
            self._position._propose(work)
        if self._force_rate is not None:
            for i in range(self._size):
                before = self._forces[i - ptos] if i >= ptos else 0.0
                work[i] = (self._forces[i] - before) / self._step
            self._force_rate._propose(work)

    def _gather_targets(self, shrink: float) -> None:
        """The adjoint of `_propose_signals`: every target, as one on forces and on velocities."""
        ptos = self._ptos
        self._force._settle(shrink)
        self._slip._settle(shrink)
        for i in range(self._size):
            self._velocities[i] = self._slip.target[i]
            self._forces[i] = self._force.target[i] + self._creep[i] * self._slip.target[i]

        if self._velocity is not None:
            self._velocity._settle(shrink)
            for i in range(self._size):
                self._velocities[i] += self._velocity.target[i]
        if self._position is not None:
            self._position._settle(shrink)
            from_here_on = self._position.target
            for i in range(self._size - ptos - 1, -1, -1):
                from_here_on[i] += from_here_on[i + ptos]
            for i in range(self._size):
                self._velocities[i] += self._step * from_here_on[i]
        if self._force_rate is not None:
            self._force_rate._settle(shrink)
            on_rate = self._force_rate.target
            for i in range(self._size):
                after = on_rate[i + ptos] if i + ptos < self._size else 0.0
                self._forces[i] += (on_rate[i] - after) / self._step

    def _take_friction_out(self, penalty: float) -> None:
        """As `nearest.without_friction`. It leaves the motor's force in `_work`, unclipped."""
        force = self._force
        slips = self._slip.allowed
        for i in range(self._size):
            most = self._friction[i]
            speed = abs(slips[i]) - most / penalty
            friction = _within(force.wanted[i], -most, most)
            if speed > 0:
                friction = -copysign(most, slips[i])
            slips[i] = copysign(max(speed, 0.0), slips[i])
            winding = self._winding[i] / (force.scale[i] * force.scale[i])
            self._work[i] = force.wanted[i] - friction * (1 - 2 * winding / penalty)
            force.allowed[i] = _within(self._work[i], force.lower[i], force.upper[i])
            self.friction_force[i] = friction

    def _put_friction_back(self) -> None:
        for i in range(self._size):
            self._force.allowed[i] += self.friction_force[i]

    def _drive_less(self, surcharge: float) -> None:
        """As `nearest.less_driving`."""
        forces = self._force.allowed
        slips = self._slip.allowed
        wanted: Vector = self._work if self._has_friction else self._force.wanted
        gain = 1 / (1 - surcharge * surcharge)
        for i in range(self._size):
            a = forces[i]
            b = slips[i]
            if a * b > 0:
                stationary = gain * (abs(wanted[i]) - surcharge * abs(b))
                size = min(max(stationary, 0.0), abs(a))
                speed = max(abs(b) - surcharge * size, 0.0)
                forces[i] = copysign(size, a)
                slips[i] = copysign(speed, b)

    def _limit_power(self) -> None:
        """As `nearest.onto_hyperbola`, wherever the power is too great."""
        forces = self._force.allowed
        slips = self._slip.allowed
        for i in range(self._size):
            a = forces[i]
            b = slips[i]
            most = self._peak_power[i]
            if abs(a * b) > most:
                size = min(_force_on_hyperbola(abs(a), abs(b), most), abs(a))
                speed = most / size if size * abs(b) > most else abs(b)
                forces[i] = copysign(size, a)
                slips[i] = copysign(speed, b)


def _force_on_hyperbola(force: float, speed: float, most: float) -> float:
    p0 = force + speed
    q0 = force - speed
    q = q0
    for _ in range(HYPERBOLA_STEPS):
        p = sqrt(4 * most + q * q)
        slope = q / p
        q += ((p0 - p) * slope + q0 - q) / (1 + slope * slope)
    return (sqrt(4 * most + q * q) + q) / 2


# Making a force feasible


class PtoRange:
    """What one PTO can do in one step, in which its velocity is `unforced + admittance · u`."""

    least: float
    most: float
    fall: float  # the force's change in a step, at the limits of its rate
    rise: float
    peak_power: float
    passive: bool
    admittance: float
    creep: float
    damping: float

    def __init__(
        self,
        force: tuple[float, float],
        change: tuple[float, float],
        peak_power: float,
        passive: bool,
        admittance: float,
        creep: float,
        damping: float,
    ) -> None:
        self.least, self.most = force
        self.fall, self.rise = change
        self.peak_power = peak_power
        self.passive = passive
        self.admittance = admittance
        self.creep = creep
        self.damping = damping

    def __reduce__(self) -> tuple[type["PtoRange"], tuple[object, ...]]:
        """A planner is pickled when it is built aside, and a C structure has no way of its own."""
        arguments = (
            (self.least, self.most),
            (self.fall, self.rise),
            self.peak_power,
            self.passive,
            self.admittance,
            self.creep,
            self.damping,
        )
        return PtoRange, arguments

    def _damper_force(self, unforced: float) -> float:
        return -self.damping * unforced / (1 + self.damping * self.admittance)

    def _friction_force(self, frictionless: float, friction: float) -> float:
        """Half of what would make the step's mean velocity zero ends the step at rest."""
        return _within(-frictionless / (2 * self.admittance), -friction, friction)

    def _nearest(self, wanted: float, last: float, unforced: float) -> float:
        """Each limit wins over those before it."""
        force = _within(wanted, last + self.fall, last + self.rise)
        if self.passive:  # between letting go and holding still
            holding = -unforced / (self.admittance + self.creep)
            force = _within(force, holding, 0.0) if holding < 0 else _within(force, 0.0, holding)
        velocity = unforced + self.admittance * force
        if abs(force * velocity) > self.peak_power:
            force = copysign(self.peak_power / max(abs(unforced), abs(velocity)), force)
        return _within(force, self.least, self.most)


def make_feasible(
    wanted: Real | None,
    start_force: Real,
    free_velocity: Real,
    admittance: Real,
    ranges: list[PtoRange],
    friction: Real | None = None,
    whole_forces: Real | None = None,
) -> Real:
    """The nearest forces that the PTOs can give, step by step. None wants the dampers'.

    The velocity is free_velocity + admittance · whole_forces, in which no force acts on earlier
    steps. Those are the motors' with their dry friction (M,) added, and are filled in here.
    """
    if friction is None:
        friction = np.zeros(len(ranges))
    if whole_forces is None:
        whole_forces = np.zeros(len(free_velocity))
    return _step_through(
        wanted, start_force, free_velocity, admittance, ranges, friction, whole_forces
    )


def _step_through(
    wanted: Real | None,
    start_force: Real,
    free_velocity: Real,
    admittance: Real,
    ranges: list[PtoRange],
    friction: Real,
    whole_array: Real,
) -> Real:
    """`make_feasible`'s loop. Default arguments would keep it from being a C function."""
    size: int = len(free_velocity)
    ptos: int = len(ranges)
    result = np.zeros(size) if wanted is None else np.array(wanted, float)
    most_friction: Vector = vector(friction)
    _require(len(start_force) == ptos and len(result) == size)
    _require(len(most_friction) == ptos and len(whole_array) == size)
    _require(admittance.shape == (size, size))
    forces: Vector = view_of(result)
    whole: Vector = view_of(whole_array)
    last: Vector = vector(start_force)
    free: Vector = vector(free_velocity)
    gains: Matrix = view_of(admittance)
    asked: Vector = vector(result)
    unforced_velocity: Vector = zeros(ptos)  # in this step, under the earlier ones' forces

    limits: PtoRange
    for step in range(size // ptos):
        first: int = step * ptos
        for pto in range(ptos):
            i: int = first + pto
            so_far: float = free[i]
            if COMPILED:
                for earlier in range(first):
                    so_far += gains[i, earlier] * whole[earlier]
            else:
                so_far += admittance[i, :first].dot(whole_array[:first]).item()
            unforced_velocity[pto] = so_far
            whole[i] = asked[i]

        # The PTOs move each other within a step, so they take turns until their forces agree.
        for _ in range(1 if ptos == 1 else MOST_SWEEPS):
            settled: bool = True
            for pto in range(ptos):
                i = first + pto
                limits = ranges[pto]
                unforced: float = unforced_velocity[pto]
                for other in range(first, first + ptos):
                    if other != i:
                        unforced += gains[i, other] * whole[other]
                most: float = most_friction[pto]
                slowed = unforced + limits.admittance * limits._friction_force(unforced, most)
                force: float = limits._damper_force(slowed) if wanted is None else asked[i]
                forces[i] = limits._nearest(force, last[pto], slowed)
                frictionless = unforced + limits.admittance * forces[i]
                before: float = whole[i]
                whole[i] = forces[i] + limits._friction_force(frictionless, most)
                if abs(whole[i] - before) > SETTLED * abs(before):
                    settled = False
            if settled:
                break
        for pto in range(ptos):
            last[pto] = forces[first + pto]
    return result


def _within(value: float, least: float, most: float) -> float:
    """As `vectors.clamp`, but in this module, so that the C compiler can inline it."""
    if value < least:
        return least
    return most if value > most else value


def _at_every_step(values: Real, shape: tuple[int, ...]) -> Vector:
    spread = np.empty(shape)
    spread[:] = values
    return view_of(spread.ravel())


def _require(sizes_agree: bool) -> None:
    if not sizes_agree:
        raise ValueError("the sizes of the planner's signals do not agree")
