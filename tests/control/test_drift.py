"""A rig that is no longer as its scenario says is told of, and one that is, is not."""

import json
import re
import sqlite3
from contextlib import closing

import pytest

from rhpsc import api
from rhpsc.scenario.changes import as_changes
from rhpsc.scenario.load import load_scenario
from rhpsc.study.closed_loop import ClosedLoop
from tests.helpers import Served, command, result_of

TABLES = {
    "limits": {"position": 2.0, "force": 1e6},
    "controller": {"tick": 0.04},
    "run": {"duration": 200.0, "settle": 20.0},
    "sensors": {"measured": "ptos", "noise": 1e-4},
}


def drift_of(path, changes):
    loop = ClosedLoop(load_scenario(path, as_changes(changes)))
    loop.run()
    return {drift["key"]: drift["reason"] for drift in loop.session.drift}


def first_number(reason):
    return float(re.search(r"-?\d[\d.e+]*", reason)[0])


@pytest.mark.parametrize("excitation", ["forecast", "estimate"])
def test_a_true_model_draws_no_remark_and_a_stiffer_body_does(write, excitation):
    path = write(**TABLES)
    changes = {"controller.excitation": excitation, "run.duration": 260.0}
    assert drift_of(path, changes) == {}
    (reason,) = drift_of(path, changes | {"plant.stiffness_error": 0.2}).values()
    assert "stiffer or lighter" in reason
    assert first_number(reason) == pytest.approx(20, abs=6)


@pytest.mark.parametrize(
    ("changes", "key", "size"),
    [
        (
            {"faults": [{"kind": "offset", "at": 0, "duration": 1e3, "size": -0.3}]},
            "pto.zero",
            -0.3,
        ),
        ({"plant.friction": 6e4}, "pto.friction", 6e4),
        ({"actuator.gain_error": -0.25, "sensors.force": True}, "gain", 0.75),
    ],
)
def test_a_change_is_told_with_its_size(write, changes, key, size):
    assert first_number(drift_of(write(**TABLES), changes)[key]) == pytest.approx(size, rel=0.3)


def test_a_forecast_that_is_too_large_is_not_taken_for_a_changed_body(write):
    too_large = [{"kind": "wrong-forecast", "at": 0, "duration": 1e3, "size": 1.15}]
    assert drift_of(write(**TABLES), {"faults": too_large}) == {}


def test_the_status_the_recording_and_the_report_all_say_so(write, tmp_path):
    path = write(**TABLES, plant={"stiffness_error": -0.2})
    recording = tmp_path / "run.sqlite"
    with closing(Served(path, "--arm", "--record", recording)) as daemon:
        result_of("plant-sim", path, "--connect", daemon.endpoint)
        (drift,) = result_of("rhpsc", "status", daemon.endpoint)["drift"]
        shown = command("rhpsc", "status", daemon.endpoint).stdout
    assert "softer or heavier" in drift["reason"]
    assert re.search(r"DRIFT .*softer or heavier.*rhpsc commission", shown)
    with closing(sqlite3.connect(recording)) as database:
        ((details,),) = database.execute("SELECT details FROM events WHERE kind = 'drift'")
    assert json.loads(details)["key"] == "device"
    api.report(recording, tmp_path / "page.html")
    assert "has drifted from its model" in (tmp_path / "page.html").read_text()
