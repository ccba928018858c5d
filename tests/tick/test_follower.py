import pytest

from rhpsc.core.vectors import vector, zeros
from rhpsc.design.gains import design_gains
from rhpsc.tick.follower import PlanFollower
from rhpsc.tick.tracker import Reference
from tests.ticks import of_dofs, parameters_of, steady_plan


@pytest.fixture
def follower():
    return PlanFollower(design_gains(parameters_of(), None).tracker, "no plan yet")


def take(follower, own_forecast=False):
    follower.take(Reference(steady_plan(0.0, 500.0, waves=30.0)), own_forecast)


def step(follower, time=0.5, position=0.0):
    """Its force, or why it has none."""
    wanted = zeros(1)
    return follower.step(of_dofs(time, [position, 0.0, 30.0], 1), wanted) or wanted[0]


def test_it_follows_a_plan_to_its_last_row(follower):
    assert step(follower) == "no plan yet"
    take(follower)
    assert [step(follower, time) for time in (0.0, 1.0, 1.01, 0.5)] == [
        *[500.0] * 2,
        *["the plan ran out"] * 2,
    ]


def test_a_missing_successor_is_the_reason_only_when_the_plan_runs_out(follower):
    take(follower)
    follower.expect_no_plan("late plan")
    assert [step(follower, 1.0), step(follower, 1.01)] == [500.0, "late plan"]


def test_feedback_starts_with_the_first_plan_that_is_taken_wholly_in_charge(follower):
    take(follower)
    follower.took_part(1.0)
    assert step(follower, position=0.01) == 500
    take(follower)
    pushed = step(follower, position=0.01)
    assert pushed < 0
    follower.took_part(0.99)
    follower.took_part(1.0)
    assert step(follower, position=0.01) > pushed
    follower.drop("why")
    assert step(follower) == "why"
    take(follower)
    assert step(follower) == 500


def test_far_off_its_plan_it_offers_no_force_and_a_reset_forgets_everything(follower):
    follower.took_part(1.0)
    take(follower)
    assert [step(follower, position=1.0) for _ in range(9)][-1] == "tracking error out of bounds"
    follower.reset()
    assert step(follower) == "no plan yet"
    take(follower)
    assert step(follower, position=1.0) == 500


@pytest.mark.parametrize(("own_forecast", "shared"), [(False, 30.0), (True, 0.0)])
def test_only_the_plants_forecast_reaches_the_filter(follower, own_forecast, shared):
    force, rate = vector([1.0]), vector([1.0])
    take(follower, own_forecast)
    follower.expected_waves(force, rate)
    assert (force[0], rate[0]) == (shared, 0.0)
