"""A client whose link misbehaves on cue."""

from typing import Any

from plant_sim.faults import Script
from rhpsc.client import Client

GARBAGE = (b"", b"\xc1", b"\x91" * 5000, b"\x81\xa4type\xa6sample", b"\x81\xa4type\xa4oops")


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
