"""Tell the operator of clients that were turned away before they could send a message."""

import time
from collections.abc import Callable
from math import inf

from rhpsc.wire.handshakes import UNKNOWN_KEY, UNREADABLE, Handshakes

LOOK_EVERY = 0.1  # s
REPEAT_AFTER = 10.0  # s, since a client that is refused keeps trying
CAUSES = {
    UNKNOWN_KEY: "its key is not client.key; give it client.key_secret from the same folder",
    UNREADABLE: "it has another daemon.key, or only one of the two has --keys",
}


class RefusalLog:
    """Its work is spread out, so that a crowd of such clients cannot hold up a tick."""

    def __init__(self, refusals: Handshakes, log: Callable[[str], None]) -> None:
        self._refusals = refusals
        self._log = log
        self._next_look = 0.0
        self._logged = dict.fromkeys(CAUSES, -inf)

    def tend(self) -> None:
        """Call it between ticks. It deals with one refusal at most."""
        now = time.monotonic()
        if now < self._next_look:
            return
        outcome = self._refusals.take()
        if outcome is None:
            self._next_look = now + LOOK_EVERY
        elif now - self._logged[outcome] > REPEAT_AFTER:
            self._logged[outcome] = now
            self._log(f"warning: a client was refused: {CAUSES[outcome]}")
