"""Passive, tethered and lossy PTOs, in closed loop."""

import numpy as np
import pytest

from bench.common import BARGE, ROOT
from rhpsc.offline.baselines import baselines
from rhpsc.plan import admm
from rhpsc.scenario.load import load_scenario
from tests.helpers import result_of
from tests.inprocess import simulate

FORCE = {"force": 1.5e6}
GENERATOR = {"gear_ratio": 100, "torque_constant": 30, "resistance": 0.5, "friction": 1e4}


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


def test_a_passive_run_through_the_daemon_replays(write, tmp_path):
    path, record = write(limits=FORCE, pto={"kind": "passive", "efficiency": 0.9}), tmp_path / "r"
    result = result_of("rhpsc", "run", path, "--record", record)
    assert result["electrical_power"] == pytest.approx(0.9 * result["mean_power"], rel=1e-3)
    assert 0.95 < result["electrical_power"] / result["optimal_power"] < 1
    assert result_of("rhpsc", "replay", record, "--replan")["identical"]


def test_the_wavestar_preset_is_the_competitions_arm():
    changes = ["controller.tick=0.004", "run.duration=24", "run.settle=10"]
    case = load_scenario(ROOT / "examples" / "wavestar.toml", changes)
    assert case.device.radiation.added_mass_infinite.item() == pytest.approx(0.4805, rel=0.15)
    result = simulate(case).result
    best = baselines(case.device, case.trial, case.limits)["optimal_power"]
    assert 0.95 < result["electrical_power"] / best < 1.005
    assert best / 4 < result["competition_score"] < best / 2
