"""CPU time on the plant's clock. The CPU's clock is the test's own, so load changes nothing."""

from dataclasses import replace

import numpy as np
import pytest

from bench.common import SPHERE, load
from rhpsc.core.plan import LATE, Past, Plan, Request
from rhpsc.plan.adaptive import KEPT_PLANNERS, AdaptivePlanner
from rhpsc.plan.charged import ChargedPlanner
from rhpsc.scenario.build import build_parameters
from rhpsc.study.closed_loop import ClosedLoop

DELAY = 0.1


class Cpu:
    """A clock, and stand-ins for a planner and its build that take a set time on it."""

    def __init__(self, plan_cost, build_cost=0.0):
        self.plan_cost, self.build_cost = plan_cost, build_cost
        self.seconds, self.builds = 0.0, 0

    def clock(self):
        return self.seconds

    def plan(self, request):
        self.seconds += self.plan_cost
        return Plan(request.start, 0.1, np.zeros((2, 4)), 0.0, 1)

    def build(self, model):
        self.seconds += self.build_cost
        self.builds += 1
        return self


@pytest.fixture(scope="module")
def parameters():
    """With a lossy PTO, the drag is learned as a damper."""
    return build_parameters(
        load(SPHERE | {"controller": {"drag": 1e5}, "pto": {"efficiency": 0.9}})
    )[0]


def learning(parameters, cpu):
    return AdaptivePlanner(parameters.model, parameters.limits, parameters.settings, cpu.build)


def request(time, speed=0.0):
    """With a forecast, and a past whose speed sets the drag's damper."""
    column = np.full((10, 1), speed)
    past = Past(time, 0.25, column, column, column, column, np.ones(10, bool))
    return Request(time, time + DELAY, None, None, None, "a forecast", past)


@pytest.mark.parametrize(("cost", "late"), [(0.09, False), (0.11, True)])
def test_a_plan_that_costs_more_than_the_delay_is_late(cost, late):
    cpu = Cpu(cost)
    planner = ChargedPlanner(cpu, cpu.clock)
    assert (planner.plan(request(3.0)) == LATE) == late
    assert planner.last_cost == pytest.approx(cost)


def test_a_slow_plan_keeps_the_planner_busy_for_as_long():
    cpu = Cpu(1.2)
    planner = ChargedPlanner(cpu, cpu.clock)
    planner.plan(request(0.0))
    cpu.plan_cost = 0.01
    assert [planner.plan(request(time)) == LATE for time in (0.5, 1.0, 1.5)] == [True, True, False]


def test_a_new_run_finds_the_planner_free():
    cpu = Cpu(1.2)
    planner = ChargedPlanner(cpu, cpu.clock)
    planner.plan(request(100.0))
    cpu.plan_cost = 0.01
    assert planner.plan(request(0.0)) != LATE


def test_a_build_aside_delays_no_plan_and_is_ready_after_its_own_time(parameters):
    cpu = Cpu(0.01, build_cost=1.2)
    planner = ChargedPlanner(learning(parameters, cpu), cpu.clock)
    wanted = learning(parameters, Cpu(0.0)).plan(request(0.0, speed=1.0)).model_change
    plans = [planner.plan(request(time, speed=1.0)) for time in (0.0, 0.5, 1.0, 1.5, 2.0)]
    assert wanted[0] > 0
    assert [plan.model_change for plan in plans] == [(0, 0)] * 3 + [wanted] * 2
    assert cpu.builds == 2


def test_a_build_in_line_shows(parameters):
    cpu = Cpu(0.01, build_cost=1.2)
    planner = ChargedPlanner(learning(parameters, cpu), cpu.clock)
    assert planner.plan(replace(request(0.0), model_change=(7, 0))) == LATE


def test_the_nearest_model_stands_in_for_a_missing_one(parameters):
    planner = learning(parameters, Cpu(0.0))
    slow, fast = (planner.plan(request(0.0, speed)).model_change for speed in (1.0, 2.0))
    for speed, nearest in ((0.2, (0, 0)), (1.2, slow), (1.8, fast)):
        plan, missing = planner.plan_at_once(request(0.0, speed))
        assert plan.model_change == nearest
        assert missing not in (None, nearest)
    assert planner.plan_at_once(request(0.0, 1.0)).missing is None


def test_only_the_last_used_planners_are_kept(parameters):
    cpu = Cpu(0.0)
    planner = learning(parameters, cpu)

    def use(*dampers):
        before = cpu.builds
        for damper in dampers:
            planner.plan(replace(request(0.0), model_change=(damper, 0)))
        return cpu.builds - before

    use(*range(1, KEPT_PLANNERS), 0, KEPT_PLANNERS)
    assert use(0, KEPT_PLANNERS, 2) == 0
    assert use(1) == 1


def test_the_stiffness_is_fitted_outside_the_deadline_and_serves_the_next_plan(scenario):
    tables = {
        "controller": {"tick": 0.02, "excitation": "estimate"},
        "plant": {"stiffness_error": 0.15},
        "run": {"duration": 160.0},
    }
    loop = ClosedLoop(scenario(**tables), keep=True)
    loop.run()
    planner, last = loop.planner.planner, loop.planner.requests[-1]
    learned = loop.planner.answers[-1].model_change
    assert learned[-1] > 0
    assert planner.plan_at_once(last).answer.model_change == (0, 0)
    planner.refit(last)
    assert planner.plan_at_once(last).answer.model_change == learned
