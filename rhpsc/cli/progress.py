"""Progress on standard error: one line that is rewritten on a terminal, a few lines elsewhere."""

import sys
import time

from rhpsc.cli.common import ERASE_LINE

REDRAW_SECONDS = 0.25
LINES_IN_A_LOG = 5
LONGEST_SILENCE = 20.0  # s, in a log. A run that has taken this long also says how much is left.


class Progress:
    """Shows how much of a run's plant time has passed."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._next_redraw = 0.0
        self._lines_logged = 0
        self._started = time.monotonic()
        self._last_logged = self._started

    def show(self, done: float, total: float) -> None:
        """Both are in seconds. It may be called often, and writes only now and then."""
        line = f"{done:.0f} of {total:.0f} s ({done / total:.0%})"
        now = time.monotonic()
        elapsed = now - self._started
        if done and elapsed >= LONGEST_SILENCE:
            line += f", about {elapsed * (total - done) / done:,.0f} s left"
        if self._on_terminal:
            if now >= self._next_redraw:
                self._next_redraw = now + REDRAW_SECONDS
                print(f"{ERASE_LINE}{line}\r", end="", file=sys.stderr, flush=True)
        elif LINES_IN_A_LOG * done / total >= self._lines_logged + 1:
            self._lines_logged += 1
            self._log(line, now)
        elif now - self._last_logged >= LONGEST_SILENCE:
            self._log(line, now)

    def _log(self, line: str, now: float) -> None:
        self._last_logged = now
        print(line, file=sys.stderr, flush=True)

    def finish(self) -> None:
        """Clear the terminal's line for whatever is printed next."""
        if self._on_terminal:
            print(ERASE_LINE, end="", file=sys.stderr, flush=True)
