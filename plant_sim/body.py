# rhpsc: compile
"""The device's true motion, and the loads in its joints. N counts the dofs, and M the PTOs.

    (m + A∞) ẍ + D ẋ + S x = Pᵀ u + Σ force terms          (Cummins' equation)

It is stepped by the midpoint rule, which conserves energy exactly. So the work of a held force over
a tick is that force times the tick's mean velocity, with no integration error to flatter the score.
"""

from collections.abc import Sequence
from dataclasses import replace

from plant_sim.block import Block
from plant_sim.drivetrain import Drivetrain
from plant_sim.forces import Excitation, ForceTerm, Motion, Radiation, nonlinear_terms
from plant_sim.midpoint import midpoint_rule
from plant_sim.radiation import RadiationMemory
from plant_sim.stream import Stream
from plant_sim.waves import at_every_tick
from rhpsc.core.vectors import (
    Matrix,
    Vector,
    add_product,
    as_array,
    as_list,
    blocks,
    copy,
    fill,
    matrix,
    multiply,
    vector,
    zeros,
)
from rhpsc.model.device import Device
from rhpsc.model.mechanism import Mechanism
from rhpsc.numerics import Real
from rhpsc.scenario.plant import ModelMismatch
from rhpsc.sea.trial import Trial


class Body:
    """A device in a trial's sea, which starts from rest.

    `mismatch` adds nonlinear forces and a drivetrain. `pto_` names the body's end of each drive,
    and `motor_` the other. With no drivetrain they are the same vectors.
    """

    tick: float  # s
    ticks: int  # taken so far
    time: float  # s
    block: Block
    terms: list[ForceTerm]
    true_state: Vector  # (2N,): position, then velocity
    position: Vector  # (N,)
    velocity: Vector  # (N,)
    pto_position: Vector  # (M,)
    pto_velocity: Vector  # (M,)
    pto_force: Vector  # (M,), its mean over the last tick
    mean_velocity: Vector  # (N,), over the last tick
    pto_mean_velocity: Vector  # (M,), likewise
    drivetrain: Drivetrain | None
    motor_position: Vector  # (M,)
    motor_velocity: Vector  # (M,)
    motor_force: Vector  # (M,), as held over the last tick
    motor_mean_velocity: Vector  # (M,), over the last tick
    _load: Vector  # (N,): the sum of the terms
    _knowns: Vector  # position, velocity, pto_force and _load
    _midpoint_rule: Matrix  # from those to the mean velocity
    _coupling: Matrix
    _motion: Motion

    def __init__(
        self, device: Device, trial: Trial, tick: float, mismatch: ModelMismatch | None = None
    ) -> None:
        self.tick = tick
        self.ticks = 0
        self.time = 0.0

        radiation = device.radiation
        fastest_wave = min(trial.waves.omega.max(), device.hydro.omega[-1])
        self.block = Block(tick, max(radiation.band_end, fastest_wave))
        memory = RadiationMemory(radiation.times, radiation.kernel, self.block)
        self.terms = [Excitation(trial, self.block), Radiation(memory)]
        if mismatch is not None:
            self.terms += nonlinear_terms(device, trial, self.block, mismatch)
        self._midpoint_rule = matrix(midpoint_rule(device, memory.immediate, tick))
        self._coupling = matrix(device.coupling)

        ptos, dofs = device.coupling.shape
        self._knowns = zeros(3 * dofs + ptos)
        self.true_state, self.pto_force, self._load = blocks(self._knowns, [2 * dofs, ptos, dofs])
        self.position, self.velocity = blocks(self.true_state, [dofs, dofs])
        self.mean_velocity = zeros(dofs)
        self.pto_position = zeros(ptos)
        self.pto_velocity = zeros(ptos)
        self.pto_mean_velocity = zeros(ptos)
        self._motion = Motion(dofs)

        self.drivetrain = None
        if mismatch is not None and mismatch.mechanics is not None:
            self.drivetrain = Drivetrain(device, mismatch.mechanics, memory.immediate, tick)
        self._find_motors()

    def _find_motors(self) -> None:
        if self.drivetrain is None:
            self.motor_position = self.pto_position
            self.motor_velocity = self.pto_velocity
            self.motor_force = self.pto_force
            self.motor_mean_velocity = self.pto_mean_velocity
        else:
            self.motor_position = self.drivetrain.position
            self.motor_velocity = self.drivetrain.velocity
            self.motor_force = self.drivetrain.force
            self.motor_mean_velocity = self.drivetrain.mean_velocity

    @property
    def state(self) -> Real:
        """A copy of the positions, then the velocities, shape (2N,)."""
        return as_array(self.true_state).copy()

    def place(self, state: Sequence[float]) -> None:
        """Set the positions, then the velocities, as for a decay test."""
        copy(vector(state), self.true_state)
        self._follow_at_ptos()
        if self.drivetrain is not None:
            self.drivetrain.place(self.pto_position, self.pto_velocity)

    def mean_acceleration(self, dof: int) -> float:
        """Over the last tick."""
        if self.drivetrain is not None:
            return self.drivetrain.body_acceleration[dof]
        return (self.velocity[dof] - self.mean_velocity[dof]) / (self.tick / 2)

    def step(self, pto_force: Sequence[float]) -> None:
        """As `hold`, for a list or an array."""
        self.hold(vector(pto_force))

    def hold(self, pto_force: Vector) -> None:
        """Take one tick, with this force (M,) held by the motors."""
        term: ForceTerm
        self._motion.extrapolate(self.ticks, self.position, self.velocity, self.tick / 2)
        fill(self._load, 0.0)
        for term in self.terms:
            term.add_force(self._motion, self._load)

        if self.drivetrain is None:
            self._move_directly(pto_force)
        else:
            self.drivetrain.take_tick(pto_force, self._load, self.true_state)
            copy(self.drivetrain.body_force, self.pto_force)
            copy(self.drivetrain.body_mean_velocity, self.mean_velocity)
        self._follow_at_ptos()

        for term in self.terms:
            term.end_tick(self.mean_velocity)
        self.ticks += 1
        self.time = self.ticks * self.tick

    def _move_directly(self, pto_force: Vector) -> None:
        copy(pto_force, self.pto_force)
        multiply(self._midpoint_rule, self._knowns, self.mean_velocity)
        for dof in range(len(self.position)):
            mean = self.mean_velocity[dof]
            self.position[dof] += self.tick * mean
            self.velocity[dof] = 2 * mean - self.velocity[dof]

    def _follow_at_ptos(self) -> None:
        for pto in range(len(self.pto_position)):
            position: float = 0.0
            velocity: float = 0.0
            mean_velocity: float = 0.0
            for dof in range(len(self.position)):
                lever = self._coupling[pto, dof]
                position += lever * self.position[dof]
                velocity += lever * self.velocity[dof]
                mean_velocity += lever * self.mean_velocity[dof]
            self.pto_position[pto] = position
            self.pto_velocity[pto] = velocity
            self.pto_mean_velocity[pto] = mean_velocity


