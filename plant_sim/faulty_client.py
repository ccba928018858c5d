"""A client whose link misbehaves on cue."""

from collections import deque
from typing import Any

from plant_sim.faults import Script
from rhpsc.client import Client

GARBAGE = (
    b"",
    b"\xc1",  # a byte that MessagePack never uses
    b"\x91" * 5000,  # arrays, nested deeply
    b"\x81\xa4type\xa6sample",  # a sample with no fields
    b"\x81\xa4type\xa4oops",  # an unknown type
)
REORDERED_AGE = 5  # in samples: how old the one is that comes out of order


class FaultyClient(Client):
    """It acts out the script's link faults. Refusals are not fatal, since it asks for them."""

    def __init__(self, script: Script, endpoint: str, dt: float, **options: Any) -> None:
        self._script = script
        self._earlier: deque[dict[str, Any]] = deque(maxlen=REORDERED_AGE)
        self._restarted_at: int | None = None
        super().__init__(endpoint, dt, **options)

    def follow(self, script: Script) -> None:
        """Act out another plant's script from now on."""
        self._script = script

    def _exchange(self, sample: dict[str, Any], deadline: float) -> None:
        active = self._script.active
        # In lockstep a sample is sent until it is answered, so only its first try restarts.
        if "restart" in active and self._restarted_at != self._script.ticks:
            self._restarted_at = self._script.ticks
            self._welcomed = False
            self._next_hello = 0.0
        if "garbage" in active:
            self._link.send(GARBAGE[self._seq % len(GARBAGE)])
        if self._earlier and "repeat-samples" in active:
            self._link.send(self._earlier[-1])
        if self._earlier and "reorder-samples" in active:
            self._link.send(self._earlier[0])
        self._earlier.append(sample)
        if "drop-samples" in active:
            self._seq += 1
            sample["seq"] = self._seq
        else:
            super()._exchange(sample, deadline)

    def _exchange_in_lockstep(self, sample: dict[str, Any]) -> None:
        if "drop-samples" in self._script.active:
            self._exchange(sample, 0.0)  # no answer can come, so none is awaited
        else:
            super()._exchange_in_lockstep(sample)

    def _refused(self, error: dict[str, Any]) -> None:
        pass
