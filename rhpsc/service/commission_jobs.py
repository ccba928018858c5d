"""Commissioning's heavy computations, in a process of their own, so that no tick waits for one."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from rhpsc.process.children import die_with_parent, stop
from rhpsc.process.pipe import Pipe
from rhpsc.process.tuning import Tuning

MODULE = "rhpsc.service.commission_jobs"
DIED = "its process died, perhaps for lack of memory"


class Answer(NamedTuple):
    """What became of a job."""

    result: Any
    error: str  # empty if it ran to its end


class Jobs:
    """It runs one at a time, and never blocks for longer than it is asked to."""

    def __init__(self, tuning: Tuning) -> None:
        self.is_busy = False
        self._pipe, self._child = Pipe.to_new_child(MODULE)
        tuning.release(self._child.pid)

    def start(self, job: Callable[[], object]) -> None:
        """job: a picklable function."""
        self.is_busy = True
        with suppress(EOFError):  # `collect` reports it
            self._pipe.send(job)

    def collect(self, wait: float) -> Answer | None:
        """None if it is still running after this many seconds."""
        try:
            received = self._pipe.receive(wait)
        except EOFError:
            received = (None, DIED)
        if received is None:
            return None
        self.is_busy = False
        return Answer(*received)

    def close(self) -> None:
        """End the process, and any job with it."""
        self._pipe.close()
        stop(self._child)


def _work(parent: Pipe) -> None:
    while True:
        job = parent.receive()
        try:
            parent.send((job(), ""))
        except Exception as error:  # whatever it is, the rig must be told to stop
            parent.send((None, traceback.format_exception_only(error)[0].strip()))


if __name__ == "__main__":
    die_with_parent()
    with suppress(EOFError):
        _work(Pipe.to_parent())