class JointLoads:
    """The joints' loads: what the separate bodies' own equations of motion leave over.

    They are smooth, so they are taken at the middle of the last tick of each of the body's blocks.
    """

    latest: Vector  # N or N m, in the order of the mechanism's load_names
    _peak: Vector
    _names: tuple[str, ...]
    _block_ticks: int
    _waves: Stream
    _memory: RadiationMemory
    _from_ptos: Matrix
    _from_position: Matrix
    _from_velocity: Matrix
    _from_acceleration: Matrix
    _position: Vector
    _acceleration: Vector

    def __init__(self, mechanism: Mechanism, trial: Trial, block: Block) -> None:
        bodies = mechanism.bodies
        to_loads = mechanism.loads_of_imbalance
        to_bodies = mechanism.transform
        self._names = mechanism.load_names
        self._block_ticks = block.ticks

        on_bodies = trial.with_gains(bodies.excitation(trial.waves.omega))
        in_joints = replace(trial, force=on_bodies.force @ to_loads.T)
        self._waves = Stream(at_every_tick(in_joints, block, block.tick / 2))
        kernel = to_loads @ bodies.radiation.kernel @ to_bodies
        self._memory = RadiationMemory(bodies.radiation.times, kernel, block)

        damping = to_loads @ bodies.damping @ to_bodies + self._memory.immediate
        self._from_ptos = matrix(to_loads @ bodies.coupling.T)
        self._from_position = matrix(-to_loads @ bodies.stiffness @ to_bodies)
        self._from_velocity = matrix(-damping)
        self._from_acceleration = matrix(-to_loads @ bodies.inertia @ to_bodies)

        self.latest = zeros(len(self._names))
        self._peak = zeros(len(self._names))
        self._position = zeros(to_bodies.shape[1])
        self._acceleration = zeros(to_bodies.shape[1])

    def add(self, body: Body) -> None:
        """Call after each of the body's ticks."""
        if body.ticks % self._block_ticks == 0:
            self._balance(body)
            for i in range(len(self._peak)):
                size = abs(self.latest[i])
                if not size <= self._peak[i]:  # so that NaN shows
                    self._peak[i] = size
        self._memory.remember(body.mean_velocity)

    def peaks(self) -> dict[str, float]:
        """The largest magnitude of each load so far, by name."""
        return dict(zip(self._names, as_list(self._peak), strict=True))

    def _balance(self, body: Body) -> None:
        half_tick = body.tick / 2
        for dof in range(len(self._position)):
            mean = body.mean_velocity[dof]
            self._position[dof] = body.position[dof] - half_tick * mean
            self._acceleration[dof] = body.mean_acceleration(dof)

        self._waves.move_to(body.ticks - 1)
        copy(self._waves.row, self.latest)
        add_product(self._from_ptos, body.pto_force, self.latest)
        add_product(self._from_position, self._position, self.latest)
        add_product(self._from_velocity, body.mean_velocity, self.latest)
        add_product(self._from_acceleration, self._acceleration, self.latest)
        self._memory.subtract_from(self.latest)
