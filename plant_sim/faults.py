"""The scenario's scripted faults."""

import math

import numpy as np

from rhpsc.numerics import Real
from rhpsc.scenario.plant import Fault


class Script:
    def __init__(self, faults: tuple[Fault, ...], tick: float) -> None:
        self._spans = [(round(f.start / tick), round(f.end / tick), f) for f in faults]
        self._random = np.random.default_rng(0)
        self._frozen: tuple[list[float], list[float] | None] | None = None
        self.active: dict[str, float] = {}  # kind: size
        self.clock_offset = 0.0

    def advance(self, ticks: int) -> None:
        if self._spans:
            self.active = {
                fault.kind: fault.size
                for start, end, fault in self._spans
                if start <= ticks < max(end, start + 1)
            }
            self.clock_offset = self.active.get("clock-jump", 0.0)

    def spoil_reading(
        self, position: list[float], velocity: list[float] | None
    ) -> tuple[list[float], list[float] | None]:
        active = self.active
        self._frozen = (self._frozen or (position, velocity)) if "freeze" in active else None
        if not active:
            return position, velocity
        position, velocity = self._frozen or (position, velocity)
        error = math.nan if "nan" in active else math.inf if "infinite" in active else 0.0
        error += active.get("offset", 0.0) + active.get("noise", 0.0) * self._random.normal()
        if velocity is not None:
            velocity = [v + active.get("velocity-offset", 0.0) for v in velocity]
        return [x + error for x in position], velocity

    def spoil_forecast(self, rows: Real) -> Real | None:
        if "no-forecast" in self.active:
            return None
        if "short-forecast" in self.active:
            rows = rows[: len(rows) // 4]
        return rows * (
            math.nan if "nan-forecast" in self.active else self.active.get("wrong-forecast", 1)
        )
