"""Real time's deadlines in lockstep: a planner's CPU time passes on the plant's clock.

In plain lockstep the plant waits for every plan, which hides a planner that is too slow for a rig.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from rhpsc.core.plan import LATE, Failure, Plan, Planner, Request
from rhpsc.plan.adaptive import AdaptivePlanner
from rhpsc.plan.learned_model import ModelChange


class _Build(NamedTuple):
    change: ModelChange
    planner: Planner
    ready_at: float  # on the plant's clock


class ChargedPlanner:
    """Answers as the planner would on a CPU of its own, with one more for its builds.

    cpu_time: a clock, in seconds.
    """

    def __init__(self, planner: Planner, cpu_time: Callable[[], float]) -> None:
        self.last_cost = 0.0  # the CPU time from the last request to its answer
        self._planner = planner
        self._cpu_time = cpu_time
        self._last_asked = -math.inf
        self._busy_until = -math.inf
        self._build: _Build | None = None

    def plan(self, request: Request) -> Plan | Failure:
        """LATE if the plan would not be done by its start, or the last one is not done yet."""
        if request.time < self._last_asked:  # a new run, whose clock starts afresh
            self._busy_until = -math.inf
            self._build = None
        self._last_asked = request.time
        if request.time < self._busy_until:
            self.last_cost = 0.0
            return LATE

        afterwards = 0.0
        if isinstance(self._planner, AdaptivePlanner):
            answer = self._plan_and_build_aside(self._planner, request)
            started = self._cpu_time()
            self._planner.refit(request)
            afterwards = self._cpu_time() - started
        else:
            started = self._cpu_time()
            answer = self._planner.plan(request)
            self.last_cost = self._cpu_time() - started
        answered_at = request.time + self.last_cost
        self._busy_until = answered_at + afterwards
        return answer if answered_at <= request.start else LATE

    def _plan_and_build_aside(self, planner: AdaptivePlanner, request: Request) -> Plan | Failure:
        if self._build and self._build.ready_at <= request.time:
            planner.keep(self._build.change, self._build.planner)
            self._build = None

        started = self._cpu_time()
        answer, missing = planner.plan_at_once(request)
        self.last_cost = self._cpu_time() - started
        if missing and not self._build:
            built = planner.build(missing)
            self._build = _Build(missing, built, request.time + self._cpu_time() - started)
        return answer
