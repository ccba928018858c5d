"""The joints' loads during a run: what the bodies' own equations of motion leave over."""

from dataclasses import replace

import numpy as np

from plant_sim.body import Body
from plant_sim.memory import RadiationMemory
from rhpsc.model.mechanism import Mechanism
from rhpsc.numerics import Real
from rhpsc.sea.trial import Trial


class JointLoads:
    """They are smooth, so they are taken once in each of the body's blocks."""

    def __init__(self, mechanism: Mechanism, trial: Trial, body: Body) -> None:
        bodies, loads, motion = mechanism.bodies, mechanism.loads_of_imbalance, mechanism.transform
        self._names, self._body, self._dofs = mechanism.load_names, body, motion.shape[1]
        forces = bodies.excitation(trial.waves.omega) * trial.waves.amplitude[:, None]
        self._waves = replace(trial, force=forces @ loads.T)
        kernel = loads @ bodies.radiation.kernel @ motion
        self._memory = RadiationMemory(bodies.radiation.times, kernel, body.tick, body.block)
        self._from_ptos = loads @ bodies.coupling.T
        damping = loads @ bodies.damping @ motion + self._memory.immediate
        self._from_state = np.hstack([loads @ bodies.stiffness @ motion, damping])
        self._from_acceleration = loads @ bodies.inertia @ motion
        self.latest = np.zeros(len(self._names))
        self._peak = np.zeros(len(self._names))

    def add(self, pto_force: list[float], before: Real, after: Real) -> None:
        """Call after each of the body's steps, with its state on either side."""
        body, middle = self._body, (before + after) / 2
        if body.ticks % body.block.ticks == 0:
            applied = self._waves.excitation(np.array([body.time - body.tick / 2]))[0]
            applied += self._from_ptos @ pto_force
            inertial = self._from_acceleration @ (after - before)[self._dofs :] / body.tick
            self.latest = applied - inertial - self._from_state @ middle - self._memory.force()
            self._peak = np.maximum(self._peak, np.abs(self.latest))
        self._memory.remember(middle[self._dofs :])

    def peaks(self) -> dict[str, float]:
        return dict(zip(self._names, self._peak.tolist(), strict=True))
