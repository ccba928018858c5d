# rhpsc: compile
"""A motor's inertia and dry friction at each PTO, behind a stiff or a springy drive.

    J ÿ = u + φ − p,    p = δ / compliance + damping · δ̇,    δ = y − P x

y is the motor's position, u its force, φ its friction, and p the force on the body. A stiff drive
keeps δ = 0. Motors and body are stepped together by the midpoint rule, with the friction implicit.
So no tick, stiffness or friction is unstable, and the energy balances exactly.
N counts the dofs, and M the PTOs.
"""

from math import copysign, sqrt

from plant_sim.midpoint import drive_rule, impulse_response, steps_in_tick
from rhpsc.core.vectors import (
    Matrix,
    Vector,
    add_product,
    blocks,
    clamp,
    copy,
    fill,
    matrix,
    multiply,
    row_dot,
    vector,
    zeros,
)
from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.numerics import Real
from rhpsc.scenario.drivetrain import Mechanics

# The PTOs' frictions act on one another through the body, so they are found by Gauss-Seidel sweeps.
# These end when one changes nothing by more than this share.
SWEEP_TOLERANCE = 1e-13
MOST_SWEEPS = 200


class MotorDamper:
    """u = −gain · ẏ − spring · y, within the limits on force and power, inside the motor's drive.

    The damping is implicit, since a light motor would make an explicit one unstable.
    """

    _gain: Vector
    _spring: Vector
    _spring_force: Vector
    _passive: bool
    _least_force: Vector
    _most_force: Vector
    _peak_power: Vector

    def __init__(
        self,
        gain: Real,
        limits: Limits,
        peak_power: Real,
        spring: Real | None = None,
        passive: bool = False,
    ) -> None:
        self._gain = vector(gain)
        self._spring = zeros(len(gain)) if spring is None else vector(spring)
        self._spring_force = zeros(len(gain))
        self._passive = passive
        self._least_force = vector(limits.force.lower)
        self._most_force = vector(limits.force.upper)
        self._peak_power = vector(peak_power)

    def move_to(self, pto: int, position: float) -> None:
        """Set the position on which the spring acts."""
        self._spring_force[pto] = -self._spring[pto] * position

    def force_at_rest(self, pto: int) -> float:
        """What friction must hold against. A passive PTO cannot start a motion."""
        if self._passive:
            return 0.0
        return clamp(self._spring_force[pto], self._least_force[pto], self._most_force[pto])

    def force(self, pto: int, undamped: float, mobility: float) -> float:
        """For a step whose mean velocity is undamped + mobility · force."""
        gain = self._gain[pto]
        force = (self._spring_force[pto] - gain * undamped) / (1 + gain * mobility)
        if self._passive:  # between letting go and holding still
            holding = -undamped / mobility
            force = clamp(force, min(holding, 0.0), max(holding, 0.0))
        force = clamp(force, self._least_force[pto], self._most_force[pto])
        most_power = self._peak_power[pto]
        put_in = force * (undamped + mobility * force)
        if abs(put_in) <= most_power:
            return force
        if put_in > 0:
            root = sqrt(undamped * undamped + 4 * mobility * most_power)
            return (copysign(root, force) - undamped) / (2 * mobility)
        root = sqrt(max(undamped * undamped - 4 * mobility * most_power, 0.0))
        return copysign(2 * most_power / (abs(undamped) + root), force)


