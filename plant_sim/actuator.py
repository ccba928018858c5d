"""From a command to the force on the body: delay, gain error, lag, then saturation."""

import math
from collections import deque

from rhpsc.numerics import clamp
from rhpsc.scenario.plant import Hardware


class Actuator:
    def __init__(self, hardware: Hardware, tick: float) -> None:
        self._gain = (1 + hardware.gain_error).tolist()
        self._saturation = hardware.saturation.tolist()
        self._memory = math.exp(-tick / hardware.lag) if hardware.lag else 0.0
        self.force = [0.0] * len(self._gain)
        self._on_the_way = deque([self.force] * round(hardware.delay / tick))

    def apply(self, command: list[float], health: float) -> list[float]:
        """health: 1, or the factor on the force during a fault."""
        self._on_the_way.append(command)
        force = []
        for i, wanted in enumerate(self._on_the_way.popleft()):
            target = health * self._gain[i] * wanted
            lagged = target + self._memory * (self.force[i] - target)
            force.append(clamp(lagged, -self._saturation[i], self._saturation[i]))
        self.force = force
        return force
