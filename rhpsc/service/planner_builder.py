"""Builds the planner for a learned model aside, while plans go on with the nearest one.

A thread would hold Python's global lock against the plans, whatever its priority. So each build
is a fork of the planner's process: it shares the libraries that are already loaded, and gives its
working memory back when it ends. It leaves the planner in a file that has no name, so that the
plans' process never waits on it, and reads it at a moment of its own choosing.
"""

import os
import pickle
import sys
import tempfile
from contextlib import suppress
from typing import IO, NamedTuple, NoReturn

from rhpsc.plan.adaptive import AdaptivePlanner
from rhpsc.plan.learned_model import ModelChange
from rhpsc.process.children import PARENT_VARIABLE, die_with_parent
from rhpsc.process.pipe import Pipe
from rhpsc.process.system import lower_priority

NICENESS = 19  # the lowest priority: the daemon, the plans and the plant all come first


class _Job(NamedTuple):
    change: ModelChange
    pid: int
    result: IO[bytes]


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
            ended, status = os.waitpid(job.pid, os.WNOHANG)
            if not ended:
                return
            self._job = None
            with job.result:
                if status == 0:
                    job.result.seek(0)
                    self._planner.keep(job.change, pickle.load(job.result))
                else:
                    self._give_up(job.change, "its build failed")
            if missing == job.change:
                return

        if missing and missing not in self._failed:
            try:
                self._start(missing)
            except OSError as error:
                self._give_up(missing, str(error))

    def _start(self, change: ModelChange) -> None:
        parent = os.getpid()
        result = tempfile.TemporaryFile()  # noqa: SIM115, since it outlasts this call
        pid = os.fork()
        if pid == 0:
            self._build_and_exit(change, parent, result)
        self._job = _Job(change, pid, result)

    def _build_and_exit(self, change: ModelChange, parent: int, result: IO[bytes]) -> NoReturn:
        status = 1
        try:
            self._daemon.close()
            os.environ[PARENT_VARIABLE] = str(parent)
            die_with_parent()
            lower_priority(NICENESS)
            pickle.dump(self._planner.build(change), result, pickle.HIGHEST_PROTOCOL)
            result.flush()
            status = 0
        finally:
            os._exit(status)  # whatever happens, it must not return to the parent's loop

    def _give_up(self, change: ModelChange, reason: str) -> None:
        if not self._failed:
            warning = f"warning: no planner for a learned model ({reason}); using the nearest"
            with suppress(OSError):
                print(warning, file=sys.stderr)
        self._failed.add(change)
