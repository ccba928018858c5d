"""The default planner and the tracker, in closed loop with the plant."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.core.plan import Plan
from rhpsc.offline.optimum import offline_optimum
from tests.helpers import (
    PUBLIC_SPHERE,
    QUICK,
    REGULAR,
    TICK,
    needs_public_data,
    sphere,
    write_capytaine,
)
from tests.inprocess import simulate

LONG = {"duration": 120.0, "settle": 40.0}


def share_of_optimum(scenario, trace):
    best = offline_optimum(scenario.device, scenario.trial, scenario.limits)
    return trace.result["mean_power"] / best.outcome.mean_power


def assert_within_limits(scenario, trace):
    for name, bounds in scenario.limits.in_force().items():
        used = bounds.usage(np.transpose(trace.result["range"][name])).max()
        assert used <= (1 + 1e-9 if name.startswith("force") else 1.01), name


@pytest.mark.parametrize(
    "sea",
    [REGULAR | {"period": period} for period in (5.0, 10.0, 15.0)]
    + [{"kind": "pierson-moskowitz", "hs": 2.5, "tp": tp} for tp in (6.0, 15.0)],
)
def test_without_limits_it_nears_the_bound(scenario, sea):
    case = scenario(limits=None, sea=sea, run={"duration": 200.0, "settle": 40.0})
    assert 0.95 <= share_of_optimum(case, simulate(case)) <= 1.005


@pytest.mark.parametrize("solver", ["daqp", "quadprog"])
@pytest.mark.parametrize(
    "limits",
    [
        {"position": 2.0},
        {"velocity": 1.5},
        {"force": 5e5},
        {"position": 0.1, "velocity": 0.1},
        {"position": 2.0, "velocity": 1.5, "force": 1e6, "force_rate": 1e6},
        {"position_min": -1.0, "position_max": 2.5, "force_min": -1.2e6, "force_max": 4e5},
    ],
    ids=lambda limits: "+".join(limits),
)
def test_with_limits_it_nears_the_optimum_and_keeps_them(scenario, limits, solver):
    case = scenario(limits=limits, controller={"tick": TICK, "solver": solver}, run=LONG)
    trace = simulate(case)
    assert 0.97 <= share_of_optimum(case, trace) <= 1.0
    assert_within_limits(case, trace)
    assert all(isinstance(answer, Plan) for answer in trace.planner.answers)


def test_plans_keep_the_force_limits_without_the_guards_help(scenario):
    plans = simulate(scenario(limits={"force": 5e5, "force_rate": 8e5})).planner.answers
    force = np.array([plan.table[:51, -1] for plan in plans])
    assert 0.99 < np.abs(force).max() / 5e5 < 1.002
    assert 0.99 < np.abs(np.diff(force)).max() / plans[0].step / 8e5 < 1.015
    np.testing.assert_allclose(force[1:, 0], force[:-1, 50], atol=1e3)


def test_the_force_has_no_jumps_or_spikes(scenario):
    case = scenario(limits={"position": 2.0}, controller={}, run={"duration": 40.0, "settle": 16.0})
    force = simulate(case).force[:, 0]
    change = np.abs(np.diff(force))
    assert np.abs(force).max() < 2.5e6
    assert change.max() < 0.003 * np.abs(force).max()
    assert change[99::500].mean() < 1.5 * change.mean()  # the hand-overs


def test_in_a_storm_force_wins_and_stroke_beats_any_damper(scenario):
    tables = {"sea": {"hs": 10.0, "tp": 7.0}, "limits": {"position": 2.0, "force": 6e5}}
    trace = simulate(scenario(**tables))
    assert trace.result["peak"]["force"][0] <= 6e5
    assert max(plan.overrun for plan in trace.planner.answers) > 0.05
    assert not trace.trips
    for gain in (5e5, 5e6):
        damper = {"kind": "damper", "damping": gain, "tick": TICK}
        damped = simulate(scenario(sea=tables["sea"], limits={"force": 6e5}, controller=damper))
        assert trace.result["peak"]["position"] < damped.result["peak"]["position"]


@pytest.mark.parametrize("gain_error", [0.08, -0.08])
def test_an_imperfect_rig_keeps_its_power(scenario, gain_error):
    common = {"controller": {"tick": 0.0025}, "run": {"duration": 56.0, "settle": 16.0}}
    flaws = {
        "sensors": {"velocity": False, "noise": 0.002, "step": 0.001},
        "actuator": {"delay": 0.005, "gain_error": gain_error},
        "pto": {"delay": 0.005, "sign": -1, "zero": 3.0},
    }
    ideal, flawed = simulate(scenario(**common)), simulate(scenario(**common, **flaws))
    assert not flawed.trips
    assert flawed.result["mean_power"] > 0.95 * ideal.result["mean_power"]
    assert flawed.result["peak"]["position"][0] < 2.02


def test_a_stated_delay_is_made_up_for(scenario):
    unmonitored = {"monitors": False}  # or an unstated delay would be made up for too
    ideal = simulate(scenario(safety=unmonitored)).motion

    def departure(**pto):
        late = simulate(scenario(actuator={"delay": 0.15}, pto=pto, safety=unmonitored)).motion
        return (late - ideal)[3000:].std()

    assert departure(delay=0.15) < departure() / 3


def test_a_lever_arm_only_changes_the_units(scenario):
    direct = simulate(scenario())
    geared = simulate(scenario(pto={"lever_arm": 0.25}, limits={"position": 0.5, "force": 4e6}))
    np.testing.assert_allclose(geared.force, 4 * direct.force, atol=100)


def test_with_no_stiffness_the_mean_position_does_not_drift(scenario):
    case = scenario(device={"preset": "sphere", "stiffness": 0}, limits={"force": 1e6}, run=LONG)
    trace = simulate(case)
    assert share_of_optimum(case, trace) > 0.95
    position = trace.motion[4000:, 0]
    assert abs(position.mean()) < 0.1 * position.std()


def test_froude_scaling_changes_nothing_else(tmp_path, scenario):
    hydro, k = sphere(), 1 / 25
    small = replace(
        hydro,
        omega=hydro.omega / k**0.5,
        added_mass=hydro.added_mass * k**3,
        damping=hydro.damping * k**2.5,
        excitation=hydro.excitation * k**2,
        mass=hydro.mass * k**3,
        stiffness=hydro.stiffness * k**2,
    )
    full = scenario(device={"hydro": str(write_capytaine(tmp_path / "full.nc", hydro))})
    model = scenario(
        device={"hydro": str(write_capytaine(tmp_path / "small.nc", small))},
        limits={"position": 2 * k, "force": 1e6 * k**3},
        sea={"hs": 2.5 * k, "tp": 8 * k**0.5},
        controller={"tick": TICK * k**0.5},
        run={key: value * k**0.5 for key, value in QUICK["run"].items()},
    )
    big, little = simulate(full), simulate(model)
    np.testing.assert_allclose(little.force / k**3, big.force, atol=1000)
    assert little.result["mean_power"] / k**3.5 == pytest.approx(big.result["mean_power"], rel=1e-5)
    assert share_of_optimum(model, little) == pytest.approx(share_of_optimum(full, big), rel=1e-4)


@needs_public_data
@pytest.mark.parametrize("dofs", [["heave"], ["surge", "heave"]], ids="+".join)
def test_a_public_hull_needs_no_tuning(scenario, dofs):
    case = scenario(device={"hydro": str(PUBLIC_SPHERE), "dofs": dofs}, run=LONG)
    trace = simulate(case)
    assert 0.95 <= share_of_optimum(case, trace) <= 1.0
    assert_within_limits(case, trace)


@given(
    hs=st.floats(0.5, 10),
    tp=st.floats(5, 13),
    force=st.floats(1e5, 3e6),
    rate=st.floats(2e5, 5e6),
    position=st.floats(0.2, 4),
)
@settings(max_examples=10)
def test_force_limits_hold_in_any_sea(scenario, hs, tp, force, rate, position):
    limits = {"force": force, "force_rate": rate, "position": position}
    trace = simulate(scenario(limits=limits, sea={"hs": hs, "tp": tp}, run={"duration": 30}))
    assert np.abs(trace.force).max() <= force
    assert np.abs(np.diff(trace.force[:, 0])).max() <= rate * TICK * (1 + 1e-9)
    assert all(isinstance(answer, Plan) for answer in trace.planner.answers)
