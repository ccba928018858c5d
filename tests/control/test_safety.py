import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhpsc.control.receding import NoPlanner
from rhpsc.control.session import Session
from rhpsc.core.plan import LATE, Failure
from rhpsc.scenario.build import build_parameters
from rhpsc.tick.guard import Guard
from rhpsc.tick.kalman import State
from rhpsc.wire.messages import Hello, Refusal, Sample
from tests.helpers import REGULAR, TICK
from tests.inprocess import simulate

LIMITS = {"position": 2.0, "force_min": -4e5, "force_max": 1e6, "force_rate": 2e6}
ANY_FLOAT = st.floats() | st.floats(-3, 3)


@pytest.fixture
def parameters(scenario):
    return build_parameters(scenario(limits=LIMITS))[0]


def guard_of(parameters):
    return Guard(parameters.model, parameters.limits, TICK, parameters.safety.dof_scale)


def at(position, velocity=0.0, acceleration=0.0):
    return State(0.0, [], [position], [velocity], [acceleration])


def settled(guard, wanted, state, planned=0.0):
    return [guard.command([wanted], state, planned) for _ in range(200)][-1][0]


def started(parameters, **options):
    session = Session(
        parameters, NoPlanner(), lambda *_: None, **{"armed": True, "watch_only": False} | options
    )
    session.start_run(Hello(TICK, "lockstep", None))
    return session


def answers(session, samples):
    commands = []
    for sample in samples:
        session.answer(sample, commands.append)
    return commands


def sine(ticks, phase=0.0):
    return [Sample(k, k * TICK, [math.sin(k * TICK + phase)]) for k in ticks]


@given(st.lists(st.tuples(*[ANY_FLOAT] * 4, st.floats(0, 1)), max_size=80))
def test_the_guard_keeps_its_limits_whatever_it_is_given(parameters, steps):
    guard, last = guard_of(parameters), 0.0
    for wanted, position, velocity, acceleration, planned in steps:
        (force,) = guard.command([wanted * 1e6], at(position, velocity, acceleration), planned)
        assert -4e5 <= force <= 1e6
        assert abs(force - last) <= 2e6 * TICK + 1e-6
        last = force


def test_the_guard_passes_a_safe_force_and_clips_each_side(parameters):
    assert settled(guard_of(parameters), 1234.5, at(0.0)) == 1234.5
    assert settled(guard_of(parameters), 1e9, None) == 1e6
    assert settled(guard_of(parameters), -1e9, None) == -4e5
    assert settled(guard_of(parameters), math.nan, None) == 0


def test_with_no_limits_the_guard_still_allows_no_jump(scenario):
    guard = guard_of(build_parameters(scenario(limits=None))[0])
    assert guard.command([1e8], at(50.0, 20.0), 0.0)[0] < 1e6
    assert settled(guard, 1e8, at(50.0, 20.0)) == 1e8


@pytest.mark.parametrize("side", [1, -1])
def test_the_end_stop_brakes_only_on_the_way_in(parameters, side):
    assert side * settled(guard_of(parameters), 0.0, at(side * 1.8, side * 0.5)) < -1e5
    assert settled(guard_of(parameters), 0.0, at(side * 1.8, -side * 0.5)) == 0
    assert settled(guard_of(parameters), 0.0, at(side * 1.8, side * 0.5), planned=1.0) == 0
    assert settled(guard_of(parameters), side * 3e5, at(side * 2.5)) == pytest.approx(0, abs=1e-6)


def test_the_end_stop_keeps_the_stroke_under_a_weak_damper(scenario):
    tables = {"sea": REGULAR | {"amplitude": 2.0, "period": 5.0}, "pto": {"damping": 2e4}}
    free = simulate(scenario(**tables, limits={"force": 2e6}), armed=False)
    guarded = simulate(scenario(**tables, limits={"force": 2e6, "position": 2.0}), armed=False)
    assert free.result["peak"]["position"][0] > 2.8
    assert guarded.result["peak"]["position"][0] <= 2


def test_unarmed_it_damps_from_position_alone(scenario):
    case = scenario(sensors={"velocity": False})
    trace = simulate(case, armed=False)
    assert set(trace.states) == {"damping"}
    damper = -case.settings.damper_gain * trace.motion[:, 1]
    np.testing.assert_allclose(trace.force[100:, 0], damper[100:], atol=0.002 * damper.max())


