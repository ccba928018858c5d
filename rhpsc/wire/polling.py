"""Wait for a message that is due within microseconds without going to sleep.

Waking an idle CPU can take longer than a whole tick's work, above all in a virtual machine.
"""

import time
from collections.abc import Callable

from rhpsc.process.system import yield_cpu

CONTENDED = 0.001  # s. A yield this long means that other programs want the CPU
LONGEST_PAUSE = 4096  # waits


class Poller:
    """arrived: says at once whether the message is there."""

    def __init__(self, arrived: Callable[[], bool]) -> None:
        self._arrived = arrived
        self._pause = 1  # how many waits to sleep through, the next time that the CPU is contended
        self._paused_for = 0

    def poll(self, seconds: float) -> None:
        """Return once a message is there, or it is time to sleep instead.

        On a busy machine a yield gives away a whole time slice, so polling then backs off.
        """
        if self._paused_for:
            self._paused_for -= 1
            return
        now = time.monotonic()
        end = now + seconds
        while now < end and not self._arrived():
            before = now
            yield_cpu()
            now = time.monotonic()
            if now - before > CONTENDED:
                self._pause = min(2 * self._pause, LONGEST_PAUSE)
                self._paused_for = self._pause
                return
        self._pause = max(self._pause - 1, 1)
