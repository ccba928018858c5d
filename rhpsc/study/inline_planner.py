"""A planner in the controller's own process, for runs in lockstep."""

import time

from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import LATE, Failure, Plan, Planner, Request
from rhpsc.plan.charged import ChargedPlanner
from rhpsc.plan.planners import make_planner


class InlinePlanner:
    """A planner link that answers each request as it is asked.

    keep: hold on to every request and answer.
    charged: let each plan's CPU time pass on the plant's clock, so that a slow one is late.
    """

    def __init__(self, parameters: Parameters, keep: bool = False, charged: bool = False) -> None:
        self.planner: Planner | None = None  # None for a controller that makes no plans
        if parameters.settings.plans:
            planner = make_planner(parameters.model, parameters.limits, parameters.settings)
            self.planner = ChargedPlanner(planner, time.thread_time) if charged else planner
        self.requests: list[Request] = []
        self.answers: list[Plan | Failure] = []
        self.seconds: list[float] = []  # each plan's wall time, or what it was charged
        self.late = 0
        self._keep = keep
        self._answer: Plan | Failure = LATE

    def ask(self, request: Request) -> None:
        """Make the plan now."""
        assert self.planner
        started = time.perf_counter()
        self._answer = self.planner.plan(request)
        if isinstance(self.planner, ChargedPlanner):
            self.seconds.append(self.planner.last_cost)
        else:
            self.seconds.append(time.perf_counter() - started)
        if self._keep:
            self.requests.append(request)
            self.answers.append(self._answer)

    def ready(self) -> Plan | Failure:
        """The answer, which is always in hand."""
        return self._answer

    def collect(self) -> Plan | Failure:
        """The answer to the last request, which is counted if it is late."""
        if self._answer == LATE:
            self.late += 1
        return self._answer
