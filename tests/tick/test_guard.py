import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.core.vectors import as_list, vector
from rhpsc.design.gains import design_gains
from rhpsc.tick.guard import Guard
from tests.helpers import TICK
from tests.ticks import BARGE_TICK, at_ptos, parameters_of

LIMITS = {"position": 2.0, "force_min": -4e5, "force_max": 1e6, "force_rate": 2e6}
NUMBER = st.floats(-3, 3)
ANY_FLOAT = st.floats() | NUMBER


def guard_of(device="sphere", **tables):
    return Guard(design_gains(parameters_of(device, **tables), None).guard)


def step(guard, wanted, estimate, planned=0.0):
    guard.step(vector(np.atleast_1d(wanted)), estimate, planned)
    return np.array(as_list(guard.force))


def settled(guard, wanted, estimate, planned=0.0):
    return [step(guard, wanted, estimate, planned) for _ in range(200)][-1].tolist()


@given(st.lists(st.tuples(*[ANY_FLOAT] * 4, st.floats(0, 1)), max_size=80))
def test_it_keeps_its_limits_whatever_it_is_given(steps):
    guard, last = guard_of(limits=LIMITS), 0.0
    for wanted, position, velocity, acceleration, planned in steps:
        (force,) = step(guard, wanted * 1e6, at_ptos(position, velocity, acceleration), planned)
        assert -4e5 <= force <= 1e6
        assert abs(force - last) <= 2e6 * TICK + 1e-6
        last = force


@given(st.lists(st.lists(st.tuples(ANY_FLOAT, ANY_FLOAT), min_size=4, max_size=4), max_size=40))
@settings(max_examples=50)
def test_each_of_several_ptos_keeps_its_own_limits(steps):
    most, rate = np.array([10.0, 4.0]), np.array([500.0, 900.0])
    limits = {"position": 0.26, "force": most.tolist(), "force_rate": rate.tolist()}
    guard, last = guard_of("barge", limits=limits), np.zeros(2)
    for wanted, *motion in steps:
        force = step(guard, [20 * x for x in wanted], at_ptos(*motion))
        assert (np.abs(force) <= most).all()
        assert (np.abs(force - last) <= rate * BARGE_TICK + 1e-9).all()
        last = force


def test_it_passes_a_safe_force_and_clips_each_side():
    assert settled(guard_of(limits=LIMITS), 1234.5, at_ptos(0.0)) == [1234.5]
    assert settled(guard_of(limits=LIMITS), 1e9, None) == [1e6]
    assert settled(guard_of(limits=LIMITS), -1e9, None) == [-4e5]
    assert settled(guard_of(limits=LIMITS), math.nan, None) == [0]
    assert settled(guard_of("barge"), [math.inf, 0.3], at_ptos([0.0, 0.0])) == [0, 0.3]


def test_each_side_has_its_own_rate():
    guard = guard_of(limits={"force_rate_min": -1e5, "force_rate_max": 3e5})
    assert [step(guard, x, None).item() for x in (1e6, -1e6)] == pytest.approx([3000, 2000])


@pytest.mark.parametrize("side", [1, -1])
def test_with_no_rate_limit_full_force_takes_a_fifteenth_of_a_radian(side):
    omega = parameters_of().model.natural_omega
    assert step(guard_of(), side * 1e8, None) == pytest.approx([side * 1e6 * 15 * omega * TICK])
    free = guard_of(limits=None)
    assert abs(step(free, side * 1e8, at_ptos(50.0, 20.0)).item()) < 1e6
    assert settled(free, side * 1e8, at_ptos(50.0, 20.0)) == [side * 1e8]


@pytest.mark.parametrize("side", [1, -1])
def test_the_end_stop_brakes_only_on_the_way_in(side):
    def force(wanted, position, velocity, planned=0.0):
        estimate = at_ptos(side * position, side * velocity)
        return side * settled(guard_of(limits=LIMITS), side * wanted, estimate, planned)[0]

    assert force(0.0, 1.8, 0.5) < -1e5
    assert force(0.0, 1.8, -0.5) == 0
    assert force(0.0, 1.8, 0.5, planned=1.0) == 0
    assert force(3e5, 2.5, 0.0) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("planned", "stop", "firmness"), [(0.0, 0.97, 2), (1.0, 1.05, 10)])
