"""The tick's parts together, on made-up samples."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhpsc.core.plan import Forecast
from tests.helpers import TICK
from tests.ticks import (
    ScriptedPlanner,
    answers,
    parameters_of,
    sample_of,
    sine,
    started,
    steady_plan,
    still,
)

LIMITS = {"position": 2.0, "force_min": -4e5, "force_max": 1e6, "force_rate": 2e6}
ANY_FLOAT = st.floats() | st.floats(-3, 3)


@pytest.fixture
def parameters():
    return parameters_of(limits=LIMITS)


def test_a_run_that_starts_in_motion_ramps_in(parameters):
    force = answers(started(parameters), sine(range(300), 1.0))[0][:, 0]
    assert force[0] == 0
    assert np.abs(np.diff(force)).max() < 1.5e4
    damper = parameters.settings.damper_gain[0]
    assert force[-1] == pytest.approx(-damper * math.cos(3.99), rel=0.05)


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e30, 9.0, 1.3])
def test_a_bad_sample_has_the_effect_of_a_missing_one(parameters, bad):
    before, after = sine(range(150)), sine(range(151, 300))
    session = started(parameters)
    force, states = answers(session, [*before, sample_of(150, 150 * TICK, [bad]), *after])
    missing, _ = answers(started(parameters), before + after)
    assert set(states) == {"damping"}
    assert session.loop.rejected == 1
    assert force[150] == pytest.approx(force[149], abs=1e4)
    np.testing.assert_allclose(force[151:], missing[150:], atol=150)


def test_the_estimate_keeps_up_over_a_gap(parameters):
    session = started(parameters, armed=False)
    answers(session, sine(range(300)) + sine([310]))
    assert session.loop.rejected == 0
    assert session.loop.estimate.pto_position[0] == pytest.approx(
        math.sin(3.1), abs=0.01
    )  # of 0.11 m


def test_a_stray_sample_repeats_the_command_and_changes_no_later_one(parameters):
    plain, _ = answers(started(parameters), sine(range(60)))
    force, _ = answers(started(parameters), sine([*range(30), 7, 7, *range(30, 60)]))
    assert force.tolist() == plain[[*range(30), 29, 29, *range(30, 60)]].tolist()


def test_calm_water_is_not_a_frozen_encoder_and_gets_no_negative_zero():
    parameters = parameters_of(pto={"force_sign": -1})
    force, states = answers(started(parameters), still(range(2000)))
    assert (set(map(str, force[:, 0])), set(states)) == ({"0.0"}, {"damping"})


def test_the_rigs_wiring_changes_only_the_signs():
    plain, _ = answers(started(parameters_of()), sine(range(200)))
    wired = parameters_of(pto={"sign": -1, "zero": 4.0, "force_sign": -1})
    samples = [sample_of(k, k * TICK, [4.0 - math.sin(k * TICK)]) for k in range(200)]
    force, _ = answers(started(wired, measured=["pto"]), samples)
    np.testing.assert_allclose(force, -plain, atol=1e-3)


@given(st.lists(st.tuples(st.integers(0, 2**63 - 1), ANY_FLOAT, ANY_FLOAT, ANY_FLOAT), max_size=40))
def test_any_samples_give_safe_commands_and_good_ones_then_recover(parameters, raw):
    noise = [sample_of(seq, t, [position], [velocity]) for seq, t, position, velocity in raw]
    force, states = answers(started(parameters), sine(range(50)) + noise + sine(range(50, 250)))
    assert ((force >= -4e5) & (force <= 1e6)).all()
    assert states[-1] == "damping"


def test_a_stuck_sender_cannot_hold_a_force(parameters):
    force, states = answers(started(parameters), sine(range(100)) + sine([99] * 200))
    assert abs(force[101, 0]) > 1e5
    assert (force[-1, 0], states[-1]) == (0.0, "fault")


def test_in_a_fault_the_end_stop_adds_no_force(parameters):
    session = started(parameters)
    session.operate("stop")
    force, _ = answers(session, [sample_of(k, k * TICK, [1.8 + k * TICK]) for k in range(30)])
    assert not force.any()


def test_after_losing_sight_it_starts_afresh_from_the_next_good_sample(parameters):
    session = started(parameters)
    answers(
        session, sine(range(100)) + [sample_of(k, k * TICK, [math.nan]) for k in range(100, 130)]
    )
    assert not session.loop.estimate.known
    assert session.loop.problem == "Heave: position not finite"
    answers(session, [sample_of(k, k * TICK, [-1.5]) for k in (130, 131)])
    assert session.loop.estimate.pto_position[0] == -1.5


@pytest.mark.parametrize(
    ("samples", "reason"),
    [
        (sine([0, 1, 52]), "50 samples missing"),
        (
            [sample_of(k, 3 * k * TICK, [0.0]) for k in range(40)],
            "samples are 0.03 s apart, but controller.tick is 0.01 s",
        ),
    ],
)
def test_a_trip_gives_its_figures(parameters, samples, reason):
    session = started(parameters)
    assert answers(session, samples)[1][-1] == "fault"
    assert [trip.reason for trip in session.trips] == [reason]


@pytest.mark.parametrize(("kind", "braked"), [("hrcf", False), ("damper", True)])
def test_the_end_stop_waits_behind_the_limit_only_under_a_plan(kind, braked):
    """The body is held at 99% of its stroke, while the law pushes it outward."""
    safety = {"ramp": 0.1, "tracking_error": 1e3}
    parameters = parameters_of(controller={"tick": TICK, "kind": kind}, safety=safety)

    def push_outward(request):
        plan = steady_plan(request.start, 1e5)
        plan.position[:] = 1.98
        plan.excitation[:] = (
            parameters.model.restoring[0, 0] / parameters.model.mobility[0, 0] * -1.98
        )
        return plan

    controller = (lambda now: [1e5]) if braked else None
    session = started(parameters, ScriptedPlanner(push_outward), controller=controller)
    session.receive_forecast(Forecast(0.0, 1.0, np.full((99, 1), 1.5e6)))
    force, states = answers(session, [sample_of(k, k * TICK, [1.98]) for k in range(400)])
    assert states[-1] == "tracking"
    assert (force[-1, 0] < 5e4) == braked
