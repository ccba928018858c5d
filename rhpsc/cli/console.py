"""What a job says while it works, on standard error."""

import sys
import time
from collections.abc import Iterable

from rhpsc.cli.common import ERASE_LINE
from rhpsc.cli.output import printable, warn
from rhpsc.cli.progress import LINES_IN_A_LOG
from rhpsc.study.listener import Listener


class Console(Listener):
    """Writes each warning once, so a result's may be passed to it after the job has ended."""

    def __init__(self) -> None:
        self._warned: set[str] = set()
        self._resumed_with: int | None = None
        self._started = 0.0

    def warn(self, warnings: Iterable[str]) -> None:
        """A line for each that is new."""
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                warn([warning])

    def start_controller(self, name: str) -> None:
        """A line that heads the simulator's own progress."""
        print(f"running {name}", file=sys.stderr)

    def tell(self, news: str) -> None:
        """A line."""
        print(printable(news), file=sys.stderr, flush=True)

    def count_cells(self, done: int, total: int) -> None:
        """A line for each."""
        self._count(done, total, "cells")

    def count_rigs(self, done: int, total: int) -> None:
        """Rigs are many and quick, so a log gets only a few lines."""
        step = max(total // LINES_IN_A_LOG, 1)
        if sys.stderr.isatty() or done % step == 0 or done == total:
            self._count(done, total, "rigs")

    def _count(self, done: int, total: int, things: str) -> None:
        """A line with the time that is left, which on a terminal replaces the last one."""
        if self._resumed_with is None:
            self._resumed_with = done
            self._started = time.monotonic()
        line = f"{done} of {total} {things}"
        computed = done - self._resumed_with
        if computed and done < total:
            seconds_each = (time.monotonic() - self._started) / computed
            line += f", about {(total - done) * seconds_each:.0f} s left"
        ending = "\n"
        if sys.stderr.isatty():
            line += ERASE_LINE
            if done < total:
                ending = "\r"
        print(line, end=ending, file=sys.stderr, flush=True)
