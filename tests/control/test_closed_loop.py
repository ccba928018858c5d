"""The session with its real planner and the simulated plant."""

import numpy as np
import pytest

from bench.common import load
from rhpsc.core.plan import LATE, Failure
from rhpsc.study.inline_planner import InlinePlanner
from tests.helpers import REGULAR, TICK
from tests.inprocess import simulate
from tests.ticks import DEVICES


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


@pytest.mark.parametrize("device", DEVICES)
def test_feedback_holds_a_weak_actuator_to_its_plans(device):
    """Each plan starts from the estimate, so the test is the error at the next hand-over."""
    run = {"sphere": {"duration": 40.0}, "barge": {"duration": 8.0}}[device]
    tables = {"run": run, "limits": {}, "actuator": {"gain_error": -0.1}}
    case = load(DEVICES[device] | tables | {"safety": {"tracking_error": 99}})
    trace = simulate(case)
    settings, dofs = case.settings, len(case.device.dofs)
    errors = []
    for plan in trace.planner.answers[20:-2]:
        row = round(settings.replan / plan.step)
        actual = trace.motion[round((plan.start + row * plan.step) / settings.tick), :dofs]
        errors.append(case.device.coupling @ (actual - plan.position[row]))
    stroke = trace.motion[:, :dofs] @ case.device.coupling.T
    assert (np.std(errors, axis=0) < 0.002 * stroke.std(axis=0)).all()


@pytest.mark.parametrize(
    ("answers_lost", "trip"),
    [([LATE], None), ([LATE] * 2, "late plan"), ([Failure("no luck")], "no luck")],
)
def test_one_late_plan_is_covered_and_worse_trips(scenario, monkeypatch, answers_lost, trip):
    lost = list(answers_lost)

    class Unreliable(InlinePlanner):
        def ready(self):
            return None

        def collect(self):
            answer = super().collect()
            return lost.pop() if lost and self.requests[-1].time >= 30 else answer

    monkeypatch.setattr("rhpsc.study.closed_loop.InlinePlanner", Unreliable)
    trace = simulate(scenario())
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


@pytest.mark.parametrize("has_velocity", [True, False])
def test_honest_speeds_at_a_coarse_tick_are_no_fault(scenario, has_velocity):
    case = scenario(
        limits={"position": 3.15, "force": 260e3},
        controller={"tick": 0.1, "excitation": "estimate"},
        sea=REGULAR | {"amplitude": 2.1, "period": 6.0},
        sensors={"velocity": has_velocity},
    )
    trace = simulate(case)
    assert np.abs(np.diff(trace.motion[:, 0])).max() > case.safety.max_jump[0]
    assert "fault" not in trace.states
