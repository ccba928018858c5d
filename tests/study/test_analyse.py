"""Named tests and their figures, against the plant's own account and against closed forms."""

import csv
import json
import math
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from bench.common import BARGE, ROOT, toml
from rhpsc import api
from rhpsc.errors import InputError
from rhpsc.scenario.load import load_scenario
from tests.day import Rig
from tests.helpers import QUICK, REGULAR, TICK, Served, assert_refused, command, result_of

HOSTILE = "=1+1<img src=x>"
DAMPING = 4e5


def mooring(time):
    return {"=mooring": 100 + 10 * math.sin(math.pi * time), "bad": "text"}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """Its daemon is still recording: a damper twice, and then the planner, in a regular wave."""
    folder = tmp_path_factory.mktemp("day")
    path, record = folder / "s.toml", folder / "r.sqlite"
    controller = {"tick": TICK, "kind": "damper", "damping": DAMPING}
    tables = {"sea": REGULAR, "controller": controller, "sensors": {"probes": [0.0]}}
    path.write_text(toml(QUICK | tables | {"safety": {"sign_trials": False}}))
    served = Served(path, "--arm", "--record", record)
    daemon = api.connect(served.endpoint)
    with Rig(path, served.endpoint) as rig:
        rig.run(40)
        stretches = []
        for _ in range(2):
            result_of("rhpsc", "mark", HOSTILE, "--note", "@first", "--connect", served.endpoint)
            stretches.append(rig.run(64, mooring))
        daemon.mark(note="second")
        daemon.set({"controller.kind": "hrcf", "controller.damping": None})
        daemon.mark("ours", settle=8, duration=24)
        stretches.append(rig.run(24))
        rig.run(1)
        assert daemon.wait()["state"] == "whole"
        yield record, rig, stretches, path
    served.close()


def test_each_test_has_its_window_and_the_plants_power(day):
    record, rig, stretches, _ = day
    tests = result_of("rhpsc", "analyse", record)["tests"]
    assert [(t["name"], t["repeat"]) for t in tests] == [(HOSTILE, 1), (HOSTILE, 2), ("ours", 1)]
    assert np.ravel([t["window"] for t in tests]) == pytest.approx([40, 104, 104, 168, 176, 192])
    assert [t["note"] for t in tests] == ["@first", "@first\nsecond", ""]
    assert [t["controller"] for t in tests] == ["damper", "damper", "hrcf"]
    assert [t["warnings"] for t in tests] == [[], [], []]
    for test, ticks, skip in zip(tests, stretches, (0, 0, 8), strict=True):
        assert test["mean_power"] == pytest.approx(rig.power(ticks, skip), rel=1e-4)
    given_back = np.maximum(-np.array(rig.work[stretches[2]][800:]), 0).mean()
    assert tests[2]["reactive_power"] == pytest.approx([given_back], rel=1e-3)
    skipped = api.analyse(record, skip=3.3, until=10)["tests"][2]
    assert skipped["mean_power"] == pytest.approx(
        [np.mean(rig.work[stretches[2]][330:1000])], rel=1e-4
    )


def test_a_damper_in_a_regular_wave_has_its_closed_forms(day):
    record, _, _, path = day
    omega = math.tau / 8
    device = load_scenario(path).device
    force = device.excitation(np.array([omega])).item()
    position = force / (device.impedance(np.array([omega])).item() + DAMPING) / (1j * omega)
    amplitude = DAMPING * omega * abs(position)
    flux = 1025 * 9.81**2 * 8 / (8 * math.pi)

    result = api.analyse(record)
    test = result["tests"][1]
    assert test["force_rms"] == pytest.approx([amplitude / math.sqrt(2)], rel=0.01)
    assert test["force_del"] == pytest.approx([2 * amplitude * (1 / 8) ** 0.25], rel=0.02)
    assert test["position_p99"] == pytest.approx([abs(position)], rel=0.01)
    assert test["target"]["wave_power"] == pytest.approx(flux)
    assert test["waves"]["hs"] == pytest.approx(2 * math.sqrt(2), rel=1e-3)
    assert test["waves"]["tp"] == pytest.approx(8, rel=0.01)
    assert test["wave_power_used"] == "measured"
    assert test["capture_width"] == pytest.approx([amplitude**2 / DAMPING / 2 / flux], rel=0.02)
    at = np.abs(np.subtract(test["rao"]["hertz"], 1 / 8)).argmin()
    assert test["rao"]["amplitude"][0][at] == pytest.approx(abs(position), rel=0.01)
    assert test["rao"]["phase"][0][at] == pytest.approx(np.angle(position), abs=0.01)
    assert list(test["channels"]) == ["=mooring"]
    assert test["channels"]["=mooring"] == pytest.approx(
        {"mean": 100, "rms": math.sqrt(10050), "least": 90, "most": 110, "equivalent_load": 16.8},
        rel=0.01,
    )
    (repeats,) = result["repeats"]
    powers = [each["mean_power"][0] for each in result["tests"][:2]]
    assert repeats["figures"]["mean_power"]["deviation"] == [np.std(powers, ddof=1)]


