"""The daemon's log. A full pipe or a paused terminal loses lines; it never stalls a tick."""

import os
import queue
import threading
from contextlib import suppress

MOST_LINES = 1000  # that wait to be written


class Log:
    """Call it with a line. A thread of its own writes them to standard error."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._lines: queue.Queue[str | None] = queue.Queue(maxsize=MOST_LINES)
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def __call__(self, line: str | None) -> None:
        """None ends the writer."""
        with suppress(queue.Full):
            self._lines.put_nowait(line)

    def note(self, line: str) -> None:
        """Routine news, which --quiet leaves out."""
        if not self._quiet:
            self(line)

    def close(self) -> None:
        """Give the last lines a moment to leave."""
        self(None)
        self._writer.join(0.5)

    def _write(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                os.write(2, f"rhpsc: {line}\n".encode(errors="replace"))
