"""Whole runs in one process, with each plan's CPU time charged to the plant's clock."""

import itertools
import time

import pytest

from rhpsc.core.plan import LATE
from tests.inprocess import simulate

RUN = {"duration": 16.0, "settle": 8.0}


def with_plans_that_cost(seconds, monkeypatch):
    """The CPU's clock moves on by this much at each reading."""
    readings = itertools.count(step=seconds)
    monkeypatch.setattr(time, "thread_time", lambda: next(readings))


def test_a_slow_planner_is_late_only_if_it_is_charged(scenario, monkeypatch):
    with_plans_that_cost(0.2, monkeypatch)
    charged = simulate(scenario(run=RUN | {"charge_plans": True}))
    assert charged.planner.late > 20
    assert "tracking" not in charged.states
    assert simulate(scenario(run=RUN)).states[-1] == "tracking"


def test_a_quick_planner_gives_the_commands_of_plain_lockstep(scenario, monkeypatch):
    with_plans_that_cost(0.05, monkeypatch)
    charged = simulate(scenario(run=RUN | {"charge_plans": True}))
    assert (charged.force == simulate(scenario(run=RUN)).force).all()
    assert charged.planner.seconds[-1] == pytest.approx(0.05)


def test_a_model_that_keeps_changing_makes_no_plan_late(scenario, monkeypatch):
    """A plan and a build each take 0.06 s, so the two together would miss the 0.1 s."""
    with_plans_that_cost(0.06, monkeypatch)
    tables = {"controller": {"tick": 0.01, "drag": 3e4}, "plant": {"drag": 3e4}}
    lossy = {"efficiency": 0.9}  # the drag is then a learned damper, for which planners are built
    trace = simulate(scenario(**tables, pto=lossy, run=RUN | {"charge_plans": True}))
    assert LATE not in trace.planner.answers
    assert len({plan.model_change for plan in trace.planner.answers}) > 2
    assert not trace.trips