def test_full_scale(day):
    model, full = (api.analyse(day[0], scale=scale)["tests"][0] for scale in (None, 4))
    assert full["mean_power"][0] / model["mean_power"][0] == pytest.approx(128)
    assert full["force_del"][0] / model["force_del"][0] == pytest.approx(64 / 2**0.25)
    assert full["capture_width"][0] == pytest.approx(
        full["mean_power"][0] / full["waves"]["wave_power"]
    )
    sea = full["waves"]
    assert 4 * math.sqrt(np.sum(sea["density"]) * np.diff(sea["hertz"])[0]) == pytest.approx(
        sea["hs"], 1e-3
    )
    assert full["rao"]["amplitude"] == model["rao"]["amplitude"]


def test_text_stays_text_and_a_test_can_be_exported(day, tmp_path):
    record, rig, stretches, _ = day
    assert command("rhpsc", "analyse", record, "-o", tmp_path / "t.csv").returncode == 0
    with (tmp_path / "t.csv").open() as file:
        first = next(csv.DictReader(file))
    assert (first["name"], first["note"]) == (f"'{HOSTILE}", "'@first")
    api.export(record, tmp_path / "one.csv", test=HOSTILE, repeat=2)
    with (tmp_path / "one.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [float(row["force_1"]) for row in rows] == rig.force[stretches[1]]
    assert float(rows[0]["channel =mooring"]) == pytest.approx(100)
    api.export(record, tmp_path / "one.mat", test="ours")
    target = tmp_path / "no.csv"
    assert_refused(command("rhpsc", "export", record, "--test", HOSTILE, "-o", target), "2 times")
    assert_refused(command("rhpsc", "export", record, "--test", "our", "-o", target), "'ours'?")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"skip": 100}, "skip less"),
        ({"skip": -1}, "--skip"),
        ({"skip": 5, "until": 4}, "--until"),
        ({"force": "measured"}, "check --force"),
        ({"probe": 2}, "no probe 2"),
        ({"scale_back": True}, "froude_scale"),
    ],
)
def test_refusals(day, options, words):
    with pytest.raises(InputError, match=words):
        api.analyse(day[0], **options)


def test_a_reader_that_never_lets_go_does_not_stop_the_recorder(serve, write, tmp_path):
    path, record = write(), tmp_path / "r.sqlite"
    served = serve(path, "--arm", "--record", record)
    daemon = api.connect(served.endpoint)
    with Rig(path, served.endpoint) as rig, closing(sqlite3.connect(record)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM meta").fetchone()
        daemon.mark("held", duration=5)
        rig.run(5)
        daemon.wait()
        api.export(record, tmp_path / "copy.sqlite")
    served.stop()
    assert result_of("rhpsc", "replay", tmp_path / "copy.sqlite")["commands"] == 500
    assert [file.name for file in tmp_path.glob("r.sqlite*")] == ["r.sqlite"]


FLAWED = {
    "noise": {"sensors": {"velocity": False, "noise": 0.004}},
    "stated delay and wiring": {
        "pto": {"delay": 0.03, "sign": -1, "zero": 0.5},
        "actuator": {"delay": 0.03},
        "sensors": {"velocity": False},
    },
    "load cell": {"actuator": {"gain_error": 0.08, "delay": 0.02}, "sensors": {"force": True}},
    "losses": {"pto": {"efficiency": 0.8}},
    "a spike, a wrong stamp and a short gap": {
        "faults": [
            {"kind": "offset", "at": 20.0, "size": 0.5},
            {"kind": "clock-jump", "at": 22.0, "size": 100.0},
            {"kind": "drop-samples", "at": 24.0, "duration": 0.05},
        ]
    },
    "barge": BARGE | {"controller": {"tick": 0.004}, "run": {"duration": 6.0, "settle": 2.0}},
}


@pytest.mark.parametrize("name", FLAWED)
def test_a_recording_alone_gives_the_plants_score(write, tmp_path, name):
    path = write(**{"run": {"duration": 40.0, "settle": 16.0}} | FLAWED[name])
    score = api.run(path, record=tmp_path / "r.sqlite")
    (test,) = api.analyse(tmp_path / "r.sqlite", skip=score["scored"][0])["tests"]
    assert test["force_used"] == ("measured" if name == "load cell" else "commanded")
    assert test["mean_power"] == pytest.approx(score["pto_power"], rel=0.005)
    assert test["electrical_power"] == pytest.approx(score["pto_electrical_power"], rel=0.01)
    for key in ("force_rms", "force_p95", "force_del"):
        assert test[key] == pytest.approx(score[key], rel=0.005)


def test_a_version_1_recording_has_a_test_for_each_run(tmp_path):
    old = ROOT / "tests" / "data" / "recording_v1.sqlite"
    result = api.analyse(old)
    assert result["tests"][0]["name"] == "run 1"
    assert result["tests"][0]["wall_time"] is None
    json.dumps(result, allow_nan=False)
