"""The rig's own protection: a damper that takes over when commands stop or say "fault"."""

from operator import mul

import numpy as np

from rhpsc.client import Command
from rhpsc.numerics import Real, clamp
from rhpsc.scenario.load import Scenario


class Watchdog:
    def __init__(self, scenario: Scenario) -> None:
        device, tick = scenario.device, scenario.settings.tick
        self._limits, self._tick = scenario.limits, tick
        gain = scenario.hardware.watchdog_gain[:, None] * device.coupling
        self._damper = np.hstack([0 * gain, -gain])
        self._patience = round(scenario.hardware.watchdog_timeout / tick)
        self._fade_step = tick / scenario.safety.fade
        self._force_sign = scenario.rig.force_sign.tolist()
        self._commanded = self._force = [0.0] * len(device.ptos)
        self._silence = 0
        self._in_fault = self._smoothing = False
        self._share = 0.0
        self.ticks = 0  # in charge

    def force(self, command: Command | None, state: Real) -> list[float]:
        if command is None or command.age > self._silence + 1:
            self._silence += 1
        else:
            self._silence, self._in_fault = command.age, command.state == "fault"
            self._commanded = list(map(mul, self._force_sign, command.force))
        in_charge = self._in_fault or self._silence > self._patience
        self.ticks += in_charge
        if in_charge or self._smoothing:
            self._force = self._cross_over(in_charge, state)
        else:
            self._force = self._commanded  # untouched: the plant must not hide a bad command
        return self._force

    def _cross_over(self, in_charge: bool, state: Real) -> list[float]:
        step = self._fade_step if in_charge else -self._fade_step
        self._share = clamp(self._share + step, 0.0, 1.0)
        damper = self._limits.force.clip(self._damper.dot(state))
        wanted = self._share * damper + (1 - self._share) * np.array(self._commanded)
        rate = (wanted - self._force) / self._tick
        allowed = self._limits.force_rate.clip(rate)
        self._smoothing = self._share > 0 or bool((allowed != rate).any())
        return self._limits.force.clip(self._force + allowed * self._tick).tolist()
