"""The score, from the force that was applied and the motion that followed."""

from typing import Any

import numpy as np

from rhpsc.model.device import Device
from rhpsc.numerics import Real

CHUNK = 256
TRANSIENT_SHARE = 0.02


class Score:
    """Ticks are gathered and summed in chunks, so memory grows only if they are to be kept."""

    def __init__(
        self, device: Device, window: tuple[float, float], tick: float, keep: bool
    ) -> None:
        self.kept: list[Real] | None = [] if keep else None  # scored power, force and position
        self._device, self._window, self._tick = device, window, tick
        ptos = len(device.ptos)
        # The first of each repeats the last of the chunk before.
        self._states: list[Real] = [np.zeros(2 * len(device.dofs))]
        self._forces = [[0.0] * ptos]
        self._summed = 0
        self._absorbed = self._electrical = self._returned = self._stored = 0.0
        self._peak_power = np.zeros(ptos)
        names = ("position", "velocity", "force", "force_rate")
        self._least = {name: np.zeros(ptos) for name in names}
        self._most = {name: np.zeros(ptos) for name in names}

    def add(self, force: list[float], state_after: Real) -> None:
        self._forces.append(force)
        self._states.append(state_after)
        if len(self._forces) > CHUNK:
            self._sum_chunk()

    def _sum_chunk(self) -> None:
        device, rows = self._device, len(self._forces) - 1
        position, velocity = np.hsplit(np.array(self._states), 2)
        force = np.array(self._forces)
        stroke = position @ device.coupling.T
        edges = np.clip((self._summed + np.arange(rows + 1)) * self._tick, *self._window)
        scored = np.diff(edges) / self._tick
        speed = np.diff(stroke, axis=0) / self._tick
        power, seconds = -force[1:] * speed, np.diff(edges)
        self._absorbed += seconds @ power.sum(axis=1)
        self._electrical += seconds @ device.drive.electrical(force[1:], speed).sum(axis=1)
        self._returned -= seconds @ power.clip(max=0).sum(axis=1)
        if self.kept is not None:
            rows_kept = np.column_stack(
                [device.drive.electrical(force[1:], speed), force[1:], stroke[1:]]
            )
            self.kept.append(rows_kept[scored > 0.5])
        self._peak_power = np.maximum(self._peak_power, np.abs(power).max(axis=0, initial=0.0))
        energy = (velocity @ device.inertia * velocity + position @ device.stiffness * position) / 2
        self._stored += scored @ np.diff(energy.sum(axis=1))
        rate = np.diff(force, axis=0, prepend=force[:1]) / self._tick
        for name, values in zip(
            self._most, (stroke, velocity @ device.coupling.T, force, rate), strict=True
        ):
            self._least[name] = np.minimum(self._least[name], values.min(axis=0))
            self._most[name] = np.maximum(self._most[name], values.max(axis=0))
        del self._states[:-1], self._forces[:-1]
        self._summed += rows

    def result(self) -> dict[str, Any]:
        self._sum_chunk()
        span = self._window[1] - self._window[0]
        warnings = []
        if abs(self._stored) > TRANSIENT_SHARE * abs(self._absorbed):
            warnings.append(
                f"the energy held in the body's motion changed by {self._stored:.3g} J over the "
                f"scored time, beside {self._absorbed:.3g} J absorbed, which biases the power; "
                "use a repeating sea, and a longer settle or duration"
            )
        return {
            "mean_power": float(self._absorbed / span),
            "electrical_power": float(self._electrical / span),
            "reactive_power": float(self._returned / span),
            "peak_power": self._peak_power.tolist(),
            "peak": {
                name: np.maximum(-self._least[name], most).tolist()
                for name, most in self._most.items()
            },
            "range": {
                name: np.column_stack([self._least[name], most]).tolist()
                for name, most in self._most.items()
            },
            "scored": list(self._window),
            "stored_energy_change": float(self._stored),
            "warnings": warnings,
        }
