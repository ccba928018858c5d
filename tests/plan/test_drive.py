"""Passive, tethered and lossy PTOs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.common import BARGE, ROOT
from rhpsc.errors import InputError
from rhpsc.offline.baselines import baselines
from rhpsc.offline.damper import best_damper
from rhpsc.plan import admm
from rhpsc.plan.nearest import less_driving, onto_hyperbola
from rhpsc.scenario.load import load_scenario
from rhpsc.sea import competition
from tests.helpers import result_of
from tests.inprocess import simulate

FORCE = {"force": 1.5e6}
GENERATOR = {"gear_ratio": 100, "torque_constant": 30, "resistance": 0.5, "friction": 1e4}
NUMBER = st.floats(-3, 3)


def test_the_generators_losses_are_its_currents_and_its_frictions(scenario):
    drive = scenario(generator=GENERATOR, pto={"efficiency": 0.8}).device.drive
    force, velocity = np.array([[-6e5], [6e5]]), np.full((2, 1), 2.0)
    current = np.array([5.8e5, 6.2e5]) / 100 / 30
    expected = np.array([0.8 * 1.2e6, -1.2e6 / 0.8]) - 4e4 - 0.5 * current**2
    np.testing.assert_allclose(drive.electrical(force, velocity)[:, 0], expected)


@given(NUMBER, NUMBER, st.floats(0, 0.5))
def test_the_pointwise_step_is_the_minimum(a0, b0, surcharge):
    def cost(a, b):
        return ((a - a0) ** 2 + (b - b0) ** 2) / 2 + surcharge * np.maximum(a * b, 0)

    found = less_driving(np.clip([a0], -1, 2), np.array([a0]), np.array([b0]), surcharge)
    assert (
        cost(*found) <= cost(np.linspace(-1, 2, 151)[:, None], np.linspace(-3, 3, 301)).min() + 1e-9
    )


@given(st.floats(0.6, 3), st.floats(-3, -0.6))
def test_the_power_limits_step_lands_within_it(a0, b0):
    a, b = onto_hyperbola(np.array([a0]), np.array([b0]), np.array([0.3]))
    assert 0 < -a * b <= 0.3 + 1e-12


@pytest.mark.parametrize(
    ("tables", "least"),
    [
        ({"pto": {"kind": "passive"}}, 0.95),
        ({"pto": {"kind": "passive"}, "limits": FORCE | {"position": 1.5}}, 0.95),
        ({"pto": {"kind": "passive"}, "sensors": {"velocity": False, "noise": 0.002}}, 0.9),
        ({"pto": {"kind": "tether"}}, 0.95),
        ({"pto": {"kind": "tether"}, "limits": {"position": 2.0}}, 0.9),
        ({"pto": {"kind": "passive-tether"}}, 0.9),
        ({"pto": {"efficiency": 0.7}, "limits": {"position": 2.0, "force": 1e6}}, 0.95),
        ({"generator": GENERATOR}, 0.95),
        ({"limits": FORCE | {"power": 8e5}}, 0.95),
        pytest.param(
            BARGE | {"pto": {"kind": "passive"}, "controller": {}, "run": {"duration": 9.0}},
            0.9,
        ),
    ],
    ids=lambda value: str(value)[:60],
)
def test_each_kind_nears_its_own_optimum(scenario, tables, least):
    case = scenario(**{"limits": FORCE} | tables)
    trace, best = simulate(case), baselines(case.device, case.trial, case.limits)
    result, drive = trace.result, case.device.drive
    assert least < result["electrical_power"] / best["optimal_power"] < 1.005
    assert result["electrical_power"] > 1.2 * best["damper_power"]
    assert not trace.trips
    assert case.limits.force.usage(trace.force).max() <= 1
    assert (result["peak"]["position"] <= 1.02 * case.limits.position.size).all()
    assert (result["peak_power"] <= 1.02 * drive.peak_power).all()
    assert not drive.passive or result["reactive_power"] < 1e-3 * result["mean_power"]
    assert "tether" not in tables.get("pto", {}).get("kind", "") or trace.force.max() <= 0


def test_with_no_time_to_search_a_plan_is_still_feasible_and_a_dampers_equal(scenario, monkeypatch):
    monkeypatch.setattr(admm, "PENALTIES", admm.PENALTIES[:2] * 1e-3)
    case = scenario(limits={"force": 3e5}, pto={"kind": "passive"})
    hurried = simulate(case)
    assert max(np.abs(plan.table[:, -1]).max() for plan in hurried.planner.answers) <= 3e5
    assert hurried.result["mean_power"] > 0.98 * simulate(case, armed=False).result["mean_power"]


def test_the_damper_under_a_power_limit_matches_the_simulator(scenario):
    tables = {"limits": {"power": 8e4}}
    case = scenario(**tables)
    best = best_damper(case.device, case.trial, case.limits.force)
    live = {"kind": "damper", "damping": best.gain.item(), "tick": 0.004}
    result = simulate(scenario(**tables, controller=live)).result
    assert result["peak_power"][0] == pytest.approx(8e4, rel=0.02)
    assert result["mean_power"] == pytest.approx(best.outcome.mean_power, rel=0.01)


def test_a_passive_run_through_the_daemon_replays(write, tmp_path):
    path, record = write(limits=FORCE, pto={"kind": "passive", "efficiency": 0.9}), tmp_path / "r"
    result = result_of("rhpsc", "run", path, "--record", record)
    assert result["electrical_power"] == pytest.approx(0.9 * result["mean_power"], rel=1e-3)
    assert 0.95 < result["electrical_power"] / result["optimal_power"] < 1
    assert result_of("rhpsc", "replay", record, "--replan")["identical"]


def test_the_competitions_score_of_a_sinusoid(scenario):
    wave = np.sin(np.linspace(0, 2 * np.pi, 100_000))[:, None]
    top = np.sin(0.49 * np.pi)
    expected = 0.5 / (2 + 0.5 * top + 0.25 * top - 0.5 / top**2)
    found = competition.score(scenario().limits, wave**2, 5e5 * wave, 0.5 * wave)
    assert found == pytest.approx(expected, rel=1e-3)


def test_the_wavestar_preset_is_the_competitions_arm():
    changes = ["controller.tick=0.004", "run.duration=24", "run.settle=10"]
    case = load_scenario(ROOT / "examples" / "wavestar.toml", changes)
    assert case.device.radiation.added_mass_infinite.item() == pytest.approx(0.4805, rel=0.15)
    result = simulate(case).result
    best = baselines(case.device, case.trial, case.limits)["optimal_power"]
    assert 0.95 < result["electrical_power"] / best < 1.005
    assert best / 4 < result["competition_score"] < best / 2


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"pto": {"efficiency": 70}}, "pto.efficiency: 70 is outside"),
        ({"pto": {"efficiency": 0}}, "pto.efficiency: 0 is outside"),
        ({"pto": {"kind": "tether"}, "limits": {"force_max": 1e5}}, "would make a tether push"),
        ({"pto": {"kind": "tether", "pretension": 2e6}}, "raise it above pretension"),
        ({"pto": {"pretension": 1e5}}, "pto.pretension: .* has none"),
        ({"generator": {"resistance": 1}}, "generator.torque_constant: missing"),
    ],
)
def test_contradictions_are_refused(scenario, tables, words):
    with pytest.raises(InputError, match=words):
        scenario(**tables)
