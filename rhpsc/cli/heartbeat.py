"""A command that takes long says now and then what it is doing, so that none seems to hang."""

import logging
import os
import sys
import threading
import time
from contextlib import suppress

from rhpsc.cli.common import ERASE_LINE
from rhpsc.core.stages import STAGES

FIRST_BEAT = 20.0  # s
LATER_BEATS = 30.0  # s apart
STANDARD_ERROR = 2


class Heartbeat(logging.Handler):
    """While it is entered, a thread writes the time so far and the job's latest stage."""

    def __init__(self, first: float = FIRST_BEAT, later: float = LATER_BEATS) -> None:
        super().__init__()
        self._first = first
        self._later = later
        self._stage = ""
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> "Heartbeat":
        STAGES.setLevel(logging.INFO)
        STAGES.addHandler(self)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """End the thread. It may have ended already, or never have begun."""
        self._stopped.set()
        if self._thread.is_alive():
            self._thread.join()
        STAGES.removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        """Keep a stage for the next beat."""
        self._stage = f": {record.getMessage()}"

    def _beat(self) -> None:
        started = time.monotonic()
        over_progress = f"\r{ERASE_LINE}" if sys.stderr.isatty() else ""
        wait = self._first
        while not self._stopped.wait(wait):
            line = f"still working after {time.monotonic() - started:.0f} s{self._stage}"
            # Not through sys.stderr, whose lock a child that is forked meanwhile would find held.
            with suppress(OSError):
                os.write(STANDARD_ERROR, f"{over_progress}{line}\n".encode())
            wait = self._later
