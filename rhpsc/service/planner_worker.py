"""The planner's process: the parameters come in, then requests; plans go out."""

import gc
import time
from contextlib import suppress

import numpy as np

from rhpsc.core.plan import Failure, Planner, Request
from rhpsc.plan.adaptive import AdaptivePlanner, Attempt
from rhpsc.plan.charged import ChargedPlanner
from rhpsc.plan.planners import make_planner
from rhpsc.process.children import die_with_parent
from rhpsc.process.pipe import Pipe
from rhpsc.service.planner_builder import Builder
from rhpsc.service.planner_messages import CHARGED, READY, REAL_TIME, pack_answer, unpack_request

NOT_CONVEX = Failure("its cost is not convex; lower controller.order or raise smoothing")


class Worker:
    """Answers each request in the way that its run's clock calls for."""

    def __init__(self, planner: Planner, daemon: Pipe) -> None:
        self._planner = planner
        self._daemon = daemon
        self._charged = ChargedPlanner(planner, time.thread_time)
        self._adaptive = planner if isinstance(planner, AdaptivePlanner) else None
        self._builder = Builder(self._adaptive, daemon) if self._adaptive else None

    def answer_next(self) -> None:
        """Wait for a request, and answer it. Only then are fits and builds seen to."""
        timing, packed = self._daemon.receive()
        received = time.monotonic()
        request = unpack_request(packed)
        answer, missing = self._attempt(timing, request)
        finished = received + self._charged.last_cost if timing == CHARGED else time.monotonic()
        self._daemon.send((pack_answer(answer), finished))
        if self._adaptive and self._builder and timing == REAL_TIME:
            self._adaptive.refit(request)
            self._builder.tend(missing)

    def _attempt(self, timing: str, request: Request) -> Attempt:
        if timing == REAL_TIME and self._adaptive:
            return self._adaptive.plan_at_once(request)
        planner = self._charged if timing == CHARGED else self._planner
        return Attempt(planner.plan(request), None)


def serve_plans(daemon: Pipe) -> None:
    """Until the daemon hangs up, which raises EOFError."""
    parameters = daemon.receive()
    try:
        planner = make_planner(parameters.model, parameters.limits, parameters.settings)
    except np.linalg.LinAlgError:
        daemon.send(NOT_CONVEX)
        return
    worker = Worker(planner, daemon)
    gc.freeze()  # so that no collection has to walk the imported libraries during a plan
    daemon.send(READY)
    while True:
        worker.answer_next()


if __name__ == "__main__":
    die_with_parent()
    with suppress(EOFError), np.errstate(all="ignore"):
        serve_plans(Pipe.to_parent())
