"""The planner's process: the parameters come in, then requests; plans go out.

It also has a live change prepared, since it has the libraries loaded and time between its plans.
"""

import gc
import math
import time
from contextlib import suppress
from functools import partial
from typing import cast

import numpy as np

from rhpsc.core.plan import Failure, Planner, Request
from rhpsc.plan.adaptive import AdaptivePlanner, Attempt
from rhpsc.plan.charged import ChargedPlanner
from rhpsc.plan.planners import make_planner
from rhpsc.process.children import die_with_parent
from rhpsc.process.fork import Fork
from rhpsc.process.pipe import Pipe
from rhpsc.process.system import give_way_to_all
from rhpsc.service.change_messages import COMMIT, ChangeJob, Prepared, Refused
from rhpsc.service.planner_builder import Builder
from rhpsc.service.planner_messages import (
    CHARGED,
    READY,
    REAL_TIME,
    Packed,
    pack_answer,
    unpack_request,
)

NOT_CONVEX = Failure("its cost is not convex; lower controller.order or raise smoothing")
LOOK_EVERY = 0.05  # s, for a change that is being prepared


class Worker:
    """Answers each request in the way that its run's clock calls for."""

    def __init__(self, planner: Planner, daemon: Pipe) -> None:
        self._planner = planner
        self._daemon = daemon
        self._charged = ChargedPlanner(planner, time.thread_time)
        self._adaptive = planner if isinstance(planner, AdaptivePlanner) else None
        self._builder = Builder(self._adaptive, daemon) if self._adaptive else None

    def answer(self, timing: str, packed: Packed) -> None:
        """Answer a request. Only then are fits and builds seen to."""
        received = time.monotonic()
        request = unpack_request(packed)
        answer, missing = self._attempt(timing, request)
        finished = received + self._charged.last_cost if timing == CHARGED else time.monotonic()
        self._daemon.send((pack_answer(answer), finished))
        if self._adaptive and self._builder and timing == REAL_TIME:
            self._adaptive.refit(request)
            self._builder.tend(missing)

    def close(self) -> None:
        """Another takes its place."""
        if self._builder:
            self._builder.close()

    def _attempt(self, timing: str, request: Request) -> Attempt:
        if timing == REAL_TIME and self._adaptive:
            return self._adaptive.plan_at_once(request)
        planner = self._charged if timing == CHARGED else self._planner
        return Attempt(planner.plan(request), None)


class Workshop:
    """Prepares a change in a fork, and keeps its planner until the daemon commits to it."""

    def __init__(self, daemon: Pipe) -> None:
        self.planner: Planner | None = None
        self.fork: Fork | None = None
        self._daemon = daemon

    def begin(self, job: ChangeJob) -> None:
        """The daemon hears of the outcome from `tend`."""
        self.planner = None
        try:
            self.fork = Fork(partial(self._prepare, job))
        except OSError as error:
            self._daemon.send(Refused("refused", f"it could not be prepared: {error}"))

    def tend(self) -> None:
        """Without waiting."""
        if self.fork is None or not self.fork.has_ended():
            return
        fork, self.fork = self.fork, None
        outcome: Prepared | Refused
        try:
            outcome, self.planner = cast(tuple[Prepared | Refused, Planner | None], fork.result())
        except Exception as error:  # whatever went wrong, the plans go on
            outcome = Refused("refused", f"it could not be prepared: {error!r:.200}")
        self._daemon.send(outcome)

    def _prepare(self, job: ChangeJob) -> tuple[Prepared | Refused, Planner | None]:
        """This runs in the fork."""
        self._daemon.close()
        give_way_to_all()
        from rhpsc.service.change_work import prepare

        return prepare(job)


def serve_plans(daemon: Pipe) -> None:
    """Until the daemon hangs up, which raises EOFError."""
    parameters = daemon.receive()
    worker = None
    try:
        if parameters.settings.plans:
            planner = make_planner(parameters.model, parameters.limits, parameters.settings)
            worker = Worker(planner, daemon)
    except np.linalg.LinAlgError:
        daemon.send(NOT_CONVEX)
        return
    workshop = Workshop(daemon)
    gc.freeze()  # so that no collection has to walk the imported libraries during a plan
    daemon.send(READY)
    while True:
        message = daemon.receive(LOOK_EVERY if workshop.fork else math.inf)
        if isinstance(message, ChangeJob):
            workshop.begin(message)
        elif message == COMMIT:
            if worker:
                worker.close()
            worker = Worker(workshop.planner, daemon) if workshop.planner else None
        elif message is not None and worker:
            worker.answer(*message)
        workshop.tend()


if __name__ == "__main__":
    die_with_parent()
    with suppress(EOFError), np.errstate(all="ignore"):
        serve_plans(Pipe.to_parent())
