"""What the plant reports: its motion through noise, encoder steps and the rig's wiring."""

import numpy as np

from plant_sim.memory import Block
from rhpsc.numerics import Real
from rhpsc.scenario.load import Scenario
from rhpsc.sea.waves import GRAVITY

DRAWS = 1024


class Sensors:
    """Perfect sensors report the dofs. Others, or any that are asked to, sit on the PTOs."""

    def __init__(self, scenario: Scenario) -> None:
        device, rig = scenario.device, scenario.rig
        self._hardware = hardware = scenario.hardware
        flaws = (hardware.noise, hardware.step, hardware.velocity_noise, rig.zero, rig.sign - 1)
        self._perfect = not (np.any(flaws) or hardware.on_ptos or scenario.settings.reduced)
        self.measured = None if self._perfect else list(device.ptos)
        self._count = len(device.dofs if self._perfect else device.ptos)
        self._reads = np.kron(np.eye(2), rig.sign[:, None] * device.coupling)
        self._zero = np.concatenate([rig.zero, 0 * rig.zero])
        self._spread = np.concatenate([hardware.noise, hardware.velocity_noise])
        self._steps = hardware.step.tolist()
        self._random = np.random.default_rng(hardware.seed)
        self._errors: list[Real] = []

    def read(self, state: Real) -> tuple[list[float], list[float] | None]:
        if self._perfect:
            values = state.tolist()
        else:
            if not self._errors:
                noise = self._random.standard_normal((DRAWS, len(self._spread)))
                self._errors = list(self._zero + self._spread * noise)
            values = (self._reads.dot(state) + self._errors.pop()).tolist()
            for i, step in enumerate(self._steps):
                values[i] = step * round(values[i] / step) if step else values[i]
        return values[: self._count], values[self._count :] if self._hardware.has_velocity else None


class Probes:
    """The undisturbed wave at places along its path, in deep water."""

    def __init__(self, scenario: Scenario, block: Block) -> None:
        trial, hardware = scenario.require_trial(), scenario.hardware
        lag = np.outer(trial.waves.omega**2 / GRAVITY, hardware.probes)
        self._sea, self._block, self._tick = (
            trial.with_gains(np.exp(-1j * lag)),
            block,
            scenario.settings.tick,
        )
        self._noise, self._random = hardware.probe_noise, np.random.default_rng([hardware.seed, 2])
        self._first, self._rows = -1, list[list[float]]()

    def read(self, ticks: int) -> list[float]:
        first = ticks - ticks % self._block.ticks
        if first != self._first:
            rows = self._block.spread @ self._sea.excitation(first * self._tick + self._block.nodes)
            self._first, self._rows = (
                first,
                (rows + self._noise * self._random.normal(size=rows.shape)).tolist(),
            )
        return self._rows[ticks - first]
