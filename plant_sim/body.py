"""The device's true motion: Cummins' equation, stepped by the midpoint rule.

The rule conserves energy exactly, so the work of a held force over a tick is that force
times the tick's mean velocity, with no integration error to flatter the score.
"""

import numpy as np

from plant_sim.memory import Block, RadiationMemory
from plant_sim.nonlinear import NonlinearForces, TrueSphere
from rhpsc.model.device import Device
from rhpsc.scenario.plant import ModelMismatch
from rhpsc.sea.trial import Trial


class Body:
    def __init__(
        self, device: Device, trial: Trial, tick: float, mismatch: ModelMismatch | None = None
    ) -> None:
        self._extra = (
            NonlinearForces(device, mismatch, tick) if mismatch and not mismatch.linear else None
        )
        self._sphere = TrueSphere(trial) if mismatch and mismatch.true_sphere else None
        self._trial, self.tick = trial, tick
        self._dofs = dofs = len(device.dofs)
        fastest_wave = min(trial.waves.omega.max(), device.hydro.omega[-1])
        self.block = Block(tick, max(device.radiation.band_end, fastest_wave))
        self._memory = RadiationMemory(
            device.radiation.times, device.radiation.kernel, tick, self.block
        )
        self._waves = np.empty((0, dofs))
        self.ticks = 0
        self.state = np.zeros(2 * dofs)  # position, then velocity

        momentum = 2 * device.inertia / tick
        implicit = momentum + device.damping + self._memory.immediate + device.stiffness * tick / 2
        identity = np.eye(dofs)
        # Columns: position, velocity, PTO force, other forces.
        mean_velocity = np.linalg.solve(
            implicit, np.hstack([-device.stiffness, momentum, device.coupling.T, identity])
        )
        columns = mean_velocity.shape[1]
        position = np.eye(dofs, columns) + tick * mean_velocity
        velocity = 2 * mean_velocity - np.eye(dofs, columns, dofs)
        self._advance = np.vstack([position, velocity, mean_velocity])

    @property
    def time(self) -> float:
        return self.ticks * self.tick

    def step(self, pto_force: list[float]) -> None:
        """Hold the force for one tick."""
        phase = self.ticks % self.block.ticks
        if phase == 0:
            middles = self.time + self.tick / 2 + self.block.nodes
            self._waves = self.block.spread @ self._trial.excitation(middles)
            if self._sphere:
                self._bands = self.block.spread @ self._sphere.bands.excitation(middles)
        load = self._waves[phase] - self._memory.force()
        if self._extra:
            velocity = self.state[self._dofs :]
            position = self.state[: self._dofs] + velocity * (self.tick / 2)
            load += self._extra.force(position, velocity)
            if self._sphere:
                load += self._sphere.force(position.item(), self._bands[phase])
        result = self._advance.dot([*self.state.tolist(), *pto_force, *load.tolist()])
        self.state = result[: 2 * self._dofs]
        self._memory.remember(result[2 * self._dofs :])
        self.ticks += 1
