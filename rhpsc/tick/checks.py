"""Whether a sample's numbers can be trusted. Those that cannot never reach the estimator."""

import math

from rhpsc.tick.kalman import Observer

STEPS_TO_CALL_FROZEN = 8


class Sensor:
    """One measured coordinate."""

    def __init__(
        self, name: str, max_position: float, max_jump: float, omega: float, tick: float
    ) -> None:
        self.name, self._tick = name, tick
        self._max_position, self._max_jump = max_position, max_jump
        self._max_speed, self._max_speed_jump = 3 * omega * max_position, 20 * omega * max_jump
        # Past this, the last known speed says nothing about whether it should still be moving.
        self._longest_wait = 0.3 / omega
        self._last = math.nan
        self._step = math.inf  # the smallest change seen so far: the encoder's resolution
        self.repeats = 0
        self._speed = self._acceleration = 0.0
        self._frozen = False

    def position_fault(self, position: float, expected: float | None) -> str:
        """expected: the model's prediction, or None when there is no estimate."""
        if not abs(position) <= self._max_position:
            return "position out of range" if math.isfinite(position) else "position not finite"
        change, self._last = abs(position - self._last), position
        if change == 0:
            self.repeats += 1
            return ""
        if (change if expected is None else abs(position - expected)) > self._max_jump:
            self.repeats = 0
            return "position jumped"
        self.repeats, self._frozen = 0, False
        self._step = min(self._step, change)
        return ""

    def repeat_fault(self, observer: Observer, index: int, expected: float | None) -> str:
        """An unchanged reading is frozen once the motion before it must have changed it."""
        if expected is not None and abs(self._last - expected) > self._max_jump:
            return "position jumped"
        if self.repeats == 1 and expected is not None:
            self._speed = observer.expected[len(observer.expected) // 2 + index]
            self._acceleration = observer.expected_speed_change(index) / self._tick
        wait = self.repeats * self._tick
        if expected is not None and wait <= self._longest_wait:
            travel = abs(self._speed * wait + self._acceleration * wait**2 / 2)
            self._frozen |= travel > self._max_jump / 20 + STEPS_TO_CALL_FROZEN * self._step
        return "position frozen" if self._frozen else ""

    def velocity_fault(self, velocity: float, expected: float | None) -> str:
        if not abs(velocity) <= self._max_speed:
            return "velocity out of range" if math.isfinite(velocity) else "velocity not finite"
        if expected is not None and abs(velocity - expected) > self._max_speed_jump:
            return "velocity jumped"
        return ""


def sample_fault(
    sensors: list[Sensor], reading: list[float], observer: Observer, estimating: bool
) -> str:
    """What is wrong with a reading of K positions and perhaps K velocities; empty if nothing."""
    count = len(sensors)
    expected: list[float] | list[None] = observer.expected if estimating else [None] * 2 * count
    found = ""
    for i, sensor in enumerate(sensors):
        fault = sensor.position_fault(reading[i], expected[i])
        if not fault and sensor.repeats:
            fault = sensor.repeat_fault(observer, i, expected[i])
        if not fault and len(reading) > count:
            fault = sensor.velocity_fault(reading[count + i], expected[count + i])
        if fault:
            found = f"{sensor.name}: {fault}"
    return found
