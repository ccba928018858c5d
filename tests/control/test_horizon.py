"""When plans are asked for and taken, with a scripted planner and the sphere at rest."""

import numpy as np
import pytest

from rhpsc.core.plan import Failure, Forecast, WarmStart
from tests.helpers import TICK
from tests.ticks import ScriptedPlanner, answers, parameters_of, started, steady_plan, still

CALM = Forecast(0.0, 1.0, np.zeros((99, 1)))
OWN = {"tick": TICK, "excitation": "estimate"}


def resting(request, **keys):
    return steady_plan(request.start, 0.0, **keys)


def forecasting(planner, forecast=CALM, **tables):
    session = started(parameters_of(**tables), planner)
    session.receive_forecast(forecast)
    return session


@pytest.mark.parametrize("in_hand", [True, False])
def test_it_asks_every_period_and_takes_each_plan_once_at_its_start(in_hand):
    planner = ScriptedPlanner(resting, in_hand)
    _, states = answers(forecasting(planner), still(range(155)))
    assert [request.time for request in planner.requests] == pytest.approx([0, 0.5, 1, 1.5])
    assert [request.start for request in planner.requests] == pytest.approx([0.1, 0.6, 1.1, 1.6])
    assert states == ["damping"] * 10 + ["tracking"] * 145
    assert planner.collected == 3


def test_a_request_carries_on_from_the_running_plan():
    def rising(request):
        plan = resting(request, warm_start=WarmStart(request.start, b"x"))
        plan.force[:, 0] = np.arange(101.0)
        return plan

    planner = ScriptedPlanner(rising)
    force, _ = answers(forecasting(planner, safety={"ramp": 0.1, "fade": 0.1}), still(range(51)))
    first, second = planner.requests
    assert (first.warm_start, second.warm_start) == (None, (first.start, b"x"))
    assert second.start_force == pytest.approx([50.0])
    assert np.diff(second.forces_until_start[:, 0]) == pytest.approx([1.0] * 9)
    # The body stays still, so the filter finds a force that cancels the command.
    assert abs(second.forces_until_start[0, 0]) < 0.5 * force[-1, 0]


def test_with_no_usable_forecast_it_asks_nothing_and_says_why():
    planner = ScriptedPlanner(resting)
    session = started(parameters_of(), planner)
    answers(session, still(range(5)))
    assert session.loop.problem == "no forecast"
    session.receive_forecast(Forecast(0.0, 1.0, np.zeros((19, 1))))
    answers(session, still(range(5, 10)))
    assert session.loop.problem == "stale or short forecast"
    assert not planner.requests


def test_a_plan_that_was_asked_for_before_a_fault_is_never_taken():
    planner = ScriptedPlanner(resting)
    session = forecasting(planner)
    _, states = answers(session, still([0, 1, *range(40, 99)]))
    assert set(states[2:]) == {"fault"}
    assert (len(planner.requests), planner.collected) == (1, 0)


def test_a_failure_ends_the_running_plan_at_its_hand_over():
    planner = ScriptedPlanner(lambda r: Failure("no luck") if r.time > 0.1 else resting(r))
    session = forecasting(planner)
    answers(session, still(range(70)))
    assert list(session.trips) == [("no luck", pytest.approx(0.6))]
    assert session.plan is None


def test_its_own_forecast_must_be_useful_for_a_period_and_is_kept_until_useless():
    def error_at(time):
        return 0.75 if time < 1 else 0.6 if time < 8 else 0.8 if time < 10 else 0.9

    planner = ScriptedPlanner(lambda r: resting(r, quality={"forecast_error": error_at(r.time)}))
    session = forecasting(planner, controller=OWN, safety={"monitors": False})  # it is at rest
    _, states = answers(session, still(range(1100)))
    period = 2 * np.pi / session.parameters.model.natural_omega
    last_poor = max(request.start for request in planner.requests if request.time < 1)
    assert 0 <= states.index("tracking") * TICK - last_poor - period < 0.5
    ((reason, time),) = session.trips
    assert (reason, 10 < time < 10.6) == ("the waves cannot be forecast", True)
    assert session.quality() == {"forecast_error": 0.9}
    assert all(request.forecast is None for request in planner.requests)
    assert all(r.past.last_time == pytest.approx(r.time - 0.12) for r in planner.requests)
