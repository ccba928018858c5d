"""The daemon's end of the planner: it may be late, dead or hung, and the loop goes on."""

import subprocess
import time
from collections import deque

from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import LATE, LEARNING, Failure, Plan, Request
from rhpsc.errors import RunError
from rhpsc.process.pipe import PLANNER, Child, Pipe
from rhpsc.process.tuning import Tuning

START_TIMEOUT = 60.0
RESTART_PAUSE = 1.0


class PlannerProcess:
    """first: a worker that was launched early, so that its imports overlap the daemon's."""

    def __init__(self, tuning: Tuning, first: Child, charged: bool = False) -> None:
        self._tuning = tuning
        self._charged = charged
        self._lockstep = True  # whether `collect` waits
        self.restarts = self.late = self.failed = self.overruns = 0
        self.seconds: deque[float] = deque(maxlen=10_000)  # from each request to its answer
        self._answer: Plan | Failure = LATE
        self._killed: list[subprocess.Popen[bytes]] = []
        self._alive = self._ready = self._busy = self._wanted = False
        self._launch(first)

    @property
    def pid(self) -> int:
        return self._child.pid

    def start(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._patience = max(2.0, min(4 * parameters.settings.replan, 10.0))
        self._send(parameters)
        self._listen(wait=True)
        if not self._alive:
            reason = self._answer.reason if isinstance(self._answer, Failure) else ""
            raise RunError(f"the planner did not start: {reason}")

    def start_run(self, lockstep: bool) -> None:
        """In lockstep an answer is waited for; in real time it may be late."""
        self._lockstep = lockstep

    def ask(self, request: Request) -> None:
        self._listen(wait=self._lockstep)
        self._wanted = False
        if not self._alive or not self._ready:
            return  # the failure that caused this is still the answer
        self._answer = LATE
        if not self._busy:
            self._busy = self._wanted = True
            self._since = time.monotonic()
            self._send(request)

    def ready(self) -> Plan | Failure | None:
        """What `collect` will give, if that is already certain."""
        return None if self._busy else self._answer

    def collect(self) -> Plan | Failure:
        self._listen(wait=self._lockstep and self._ready)
        self._wanted = False
        if isinstance(self._answer, Plan):
            self.overruns += self._answer.overrun > 0
        elif self._answer == LATE:
            self.late += 1
        elif self._answer != LEARNING:
            self.failed += 1
        return self._answer

    def tend(self) -> None:
        """Between ticks: fetch a finished plan, and replace a dead or hung process."""
        if not self._alive and time.monotonic() - self._launched > RESTART_PAUSE * (
            not self._ready
        ):
            self.restarts += 1
            self._killed = [child for child in self._killed if child.poll() is None]
            self._launch(Pipe.to_new_child(PLANNER))
            self._send(self._parameters)
        elif self._busy:
            self._listen(wait=False)

    def close(self) -> None:
        self._end("the planner was stopped")
        for child in self._killed:
            child.wait()

    def _launch(self, child: Child) -> None:
        self._pipe, self._child = child
        self._tuning.release(self._child.pid)
        self._alive, self._ready, self._busy, self._wanted = True, False, True, False
        self._since = self._launched = time.monotonic()

    def _send(self, item: Parameters | Request) -> None:
        try:
            self._pipe.send(item)
        except EOFError:
            self._end("the planner died")

    def _listen(self, wait: bool) -> None:
        if not self._busy:
            return
        deadline = self._since + (self._patience if self._ready else START_TIMEOUT)
        try:
            message = self._pipe.receive(deadline - time.monotonic() if wait else 0.0)
        except EOFError:
            self._end("the planner died")
            return
        if message is None:
            if time.monotonic() >= deadline:
                self._end("the planner hung")
        elif isinstance(message, Failure):
            self._end(message.reason)
        elif message == "ready":
            self._ready, self._busy = True, False
        else:
            answer, finished = message
            self.seconds.append(finished - self._since)
            self._busy = False
            if self._wanted:
                self._answer = answer

    def _end(self, reason: str) -> None:
        if self._alive:
            self._child.kill()
            self._pipe.close()
            self._killed.append(self._child)
        self._alive = self._busy = False
        self._answer = Failure(reason)
