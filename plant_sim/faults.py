"""The scenario's scripted faults, and a client whose link misbehaves on cue."""

import math
from typing import Any

import numpy as np

from rhpsc.client import Client
from rhpsc.numerics import Real
from rhpsc.scenario.plant import Fault

GARBAGE = (b"", b"\xc1", b"\x91" * 5000, b"\x81\xa4type\xa6sample", b"\x81\xa4type\xa4oops")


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


class FaultyClient(Client):
    """Refusals are not fatal, since the script asks for them."""

    def __init__(self, script: Script, endpoint: str, dt: float, **options: Any) -> None:
        self._script = script
        self._earlier: list[dict[str, Any]] = []
        super().__init__(endpoint, dt, **options)

    def _exchange(self, sample: dict[str, Any], deadline: float) -> None:
        active = self._script.active
        if "restart" in active:
            self._welcomed, self._next_hello = False, 0.0
            del active["restart"]
        if "garbage" in active:
            self._link.send(GARBAGE[self._seq % len(GARBAGE)])
        if self._earlier and "repeat-samples" in active:
            self._link.send(self._earlier[-1])
        if self._earlier and "reorder-samples" in active:
            self._link.send(self._earlier[0])
        self._earlier = [*self._earlier[-4:], sample]
        if "drop-samples" in active:
            self._seq = sample["seq"] = self._seq + 1
        else:
            super()._exchange(sample, deadline)

    def _exchange_in_lockstep(self, sample: dict[str, Any]) -> None:
        if "drop-samples" in self._script.active:
            self._exchange(sample, 0.0)
        else:
            super()._exchange_in_lockstep(sample)

    def _refused(self, error: dict[str, Any]) -> None:
        pass
