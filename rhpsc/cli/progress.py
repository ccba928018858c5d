"""Progress on standard error: one line that is rewritten on a terminal, a few lines elsewhere."""

import sys
import time


class Progress:
    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._due, self._tenths = 0.0, 0

    def show(self, done: float, total: float) -> None:
        line = f"{done:.0f} of {total:.0f} s ({done / total:.0%})"
        if self._terminal and time.monotonic() >= self._due:
            self._due = time.monotonic() + 0.25
            print(f"\x1b[K{line}\r", end="", file=sys.stderr, flush=True)
        elif not self._terminal and 10 * done / total >= self._tenths + 2:
            self._tenths += 2
            print(line, file=sys.stderr, flush=True)

    def finish(self) -> None:
        if self._terminal:
            print("\x1b[K", end="", file=sys.stderr, flush=True)
