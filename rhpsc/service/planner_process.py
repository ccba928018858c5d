"""The daemon's end of the planner: it may be late, dead or hung, and the loop goes on."""

import subprocess
import time
from collections import deque
from typing import Any

from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import LATE, LEARNING, Failure, Plan, Request
from rhpsc.errors import RunError
from rhpsc.process.pipe import PLANNER, Child, Pipe
from rhpsc.process.tuning import Tuning
from rhpsc.service.change_messages import COMMIT, ChangeJob, Prepared, Refused
from rhpsc.service.planner_messages import (
    CHARGED,
    LOCKSTEP,
    READY,
    REAL_TIME,
    Packed,
    pack_request,
    unpack_answer,
)

# In seconds
START_TIMEOUT = 60.0
RESTART_PAUSE = 1.0  # from one launch to the next, if the process never got ready
LEAST_PATIENCE = 2.0  # with a request, before the process counts as hung
MOST_PATIENCE = 10.0

PATIENCE_PERIODS = 4  # replan periods, within those bounds
BUILD_ALLOWANCE = 4  # times the first build's time, on top, where a build is waited for
TIMED_PLANS = 10_000

DIED = Failure("the planner died")
HUNG = Failure("the planner hung")
STOPPED = Failure("the planner was stopped")


class PlannerProcess:
    """A planner link to a process of its own, which is replaced if it dies or hangs.

    first: a worker that was launched early, so that its imports overlap the daemon's.
    charged: in lockstep, let each plan's CPU time pass on the plant's clock.
    """

    _busy: bool

    def __init__(self, tuning: Tuning, first: Child, charged: bool = False) -> None:
        self.restarts = 0
        self.late = 0
        self.failed = 0
        self.overruns = 0  # plans that expected to break a position or velocity limit
        self.seconds: deque[float] = deque(maxlen=TIMED_PLANS)  # from each request to its answer
        self._tuning = tuning
        self._charged = charged
        self._answer: Plan | Failure | None = LATE  # to the last request; None until it is known
        self._ending: Failure = LATE  # why the last process ended, once one has
        self._is_preparing = False
        self._prepared: Prepared | Refused | None = None
        self._killed: list[subprocess.Popen[bytes]] = []
        self.start_run(lockstep=True)
        self._launch(first)

    @property
    def pid(self) -> int:
        """Of the newest process."""
        return self._child.pid

    def start(self, parameters: Parameters) -> None:
        """Wait until the planner is built. Raises RunError if it cannot be."""
        self._parameters = parameters
        started = time.monotonic()
        self._send(parameters)
        self._listen(wait=True)
        if not self._alive:
            raise RunError(f"the planner did not start: {self._ending.reason}")

        settings = parameters.settings
        periods = PATIENCE_PERIODS * settings.replan
        self._patience = max(LEAST_PATIENCE, min(periods, MOST_PATIENCE))
        self._lockstep_patience = self._patience
        self._build_seconds = time.monotonic() - started
        if settings.learns:
            self._lockstep_patience += BUILD_ALLOWANCE * self._build_seconds

    def prepare(self, job: ChangeJob) -> None:
        """Have a change worked out aside, while the plans go on."""
        self._is_preparing = True
        self._preparer = self._child
        self._prepared = None
        if self._alive:
            self._send(job)
        else:
            self._end(self._ending)

    def take_prepared(self) -> Prepared | Refused | None:
        """Its outcome, once that has come."""
        outcome, self._prepared = self._prepared, None
        return outcome

    def commit(self, parameters: Parameters) -> None:
        """Later requests are for the change that was just prepared, which has these."""
        self._parameters = parameters
        self._awaited = False
        self._lockstep_patience = self._patience
        if parameters.settings.learns:
            self._lockstep_patience += BUILD_ALLOWANCE * max(self._build_seconds, LEAST_PATIENCE)
        if self._alive and self._child is self._preparer:
            self._send(COMMIT)
        else:
            self._end(DIED)  # its successor is then built from the new parameters

    def start_run(self, lockstep: bool) -> None:
        """In lockstep an answer is waited for; in real time it may be late."""
        self._lockstep = lockstep
        self._timing = REAL_TIME
        if lockstep:
            self._timing = CHARGED if self._charged else LOCKSTEP

    def ask(self, request: Request) -> None:
        """Send the request, unless the process is gone or still at an earlier one."""
        self._awaited = False
        self._listen(wait=self._lockstep)
        if not (self._alive and self._built):
            self._answer = self._ending
            return
        self._answer = None
        if not self._busy:
            self._busy = True
            self._awaited = True
            self._busy_since = time.monotonic()
            self._send((self._timing, pack_request(request)))

    def ready(self) -> Plan | Failure | None:
        """What `collect` will give, if `tend` has already fetched it."""
        return self._answer

    def collect(self) -> Plan | Failure:
        """The answer to the last request, which is counted. One that comes later is dropped."""
        if self._answer is None:
            self._listen(wait=self._lockstep and self._built)
        answer = self._answer or LATE
        self._answer = answer
        self._awaited = False
        if isinstance(answer, Plan):
            if answer.overrun > 0:
                self.overruns += 1
        elif answer == LATE:
            self.late += 1
        elif answer != LEARNING:
            self.failed += 1
        return answer

    def tend(self) -> None:
        """Between ticks: fetch a finished plan, and replace a dead or hung process."""
        if self._alive:
            self._listen(wait=False)
        elif self._built or time.monotonic() - self._launched > RESTART_PAUSE:
            self.restarts += 1
            self._killed = [child for child in self._killed if child.poll() is None]
            self._launch(Pipe.to_new_child(PLANNER))
            self._send(self._parameters)

    def close(self) -> None:
        """End the process, and wait until it and all earlier ones are gone."""
        self._end(STOPPED)
        for child in self._killed:
            child.wait()

    def _launch(self, child: Child) -> None:
        self._pipe, self._child = child
        self._tuning.release(self._child.pid)
        self._alive = True
        self._built = False  # whether it has its planner
        self._busy = True  # whether a message from it is due
        self._awaited = False  # whether that message answers the last request, in time
        self._launched = time.monotonic()
        self._busy_since = self._launched

    def _send(self, item: Parameters | Packed | str) -> None:
        try:
            self._pipe.send(item)
        except EOFError:
            self._end(DIED)

    def _listen(self, wait: bool) -> None:
        """wait: until the message that is due has come. That about a change is never waited for."""
        while self._busy or self._is_preparing:
            deadline = self._busy_since + self._timeout()
            try:
                seconds = deadline - time.monotonic() if wait and self._busy else 0.0
                message = self._pipe.receive(seconds)
            except EOFError:
                self._end(DIED)
                return
            if message is None:
                if self._busy and time.monotonic() >= deadline:
                    self._end(HUNG)
                return
            self._take(message)

    def _take(self, message: Any) -> None:
        if isinstance(message, Prepared | Refused):
            self._is_preparing = False
            self._prepared = message
        elif isinstance(message, Failure):
            self._end(message)
        elif message == READY:
            self._built = True
            self._busy = False
        else:
            packed, finished = message
            self.seconds.append(finished - self._busy_since)
            self._busy = False
            if self._awaited:
                self._answer = unpack_answer(packed)

    def _timeout(self) -> float:
        if not self._built:
            return START_TIMEOUT
        return self._lockstep_patience if self._lockstep else self._patience

    def _end(self, why: Failure) -> None:
        if self._alive:
            self._child.kill()
            self._pipe.close()
            self._killed.append(self._child)
        self._alive = False
        self._busy = False
        self._ending = why
        if self._is_preparing:
            self._is_preparing = False
            self._prepared = Refused("refused", f"{why.reason}; try again")
        if self._answer is None:
            self._answer = why
