"""Control from position alone: the planner learns the waves and corrects its model."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from bench.common import BARGE, PUBLIC
from plant_sim import waves
from plant_sim.noise import sensor_noise
from rhpsc.core.plan import Plan
from tests.helpers import needs_public_data, result_of, states
from tests.inprocess import simulate

TICK = 0.02
SEA = {"hs": 2.5, "tp": 8.0, "repeat": False}


def sensing(excitation="estimate", duration=240.0, controller=None, **tables):
    return {
        "controller": {"tick": TICK, "excitation": excitation} | (controller or {}),
        "sensors": {"velocity": False, "noise": 5e-4},
        "sea": SEA,
        "run": {"duration": duration, "settle": duration / 3},
    } | tables


def power(scenario, *arguments, **tables):
    trace = simulate(scenario(**sensing(*arguments, **tables)))
    assert not trace.trips
    return trace.result["electrical_power"], trace


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"pto": {"kind": "tether"}},
        pytest.param({"pto": {"kind": "passive"}, "duration": 150.0}),
        pytest.param({"sea": {"hs": [1.5, 2.0], "tp": [12.0, 6.5], "repeat": False}}),
        pytest.param(
            BARGE
            | {
                "sea": BARGE["sea"] | {"repeat": False},
                "controller": {"tick": 0.004},
                "duration": 36.0,
                "sensors": {"velocity": False, "noise": 1e-4},
            },
        ),
    ],
    ids=["active", "tether", "passive", "two peaks", "barge"],
)
def test_it_learns_and_nears_a_perfect_forecast(scenario, tables):
    (perfect, _), (own, trace) = (
        power(scenario, way, **tables) for way in ("forecast", "estimate")
    )
    # A passive PTO cannot make up for a latch that it let go at the wrong time.
    assert own > (0.85 if tables.get("pto") == {"kind": "passive"} else 0.9) * perfect
    assert states(trace.result) == ["damping", "tracking"]
    assert (
        trace.result["peak"]["position"] < 1.03 * scenario(**sensing(**tables)).limits.position.size
    ).all()


@pytest.mark.parametrize("error", [0.1, pytest.param(-0.1)])
def test_a_wrong_stiffness_is_found(scenario, error):
    wrong, trace = power(scenario, duration=360.0, plant={"stiffness_error": error})
    right, _ = power(
        scenario, duration=360.0, device={"preset": "sphere", "stiffness": 7.897e5 * (1 + error)}
    )
    assert wrong > 0.9 * right
    assert trace.planner.answers[-1].quality["stiffness_change"] == pytest.approx(error, abs=0.05)


def test_time_under_the_damper_is_not_taken_for_a_wrong_stiffness(scenario):
    def arm_late(now, session):
        if 150 < now < 150.1:
            session.operate("arm")

    case = scenario(**sensing(run={"duration": 240.0, "settle": 160.0}))
    late = simulate(case, armed=False, each_tick=arm_late)
    plans = [answer for answer in late.planner.answers if isinstance(answer, Plan)]
    changes = [(plan.start, plan.quality["stiffness_change"]) for plan in plans]
    assert {change for start, change in changes if start < 200} == {0}
    assert changes[-1][1] == 0  # the first fits, from little tracking, may scatter
    assert late.result["mean_power"] > 0.97 * simulate(case).result["mean_power"]


def test_learning_is_not_counted_as_failing(write, serve):
    path = write(**sensing(duration=12.0))
    daemon = serve(path, "--arm")
    result_of("plant-sim", path, "--connect", daemon.endpoint)
    planner = daemon.ask()["planner"]
    assert planner["plan_us"]["max"] > 0 == planner["failed"]


def test_a_probe_sharpens_the_forecast(scenario):
    probes = {"velocity": False, "noise": 5e-4, "probes": [-60.0], "probe_noise": 0.05}
    traces = power(scenario)[1], power(scenario, sensors=probes)[1]
    without, with_probe = (trace.planner.answers[-1].quality for trace in traces)
    assert with_probe["forecast_error"] < without["forecast_error"] / 2
    assert with_probe["back_off"] < without["back_off"]


def test_telling_the_planner_of_drag_pays(scenario):
    plant = {"drag": 1e5}
    untold, told = (
        simulate(scenario(**sensing(plant=plant, controller=c), safety={"monitors": False}))
        for c in ({}, plant)
    )
    assert told.result["mean_power"] > 1.2 * untold.result["mean_power"]
    assert len(told.trips) < len(untold.trips)


def test_it_carries_on_when_the_plants_forecasts_stop(scenario):
    _, trace = power(
        scenario, "auto", 120.0, faults=[{"kind": "no-forecast", "at": 70, "duration": 99}]
    )
    assert trace.result["state_changes"][1][0] < 1
    assert [bool(trace.planner.answers[i].quality) for i in (100, -1)] == [False, True]


def test_commands_depend_only_on_the_past(scenario, monkeypatch):
    case, split = scenario(**sensing(duration=80.0)), round(60 / TICK)
    first, ramp = simulate(case), waves.ramp

    def another_sea_later(trial, times):
        return ramp(trial, times) * np.where(times > split * TICK, 1.5, 1.0)

    monkeypatch.setattr(waves, "ramp", another_sea_later)
    second = simulate(case)
    assert first.states[split] == "tracking"
    np.testing.assert_array_equal(first.force[: split + 1], second.force[: split + 1])
    assert np.abs(first.force - second.force).max() > 1e4


def test_two_records_that_part_at_a_time_give_the_same_commands_before_it(scenario, tmp_path):
    """The hull feels a wave a little before it reaches the origin, hence the margin."""
    times = np.arange(0, 200, 0.25)
    wave = np.sin(np.outer(times, [0.6, 0.77, 0.9, 1.1]) + np.arange(4)).sum(axis=1) / 3
    change = np.where(times > 75, np.sin(0.8 * (times - 75)) ** 3, 0)
    forces = []
    for name, values in (("a", wave), ("b", wave + change)):
        np.savetxt(tmp_path / name, np.column_stack([times, values]))
        sea = {"kind": "record", "file": name}
        forces.append(simulate(scenario(**sensing(duration=100.0, sea=sea))).force[:, 0])
    gap = np.abs(forces[0] - forces[1])
    assert gap[: round(65 / TICK)].max() < 0.05 * gap.max()


@pytest.mark.parametrize("drift", [0.0, 1e-3])
def test_calm_water_with_an_offset_or_a_drift_gives_small_forces(scenario, monkeypatch, drift):
    def shifted(deviations, seed):
        for count, batch in enumerate(sensor_noise(deviations, seed)):
            times = TICK * (count * len(batch) + np.arange(len(batch)))
            batch[:, 0] += 0.05 + drift * times
            yield batch

    monkeypatch.setattr("plant_sim.sensors.sensor_noise", shifted)
    trace = simulate(scenario(**sensing(duration=150.0, sea=SEA | {"hs": 0.0})))
    assert np.abs(trace.force).max() < 1e5
    assert np.abs(trace.motion[:, 0]).max() < 0.1


def test_after_a_dropout_it_damps_briefly_and_resumes(scenario):
    faults = [{"kind": "nan", "at": 80.0, "duration": 3.0}]
    result = simulate(scenario(**sensing(duration=120.0, faults=faults))).result
    assert states(result) == ["damping", "tracking", "fault", "damping", "tracking"]
    assert result["state_changes"][-1][0] < 100


def test_its_quality_is_recorded_and_the_run_replays(write, tmp_path):
    tables = sensing(
        duration=60.0, sensors={"velocity": False, "probes": [-40.0], "probe_noise": 0.02}
    )
    result_of("rhpsc", "run", write(**tables), "--record", tmp_path / "r")
    with closing(sqlite3.connect(tmp_path / "r")) as database:
        assert not database.execute("SELECT count(*) FROM forecasts").fetchone()[0]
        (text,) = database.execute("SELECT quality FROM plans ORDER BY event DESC").fetchone()
    assert 0 < json.loads(text)["forecast_error"] < 0.7
    assert result_of("rhpsc", "replay", tmp_path / "r", "--replan")["identical"]


@needs_public_data
def test_a_basin_record_at_full_scale(scenario):
    path = PUBLIC / "waves/mask_basin/AWDC-SAADAQ-s00113.twe"
    sea = {"kind": "record", "file": str(path), "froude_scale": 9, "start": 100}
    own, trace = power(scenario, sea=sea)
    assert own > 0.85 * power(scenario, "forecast", sea=sea)[0]
    assert isinstance(trace.planner.answers[-1], Plan)


def test_still_water_before_the_waves_teaches_it_nothing(scenario, monkeypatch):
    case = scenario(**sensing(duration=200.0))
    monkeypatch.setattr(waves, "ramp", lambda trial, times: np.clip((times - 100) / 8, 0, 1))
    trace = simulate(case)
    assert not trace.trips
    assert 104 < TICK * np.argmax(trace.states == "tracking") < 125
    plans = [plan for plan in trace.planner.answers if isinstance(plan, Plan)]
    assert not any(plan.quality["stiffness_change"] for plan in plans if plan.start < 160)