@pytest.mark.parametrize("pto", [0, 1])
def test_braking_makes_the_approach_critically_damped(pto, planned, stop, firmness):
    """With the other PTO's push counted: acceleration + 2k v = k² (stop − x)."""
    limits = {"position_min": -0.4, "position_max": 0.2, "force": 1e3}
    model = parameters_of("barge", limits=limits).model
    own, other = np.eye(2)[pto], np.eye(2)[1 - pto]
    estimate = at_ptos(0.19 * own, 1.0 * own, 0.5 * own)
    force = settled(guard_of("barge", limits=limits), 0.5 * own + 0.4 * other, estimate, planned)
    assert force[1 - pto] == 0.4
    acceleration = 0.5 + np.linalg.solve(model.pto_inertia, force)[pto]
    k = firmness * model.natural_omega
    assert acceleration + 2 * k * 1.0 == pytest.approx(k**2 * (stop * 0.2 - 0.19))


def test_no_pto_brakes_against_a_force_that_another_will_not_get():
    assert settled(guard_of("barge"), [40.0, 0.0], at_ptos([0.0, 0.0])) == [10, 0]


def test_two_ptos_that_brake_at_once_allow_for_each_other():
    limits = {"position": 0.2, "force": 1e3}
    model = parameters_of("barge", limits=limits).model
    force = settled(guard_of("barge", limits=limits), [900.0, 900.0], at_ptos([0.19, 0.19], 1.0))
    k = 2 * model.natural_omega
    approach = np.linalg.solve(model.pto_inertia, force) + 2 * k * 1.0
    assert approach == pytest.approx([k**2 * (0.97 * 0.2 - 0.19)] * 2, abs=0.01 * 2 * k)


def test_the_end_stop_is_never_too_firm_for_a_coarse_tick():
    parameters = parameters_of(controller={"tick": 0.1}, limits={"position": 2.0})
    guard = Guard(design_gains(parameters, None).guard)
    (force,) = settled(guard, 0.0, at_ptos(2.1, 1.0), planned=1.0)
    assert force == pytest.approx(-2 * 2.5 * parameters.model.pto_inertia.item())


def test_the_power_limit_binds_both_ways_and_not_at_rest():
    limits = {"force": [10.0, 10.0], "power": [2.0, 3.0]}
    assert settled(guard_of("barge", limits=limits), [9, -9], at_ptos([0, 0], 0.5)) == [4, -6]
    assert settled(guard_of("barge", limits=limits), [9, -9], at_ptos([0, 0])) == [9, -9]


def test_a_passive_pto_resists_and_lets_go_as_the_body_stops():
    tables = {"limits": {"force": 1e6, "force_rate": 2e7}, "pto": {"kind": "passive"}}
    hold = parameters_of(**tables).model.firmest_damping(TICK).item()

    def force(wanted, velocity, acceleration=0.0):
        return settled(guard_of(**tables), wanted, at_ptos(0.0, velocity, acceleration))[0]

    assert force(-1e5, 1.0) == -1e5
    assert force(1e5, 1.0) == force(1e5, 0.0) == force(-1e5, math.nan) == 0
    assert force(-1e5, 1e-4) == pytest.approx(-1e-4 * hold)
    assert force(-1e5, 1e-4, acceleration=-100.0) == pytest.approx(-1e-4 * 2e7 / 200, rel=1e-3)


@given(st.lists(st.tuples(st.floats(), NUMBER, st.floats(), NUMBER), max_size=60))
@settings(max_examples=30)
def test_it_never_lets_a_passive_tether_drive_or_push(steps):
    limits = {"force": 1.5e6, "position": 1.0, "force_rate": 2e6, "power": 1e5}
    guard = guard_of(limits=limits, pto={"kind": "passive-tether"})
    for wanted, position, velocity, acceleration in steps:
        force = step(guard, wanted, at_ptos(position, velocity, acceleration), 1.0).item()
        assert -1.5e6 <= force <= 0
        assert force == 0 or -1.000001e5 <= force * velocity <= 0


def test_a_pto_with_room_helps_one_that_cannot_brake_enough():
    """The barge's hinges move together in a sudden push."""
    guard = guard_of("barge")
    assert settled(guard, [0.0, 0.0], at_ptos([0.25, 0.0], [2.0, 0.0]))[0] == -10
    assert settled(guard, [0.0, 0.0], at_ptos([0.25, 0.0], [2.0, 0.0]))[1] < -5
    assert settled(guard, [0.0, 0.0], at_ptos([0.25, -0.25], [2.0, -2.0])) == [-10, 10]


@given(st.lists(st.floats(-2e6, 2e6), min_size=1, max_size=6))
@settings(max_examples=15)
def test_no_law_can_overheat_a_rated_motor(forces):
    guard = guard_of(limits={"force": 1e6, "force_rms": 3e5, "rms_window": 25.0})
    heat = 0.75 * 3e5**2
    for wanted in np.repeat(forces, 500):
        heat += TICK / 25.0 * (step(guard, wanted, None).item() ** 2 - heat)
        assert heat <= 1.001 * 3e5**2
