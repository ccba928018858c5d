# rhpsc: compile
"""The device's true motion, and the loads in its joints. N counts the dofs, and M the PTOs.

    (m + A∞) ẍ + D ẋ + S x = Pᵀ u + Σ force terms          (Cummins' equation)

It is stepped by the midpoint rule, which conserves energy exactly. So the work of a held force over
a tick is that force times the tick's mean velocity, with no integration error to flatter the score.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plant_sim.block import Block
from plant_sim.forces import Excitation, ForceTerm, Motion, Radiation, nonlinear_terms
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
    """A device in a trial's sea, which starts from rest. `mismatch` adds the nonlinear forces."""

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
    pto_force: Vector  # (M,), as held over the last tick
    mean_velocity: Vector  # (N,), over the last tick
    pto_mean_velocity: Vector  # (M,), likewise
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
        self._midpoint_rule = matrix(_midpoint_rule(device, memory.immediate, tick))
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

    @property
    def state(self) -> Real:
        """A copy of the positions, then the velocities, shape (2N,)."""
        return as_array(self.true_state).copy()

    def place(self, state: Sequence[float]) -> None:
        """Set the positions, then the velocities, as for a decay test."""
        copy(vector(state), self.true_state)
        self._follow_at_ptos()

    def step(self, pto_force: Sequence[float]) -> None:
        """As `hold`, for a list or an array."""
        self.hold(vector(pto_force))

    def hold(self, pto_force: Vector) -> None:
        """Take one tick, with this force (M,) held at the PTOs."""
        term: ForceTerm
        copy(pto_force, self.pto_force)
        self._motion.extrapolate(self.ticks, self.position, self.velocity, self.tick / 2)
        fill(self._load, 0.0)
        for term in self.terms:
            term.add_force(self._motion, self._load)

        multiply(self._midpoint_rule, self._knowns, self.mean_velocity)
        for dof in range(len(self.position)):
            mean = self.mean_velocity[dof]
            self.position[dof] += self.tick * mean
            self.velocity[dof] = 2 * mean - self.velocity[dof]
        self._follow_at_ptos()

        for term in self.terms:
            term.end_tick(self.mean_velocity)
        self.ticks += 1
        self.time = self.ticks * self.tick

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


def _midpoint_rule(device: Device, immediate_radiation: Real, tick: float) -> Real:
    """From a tick's starting x and v, its PTO force u and its other forces f, to its mean v̄.

    (2 (m + A∞) / dt + D + S dt / 2) v̄ = −S x + 2 (m + A∞) v / dt + Pᵀ u + f
    """
    momentum = 2 * device.inertia / tick
    implicit = momentum + device.damping + immediate_radiation + device.stiffness * tick / 2
    knowns = [-device.stiffness, momentum, device.coupling.T, np.eye(len(device.dofs))]
    return np.linalg.solve(implicit, np.hstack(knowns))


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
            self._acceleration[dof] = (body.velocity[dof] - mean) / half_tick

        self._waves.move_to(body.ticks - 1)
        copy(self._waves.row, self.latest)
        add_product(self._from_ptos, body.pto_force, self.latest)
        add_product(self._from_position, self._position, self.latest)
        add_product(self._from_velocity, body.mean_velocity, self.latest)
        add_product(self._from_acceleration, self._acceleration, self.latest)
        self._memory.subtract_from(self.latest)
