"""The real planner's process: its answers, its builds aside, and plans charged to the clock."""

import os
import select
import signal
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import psutil
import pytest

from rhpsc.core.plan import LATE, PREDICTION_STEPS, Forecast, Past, Plan, Request
from rhpsc.plan.planners import make_planner
from rhpsc.process.pipe import PLANNER, Pipe
from rhpsc.process.tuning import Tuning
from rhpsc.scenario.build import build_parameters
from rhpsc.service import planner_process
from rhpsc.service.planner_process import PlannerProcess
from tests.helpers import REGULAR, gone, result_of, states, wait_for

DRAG = {"drag": 1e5}
SLOW_TO_BUILD = DRAG | {"horizon": 120.0}  # tenths of a second, against a request's hundredths
LOSSY = {"efficiency": 0.9}  # the drag is then a learned damper, for which planners are built


@pytest.fixture
def start(scenario, monkeypatch):
    """Starts a planner's process for the sphere. Gives its link and its parameters."""
    monkeypatch.setattr(planner_process, "LEAST_PATIENCE", 60.0)
    with ExitStack() as links:

        def start(lockstep, **controller):
            pto = LOSSY if "drag" in controller else None
            parameters = build_parameters(scenario(controller=controller, pto=pto))[0]
            link = PlannerProcess(Tuning(), Pipe.to_new_child(PLANNER))
            links.enter_context(closing(link))
            link.start(parameters)
            link.start_run(lockstep)
            return link, parameters

        yield start


def request(parameters, speed=1.0):
    """In a regular wave, after a past at this speed, which sets the drag's damper."""
    column = np.full((10, 1), speed)
    past = Past(0.0, 0.25, column, column, column, column, np.ones(10, bool))
    forecast = Forecast(0.0, 0.1, 5e5 * np.sin(0.08 * np.arange(500))[:, None])
    state, forces = np.zeros(len(parameters.model.a)), np.zeros((PREDICTION_STEPS, 1))
    return Request(0.0, parameters.settings.plan_delay, state, forces, forces[0], forecast, past)


def answer(link, request):
    """As the daemon gets it in real time, but however long it takes."""
    link.ask(request)
    wait_for(lambda: link.tend() or link.ready())
    return link.collect()


def test_ready_tells_what_collect_will_give_without_a_system_call(start, monkeypatch):
    link, parameters = start(lockstep=False)
    link.ask(request(parameters))
    with monkeypatch.context() as patch:
        patch.setattr(select, "select", None)
        assert link.ready() is None
    plan = wait_for(lambda: link.tend() or link.ready())
    os.kill(link.pid, signal.SIGKILL)
    link.tend()
    assert isinstance(plan, Plan)
    assert link.collect() is plan
    assert link.late == link.failed == 0


def test_an_answer_that_comes_late_is_never_taken_for_a_later_one(start):
    link, parameters = start(lockstep=False)
    os.kill(link.pid, signal.SIGSTOP)
    link.ask(request(parameters))
    assert link.collect() == LATE
    link.ask(request(parameters))
    os.kill(link.pid, signal.SIGCONT)
    wait_for(lambda: link.tend() or link.seconds)
    assert link.collect() == LATE
    assert link.late == 2
    assert isinstance(answer(link, request(parameters)), Plan)


def test_in_real_time_a_new_model_is_swapped_in_once_it_is_built(start):
    link, parameters = start(lockstep=False, **DRAG)
    asked = request(parameters)
    here = make_planner(parameters.model, parameters.limits, parameters.settings)
    wanted = here.plan(asked)

    first = answer(link, asked)
    assert first.model_change == (0, 0) != wanted.model_change
    replayed = here.plan(replace(asked, model_change=first.model_change))
    np.testing.assert_array_equal(first.table, replayed.table)

    wait_for(lambda: answer(link, asked).model_change == wanted.model_change, seconds=120)
    np.testing.assert_array_equal(answer(link, asked).table, wanted.table)
    assert not psutil.Process(link.pid).children()


def test_in_lockstep_a_build_is_waited_for(start):
    link, parameters = start(lockstep=True, **DRAG)
    link.ask(request(parameters))
    assert link.collect().model_change[0] > 0


def test_a_build_has_the_lowest_priority_holds_up_no_plan_and_ends_with_its_parent(start):
    link, parameters = start(lockstep=False, **SLOW_TO_BUILD)
    answer(link, request(parameters))
    (builder,) = wait_for(psutil.Process(link.pid).children)
    wait_for(lambda: builder.nice() == 19)
    builder.suspend()
    assert isinstance(answer(link, request(parameters)), Plan)
    link.close()
    wait_for(lambda: gone([builder]))


def test_plans_go_on_after_a_build_dies(start):
    link, parameters = start(lockstep=False, **SLOW_TO_BUILD)
    answer(link, request(parameters))
    (builder,) = wait_for(psutil.Process(link.pid).children)
    builder.kill()
    other = request(parameters, speed=2.0)
    wait_for(lambda: answer(link, other).model_change != (0, 0), seconds=120)
    assert link.restarts == link.failed == 0


@pytest.mark.parametrize("charged", [True, False])
def test_through_the_daemon_a_slow_planner_is_late_only_if_it_is_charged(write, serve, charged):
    """The 400 steps of this MPC take tens of milliseconds from cold, and are allowed one."""
    controller = {"kind": "mpc", "horizon": 40.0, "tick": 0.001, "plan_delay": 0.001}
    run = {"duration": 1.6, "settle": 0.8, "charge_plans": charged}
    path = write(controller=controller, run=run, sea=REGULAR | {"amplitude": 2.0})
    daemon = serve(path, "--arm")
    result = result_of("plant-sim", path, "--connect", daemon.endpoint)
    assert (daemon.ask()["planner"]["late"] > 0) == charged
    assert ("tracking" in states(result)) != charged


def test_a_charged_run_whose_model_changes_has_no_late_plan_and_replays(write, tmp_path):
    """Each plan is allowed half a second of CPU time, and takes about a thousandth of that."""
    controller = {"tick": 0.01, "plan_delay": 0.5, "drag": 3e4}
    run = {"duration": 24.0, "settle": 8.0, "charge_plans": True}
    path = write(controller=controller, plant={"drag": 3e4}, run=run, pto=LOSSY)
    assert not result_of("rhpsc", "run", path, "--record", tmp_path / "r")["trips"]
    replayed = result_of("rhpsc", "replay", tmp_path / "r", "--replan")
    assert replayed["identical"]
    assert replayed["late_plans"] == 0