class Drivetrain:
    """The motors and their drives, which start at rest and unstretched. It moves the body too.

    midpoint.py explains the rule's terms. A vector has shape (M,), unless its comment differs.
    """

    position: Vector  # the motors'
    velocity: Vector
    mean_velocity: Vector  # over the last tick, as are the next four
    force: Vector  # the motors' own
    body_force: Vector  # what the drives passed on
    body_mean_velocity: Vector  # (N,)
    body_acceleration: Vector  # (N,)
    lost: float  # J so far, to friction and to the drives' damping

    _tick: float
    _steps: int  # in a tick
    _step: float  # s
    _inertia: Vector
    _compliance: Vector
    _damping: Vector
    _sliding_friction: Vector
    _static_friction: Vector
    _damper: MotorDamper | None
    _coupling: Matrix
    _body_rule: Matrix
    _body_mobility: Matrix
    _give: Vector
    _relaxation: Vector
    _momentum: Vector
    _mobility: Matrix
    _passed_on: Matrix
    _body_velocity_per_impulse: Matrix
    _velocity_per_impulse: Matrix
    _passed_on_per_impulse: Matrix

    _stretch: Vector
    _direction: Vector  # of sliding: 1 or -1, or 0 where static friction holds the motor
    _knowns: Vector  # the body's state, no PTO force, and its load
    _body_state: Vector  # (2N,)
    _body_position: Vector  # (N,)
    _body_velocity: Vector  # (N,)
    _body_load: Vector  # (N,)
    _body_mean: Vector  # (N,), over the step in hand, as are the rest
    _unloaded: Vector  # s₀
    _push: Vector
    _applied: Vector  # u
    _friction: Vector  # φ
    _held: Vector  # 1 where the friction is within its bounds, and so the motor is still
    _passed: Vector  # p

    def __init__(self, device: Device, mechanics: Mechanics, immediate: Real, tick: float) -> None:
        """immediate: the radiation's own damping within a tick, (N, N)."""
        self._tick = tick
        self._steps = steps_in_tick(device, mechanics, tick)
        self._step = tick / self._steps
        self._inertia = vector(mechanics.inertia)
        self._compliance = vector(mechanics.compliance)
        self._damping = vector(mechanics.damping)
        self._sliding_friction = vector(mechanics.friction)
        self._static_friction = vector(mechanics.static_friction)
        self._damper = None
        self._coupling = matrix(device.coupling)

        rule = drive_rule(device, mechanics, immediate, self._step)
        self._body_rule = matrix(rule.body)
        self._body_mobility = matrix(rule.body_mobility)
        self._give = vector(rule.give)
        self._relaxation = vector(rule.relaxation)
        self._momentum = vector(rule.momentum)
        self._mobility = matrix(rule.mobility)
        self._passed_on = matrix(rule.passed_on)
        response = impulse_response(device, mechanics)
        self._body_velocity_per_impulse = matrix(response.body_velocity)
        self._velocity_per_impulse = matrix(response.motor_velocity)
        self._passed_on_per_impulse = matrix(response.passed_on)
        self._start_at_rest(len(device.dofs), len(device.ptos))

    def _start_at_rest(self, dofs: int, ptos: int) -> None:
        self.position = zeros(ptos)
        self.velocity = zeros(ptos)
        self.mean_velocity = zeros(ptos)
        self.force = zeros(ptos)
        self.body_force = zeros(ptos)
        self.body_mean_velocity = zeros(dofs)
        self.body_acceleration = zeros(dofs)
        self.lost = 0.0
        self._stretch = zeros(ptos)
        self._direction = zeros(ptos)
        self._knowns = zeros(3 * dofs + ptos)
        self._body_state, _, self._body_load = blocks(self._knowns, [2 * dofs, ptos, dofs])
        self._body_position, self._body_velocity = blocks(self._body_state, [dofs, dofs])
        self._body_mean = zeros(dofs)
        self._unloaded = zeros(ptos)
        self._push = zeros(ptos)
        self._applied = zeros(ptos)
        self._friction = zeros(ptos)
        self._held = zeros(ptos)
        self._passed = zeros(ptos)

    def place(self, position: Vector, velocity: Vector) -> None:
        """Set the motors' motion to that of the body's end, with nothing stretched."""
        copy(position, self.position)
        copy(velocity, self.velocity)
        fill(self._stretch, 0.0)
        for pto in range(len(velocity)):
            self._direction[pto] = 0.0 if velocity[pto] == 0 else copysign(1.0, velocity[pto])

    def hand_over_to(self, damper: MotorDamper) -> None:
        """From here on, this damper sets the motors' force."""
        self._damper = damper

    def energy(self) -> float:
        """In J: the motors' kinetic energy, and the springs' potential energy."""
        total: float = 0.0
        for pto in range(len(self.velocity)):
            total += self._inertia[pto] * self.velocity[pto] * self.velocity[pto] / 2
            if self._compliance[pto] > 0:
                total += self._stretch[pto] * self._stretch[pto] / (2 * self._compliance[pto])
        return total

    def take_tick(self, force: Vector, load: Vector, body_state: Vector) -> None:
        """Move the motors and `body_state` (2N,), under a held force and the dofs' load (N,)."""
        copy(force, self._applied)
        copy(load, self._body_load)
        copy(body_state, self._body_state)
        fill(self.mean_velocity, 0.0)
        fill(self.force, 0.0)
        fill(self.body_force, 0.0)
        fill(self.body_mean_velocity, 0.0)
        for _ in range(self._steps):
            self._find_unloaded_motion()
            self._find_forces()
            self._move_body()
            for pto in range(len(force)):
                self._move_motor(pto)
            self._stop_caught_motors()

        if self._damper is None:
            copy(force, self.force)  # with no rounding from the mean
        dofs: int = len(load)
        for dof in range(dofs):
            gained = self._body_velocity[dof] - body_state[dofs + dof]
            self.body_acceleration[dof] = gained / self._tick
        copy(self._body_state, body_state)

    def _find_unloaded_motion(self) -> None:
        """The step's mean velocities if the drives passed on nothing, and a first `_push`."""
        multiply(self._body_rule, self._knowns, self._body_mean)
        for pto in range(len(self._push)):
            body_end = row_dot(self._coupling, pto, self._body_mean)
            unloaded = body_end - self._relaxation[pto] * self._stretch[pto]
            inertial = self._momentum[pto] * (self.velocity[pto] - unloaded)
            self._unloaded[pto] = unloaded
            self._push[pto] = inertial + self._applied[pto] + self._friction[pto]

    def _find_forces(self) -> None:
        for _ in range(MOST_SWEEPS):
            settled: bool = True
            for pto in range(len(self._push)):
                if not self._balance_motor(pto):
                    settled = False
            if settled or len(self._push) == 1:
                break
        multiply(self._passed_on, self._push, self._passed)

    def _balance_motor(self, pto: int) -> bool:
        """Find one motor's friction and damper force, given the others'. True if they stand."""
        mobility: float = self._mobility[pto, pto]
        before: float = self._applied[pto] + self._friction[pto]
        if self._damper is not None:
            middle = self.position[pto] + self.velocity[pto] * self._step / 2
            self._damper.move_to(pto, middle)
            self._applied[pto] = self._damper.force_at_rest(pto)
        frictionless = self._mean_velocity(pto) + mobility * (self._applied[pto] - before)

        # Sliding goes on against the sliding friction. To start or turn, it must break away.
        static: float = self._static_friction[pto]
        against_forward = self._sliding_friction[pto] if self._direction[pto] > 0 else static
        against_backward = self._sliding_friction[pto] if self._direction[pto] < 0 else static
        holding = -frictionless / mobility
        friction: float = clamp(holding, -against_forward, against_backward)
        self._friction[pto] = friction
        self._held[pto] = 1.0 if static > 0 and friction == holding else 0.0
        if self._damper is not None:
            undamped = frictionless + mobility * (friction - self._applied[pto])
            self._applied[pto] = self._damper.force(pto, undamped, mobility)

        change: float = self._applied[pto] + friction - before
        self._push[pto] += change
        return not abs(change) > SWEEP_TOLERANCE * (static + abs(self._applied[pto]))

    def _mean_velocity(self, pto: int) -> float:
        return self._unloaded[pto] + row_dot(self._mobility, pto, self._push)

    def _move_body(self) -> None:
        add_product(self._body_mobility, self._passed, self._body_mean)
        for dof in range(len(self._body_mean)):
            mean = self._body_mean[dof]
            self._body_position[dof] += self._step * mean
            self._body_velocity[dof] = 2 * mean - self._body_velocity[dof]
            self.body_mean_velocity[dof] += mean / self._steps

    def _move_motor(self, pto: int) -> None:
        mean: float = 0.0 if self._held[pto] > 0 else self._mean_velocity(pto)
        passed: float = self._passed[pto]
        stretching = self._give[pto] * passed - self._relaxation[pto] * self._stretch[pto]
        self.position[pto] += self._step * mean
        self._stretch[pto] += self._step * stretching
        if self._compliance[pto] > 0:
            self.velocity[pto] = 2 * mean - self.velocity[pto]
        else:
            self.velocity[pto] = row_dot(self._coupling, pto, self._body_velocity)

        turned: bool = self._static_friction[pto] > 0 and mean * self.velocity[pto] < 0
        caught: bool = turned or self._held[pto] > 0
        self._direction[pto] = 0.0 if caught else copysign(1.0, mean)

        losing = self._damping[pto] * stretching * stretching - self._friction[pto] * mean
        self.lost += self._step * losing
        self.mean_velocity[pto] += mean / self._steps
        self.force[pto] += self._applied[pto] / self._steps
        self.body_force[pto] += passed / self._steps

    def _stop_caught_motors(self) -> None:
        """A motor that came to rest within the step ends it at rest.

        The midpoint rule would leave it a small velocity, whose sign would flip at every step.
        """
        first_speeds: float = self._caught_speeds()
        for _ in range(MOST_SWEEPS):
            if not self._caught_speeds() > SWEEP_TOLERANCE * first_speeds:
                break
            for pto in range(len(self.velocity)):
                if self._direction[pto] == 0:
                    self._stop_motor(pto)
        for pto in range(len(self.velocity)):
            if self._direction[pto] == 0:
                self.velocity[pto] = 0.0

    def _caught_speeds(self) -> float:
        total: float = 0.0
        for pto in range(len(self.velocity)):
            if self._direction[pto] == 0:
                total += abs(self.velocity[pto])
        return total

    def _stop_motor(self, pto: int) -> None:
        """By an impulse of friction, which can only take energy."""
        impulse: float = -self.velocity[pto] / self._velocity_per_impulse[pto, pto]
        self.lost -= impulse * self.velocity[pto] / 2
        for other in range(len(self.velocity)):
            self.velocity[other] += impulse * self._velocity_per_impulse[pto, other]
            self.body_force[other] += impulse * self._passed_on_per_impulse[pto, other] / self._tick
        for dof in range(len(self._body_velocity)):
            self._body_velocity[dof] += impulse * self._body_velocity_per_impulse[pto, dof]
