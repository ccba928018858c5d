from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhpsc.tick.clock import CLOCK_JUMPED, OUT_OF_ORDER
from rhpsc.tick.supervisor import JUMPED, SAMPLES_MISSING, Supervisor
from tests.ticks import parameters_of


def supervisor(armed=True, watch_only=False, **changes):
    """Its tick is one second."""
    times = {"bridge": 4.0, "hold_off": 10.0, "latch_trips": 3, "latch_window": 100.0}
    return Supervisor(replace(parameters_of().safety, **times | changes), 1.0, armed, watch_only)


def run(boss, count=1, problem="", fault="", ticks=1):
    """The first letter of the state at each tick."""
    states = ""
    for _ in range(count):
        boss.lost_sight(ticks, fault)
        states += boss.decide(problem)[0]
    return states


def test_it_tracks_only_when_armed_and_offered_a_force():
    boss = supervisor(armed=False)
    assert run(boss) == "d"
    assert boss.arm() == ""
    assert run(boss, problem="no plan") + run(boss) == "dt"
    boss.disarm()
    assert run(boss, problem="no plan") == "d"
    assert boss.trip_count == 0


def test_watch_only_is_never_armed():
    boss = supervisor(watch_only=True)
    assert "watch-only" in boss.arm()
    assert run(boss, 3) == "ddd"


def test_after_a_trip_the_cause_must_stay_away_for_the_hold_off():
    boss = supervisor()
    assert run(boss) + run(boss, problem="off plan") + run(boss, 10) == "td" + 9 * "d" + "t"
    assert (boss.trip_count, boss.trip_reason) == (1, "off plan")
    run(boss, problem="off plan")
    assert run(boss, 5) + run(boss, problem="again") + run(boss, 10) == 15 * "d" + "t"
    assert boss.trip_count == 2


def test_bad_samples_are_bridged_then_it_is_a_fault_until_good_ones_last():
    boss = supervisor()
    assert run(boss, 7, fault="x: NaN") == "ttttfff"
    assert (boss.trip_count, boss.trip_reason) == (1, "x: NaN")
    assert run(boss, 11) + run(boss, fault="x: NaN") == 12 * "f"
    assert run(boss, 22) == 11 * "f" + 10 * "d" + "t"
    assert boss.trip_count == 1


def test_good_samples_pay_off_bad_ones_one_for_one():
    boss = supervisor()
    assert "f" not in "".join(run(boss, fault="bad") + run(boss) for _ in range(20))
    assert "f" in "".join(run(boss, 2, fault="bad") + run(boss) for _ in range(5))


@pytest.mark.parametrize(
    ("bad_before", "ticks", "fault", "reason"),
    [
        (0, 5, "", None),
        (0, 6, "", SAMPLES_MISSING),
        (0, 6, "x: NaN", SAMPLES_MISSING),
        (2, 4, "", SAMPLES_MISSING),
        (0, 5, "x: NaN", "x: NaN"),
        (0, CLOCK_JUMPED, "", JUMPED),
        (4, OUT_OF_ORDER, "out of order", "out of order"),
    ],
)
def test_what_cannot_be_bridged_and_why(bad_before, ticks, fault, reason):
    boss = supervisor()
    run(boss, bad_before, fault="bad")
    assert boss.lost_sight(ticks, fault) == bool(reason)
    assert boss.trip_reason == (reason or "")


def test_a_long_gap_during_a_fault_starts_the_recovery_anew():
    boss = supervisor()
    assert run(boss, ticks=9) + run(boss, 8) + run(boss, ticks=9) + run(boss, 12) == 21 * "f" + "d"


def trip(boss, then_wait):
    assert run(boss) + run(boss, problem="off plan") == "td"
    run(boss, then_wait)


@pytest.mark.parametrize(("apart", "latched"), [(50, True), (51, False)])
def test_three_trips_within_the_window_latch(apart, latched):
    boss = supervisor()
    for _ in range(3):
        assert not boss.latched
        trip(boss, apart - 2)
    assert boss.latched == latched


def test_a_latch_outlasts_runs_and_only_a_reset_opens_it():
    boss = supervisor()
    trip(boss, 200)
    for _ in range(3):
        trip(boss, 20)
    boss.end_run()
    boss.start_run()
    assert run(boss, 3) == "ddd"
    assert "rhpsc reset" in boss.arm()
    boss.reset()
    trip(boss, 20)
    assert not boss.latched


def test_trips_stop_counting_when_their_run_ends_properly():
    boss = supervisor()
    for _ in range(5):
        trip(boss, 0)
        boss.end_run()
        boss.start_run()
    assert not boss.latched


def test_once_stopping_it_stays_in_fault():
    boss = supervisor()
    boss.stop()
    boss.start_run()
    assert run(boss, 30) == 30 * "f"


ORDERS = st.sampled_from(["arm", "disarm", "reset", "start_run", "end_run"])
TICKS = st.tuples(
    st.sampled_from(["", "", "p"]), st.sampled_from(["", "", "f"]), st.integers(-1, 6)
)


@given(st.lists(ORDERS | TICKS, max_size=80))
def test_it_never_tracks_unless_everything_allows(steps):
    boss = supervisor(hold_off=0.0)
    for step in steps:
        if isinstance(step, str):
            getattr(boss, step)()
            continue
        problem, fault, ticks = step
        lost = boss.lost_sight(ticks, fault)
        state = boss.decide(problem)
        assert state == "fault" or not lost
        assert state != "tracking" or (boss.armed and not boss.latched and not problem)
