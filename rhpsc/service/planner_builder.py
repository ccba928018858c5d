"""Builds the planner for a learned model aside, while plans go on with the nearest one.

A thread would hold Python's global lock against the plans, whatever its priority. So each build
is a fork of the planner's process: it shares the libraries that are already loaded, and gives its
working memory back when it ends.
"""

import sys
from contextlib import suppress
from functools import partial
from typing import NamedTuple, cast

from rhpsc.core.plan import Planner
from rhpsc.plan.adaptive import AdaptivePlanner
from rhpsc.plan.learned_model import ModelChange
from rhpsc.process.fork import Fork
from rhpsc.process.pipe import Pipe
from rhpsc.process.system import lower_priority

NICENESS = 19  # the lowest priority: the daemon, the plans and the plant all come first


class _Job(NamedTuple):
    change: ModelChange
    fork: Fork


class Builder:
    """Runs one build at a time, and hands each result to the planner.

    daemon: this process's link to the daemon, which a build must not hold open.
    """

    def __init__(self, planner: AdaptivePlanner, daemon: Pipe) -> None:
        self._planner = planner
        self._daemon = daemon
        self._job: _Job | None = None
        self._failed: set[ModelChange] = set()  # these are not tried again

    def tend(self, missing: ModelChange | None) -> None:
        """Take in a finished build, and begin the one that the last plan had to do without.

        This takes milliseconds, so call it just after a plan, when the next is furthest off.
        """
        job = self._job
        if job:
            if not job.fork.has_ended():
                return
            self._job = None
            self._take(job)
            if missing == job.change:
                return

        if missing and missing not in self._failed:
            try:
                self._job = _Job(missing, Fork(partial(self._build, missing)))
            except OSError as error:
                self._give_up(missing, str(error))

    def close(self) -> None:
        """Give up any build that is under way."""
        if self._job:
            self._job.fork.cancel()

    def _build(self, change: ModelChange) -> Planner:
        """This runs in the fork."""
        self._daemon.close()
        lower_priority(NICENESS)
        return self._planner.build(change)

    def _take(self, job: _Job) -> None:
        try:
            built = cast(Planner, job.fork.result())
        except Exception:  # whatever went wrong, the plans go on
            self._give_up(job.change, "its build failed")
        else:
            self._planner.keep(job.change, built)

    def _give_up(self, change: ModelChange, reason: str) -> None:
        if not self._failed:
            warning = f"warning: no planner for a learned model ({reason}); using the nearest"
            with suppress(OSError):
                print(warning, file=sys.stderr)
        self._failed.add(change)
