"""Progress on standard error: one line that is rewritten on a terminal, a few lines elsewhere."""

import sys
import time

from rhpsc.cli.common import ERASE_LINE

REDRAW_SECONDS = 0.25
LINES_IN_A_LOG = 5


class Progress:
    """Shows how much of a run's plant time has passed."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._next_redraw = 0.0
        self._lines_logged = 0

    def show(self, done: float, total: float) -> None:
        """Both are in seconds. It may be called often, and writes only now and then."""
        line = f"{done:.0f} of {total:.0f} s ({done / total:.0%})"
        if self._on_terminal:
            now = time.monotonic()
            if now >= self._next_redraw:
                self._next_redraw = now + REDRAW_SECONDS
                print(f"{ERASE_LINE}{line}\r", end="", file=sys.stderr, flush=True)
        elif LINES_IN_A_LOG * done / total >= self._lines_logged + 1:
            self._lines_logged += 1
            print(line, file=sys.stderr, flush=True)

    def finish(self) -> None:
        """Clear the terminal's line for whatever is printed next."""
        if self._on_terminal:
            print(ERASE_LINE, end="", file=sys.stderr, flush=True)