def test_arming_ramps_and_disarming_fades(scenario):
    def operator(time, session):
        for order, when in (("arm", 30.0), ("disarm", 50.0)):
            if abs(time - when) < TICK / 2:
                session.operate(order)

    trace, damped = simulate(scenario(), False, each_tick=operator), simulate(scenario(), False)
    assert np.flatnonzero(trace.states == "tracking")[[0, -1]].tolist() == [3000, 4999]
    assert np.abs(trace.force - damped.force)[:3050].max() < 5e4
    assert np.abs(np.diff(trace.force[:, 0])).max() < 5e4
    assert not trace.trips


def test_a_run_that_starts_in_motion_ramps_in(parameters):
    force = [command.force[0] for command in answers(started(parameters), sine(range(300), 1.0))]
    assert force[0] == 0
    assert np.abs(np.diff(force)).max() < 1.5e4
    assert force[-1] == pytest.approx(
        -parameters.settings.damper_gain[0] * math.cos(3.99), rel=0.05
    )


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e30, 9.0, 1.3])
def test_a_bad_sample_has_the_effect_of_a_missing_one(parameters, bad):
    samples = sine(range(300))
    spoiled = [s._replace(position=[bad]) if s.seq == 150 else s for s in samples]
    got = answers(started(parameters), spoiled)
    missing = answers(started(parameters), samples[:150] + samples[151:])
    assert {command.state for command in got} == {"damping"}
    assert got[150].force[0] == pytest.approx(got[149].force[0], abs=1e4)
    np.testing.assert_allclose(
        [c.force for c in got[151:]], [c.force for c in missing[150:]], atol=150
    )


def test_calm_water_is_not_a_frozen_encoder(parameters):
    commands = answers(started(parameters), [Sample(k, k * TICK, [0.0]) for k in range(2000)])
    assert set(map(str, commands)) == {"Command(force=[0.0], state='damping')"}


@given(st.lists(st.tuples(st.integers(0, 2**63 - 1), ANY_FLOAT, ANY_FLOAT, ANY_FLOAT), max_size=40))
def test_any_samples_give_safe_commands_and_good_ones_then_recover(parameters, raw):
    session = started(parameters)
    noise = [Sample(seq, t, [position], [velocity]) for seq, t, position, velocity in raw]
    commands = answers(session, sine(range(50)) + noise + sine(range(50, 250)))
    assert all(-4e5 <= command.force[0] <= 1e6 for command in commands)
    assert commands[-1].state == "damping"


def test_a_stuck_sender_cannot_hold_a_force(parameters):
    commands = answers(started(parameters), sine(range(100)) + sine([99] * 200))
    assert abs(commands[101].force[0]) > 1e5
    assert commands[-1] == ([0.0], "fault")


@pytest.mark.parametrize(
    ("answers_lost", "trip"),
    [([LATE], None), ([LATE] * 2, "late plan"), ([Failure("no luck")], "no luck")],
)
def test_one_late_plan_is_covered_and_worse_trips(scenario, answers_lost, trip):
    lost = list(answers_lost)

    def lose_plans(time, session):
        if time > 30 and lost and round(time / TICK) % 50 == 5:  # between request and hand-over
            session._planner._answer = lost.pop()

    trace = simulate(scenario(), each_tick=lose_plans)
    assert not lost
    assert [t.reason for t in trace.trips] == [trip] * bool(trip)
    assert trace.states[-1] == "tracking"
    assert np.abs(np.diff(trace.force[:, 0])).max() < 6e4


@pytest.mark.parametrize(("window", "latched"), [(100.0, True), (5.0, False)])
def test_only_trips_close_together_latch(scenario, window, latched):
    faults = [{"kind": "nan", "at": at, "duration": 1.0} for at in (10.0, 20.0, 30.0)]
    trace = simulate(scenario(faults=faults, safety={"latch_window": window}))
    assert len(trace.trips) == 3
    assert trace.states[-1] == ("damping" if latched else "tracking")


def test_watch_only_cannot_be_armed(parameters):
    with pytest.raises(Refusal, match="watch-only"):
        started(parameters, watch_only=True).operate("arm")
