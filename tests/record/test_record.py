import csv
import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest
from scipy.io import loadmat

from bench.common import ROOT
from rhpsc.scenario.load import load_scenario
from tests.helpers import (
    HELLO,
    Peer,
    assert_refused,
    command,
    drive,
    gone,
    result_of,
    sample,
    states,
    wait_for,
)

SHORT = {"duration": 20.0, "settle": 10.0}


def query(path, sql):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql).fetchall()


@pytest.fixture
def recorded(serve, write, tmp_path):
    """A run that was armed and disarmed by an operator, with a few NaN samples."""
    path = write(run=SHORT, faults=[{"kind": "nan", "at": 3.0, "duration": 0.03}])
    daemon = serve(path, "--record", tmp_path / "r.sqlite")
    orders = {
        at: lambda order=order: result_of("rhpsc", order, daemon.endpoint)
        for at, order in ((5.0, "arm"), (15.0, "disarm"))
    }
    result, commands = drive(load_scenario(path), daemon.endpoint, orders)
    daemon.stop()
    assert result["state_changes"] == [(0.0, "damping"), (5.0, "tracking"), (15.0, "damping")]
    return tmp_path / "r.sqlite", [command.force[0] for command in commands]


def test_replay_reproduces_it_and_notices_a_change(recorded):
    path, forces = recorded
    assert [f for (f,) in query(path, "SELECT force_1 FROM samples WHERE seq >= 0")] == forces
    assert query(path, "SELECT count(*) FROM plans UNION SELECT count(*) FROM forecasts") == [(40,)]
    assert result_of("rhpsc", "replay", path, "--replan")["commands"] == 2000
    query(path, "UPDATE samples SET position_1 = position_1 + 1e-6 WHERE seq = 1000")
    done = command("rhpsc", "replay", path)
    assert done.returncode == 1
    assert "differ from t = 10 s" in done.stderr


def test_exports_hold_the_same_numbers(recorded, tmp_path):
    path, forces = recorded
    for name in ("r.csv", "r.mat"):
        assert command("rhpsc", "export", path, "-o", tmp_path / name).returncode == 0
    with (tmp_path / "r.csv").open() as file:
        assert [float(row["force_1"]) for row in csv.DictReader(file)] == forces
    matlab = loadmat(tmp_path / "r.mat", simplify_cells=True)
    assert matlab["force"].tolist() == forces
    assert np.isnan(matlab["position"]).sum() == 3
    assert matlab["state_names"][int(matlab["state"][1000]) - 1] == "tracking"
    assert matlab["plans"][0]["trajectory"].shape[1] == 4
    assert_refused(command("rhpsc", "export", path, "-o", tmp_path / "r.csv"), "--overwrite")
    assert_refused(command("rhpsc", "export", path, "-o", tmp_path / "r.xls"), ".csv or .mat")


def test_an_earlier_file_is_replaced_only_when_asked(write, tmp_path):
    path, target = write(run=SHORT), tmp_path / "r.sqlite"
    target.write_text("precious")
    for line in (["run"], ["serve", "--bind", "tcp://127.0.0.1:*"]):
        assert_refused(command("rhpsc", *line, path, "--record", target), "--overwrite")
    assert target.read_text() == "precious"
    assert_refused(command("rhpsc", "replay", target), "r.sqlite")
    result_of("rhpsc", "run", path, "--record", target, "--overwrite")
    query(target, "PRAGMA user_version = 99")
    assert_refused(command("rhpsc", "replay", target), "upgrade")


@pytest.mark.parametrize("writer_too", [False, True])
def test_kill_9_loses_under_a_second(serve, write, tmp_path, writer_too):
    daemon = serve(write(), "--record", tmp_path / "r.sqlite")
    plant, family = Peer(daemon.endpoint), daemon.process.children()
    plant.ask(HELLO)
    for seq in range(300):
        plant.ask(sample(seq, elevation=[0.1, 0.2], force=[3.0]))
        time.sleep(0.01)
    for process in [daemon.child("writer")] * writer_too + [daemon.process]:
        process.kill()
    plant.close()
    wait_for(lambda: gone(family))
    assert result_of("rhpsc", "replay", tmp_path / "r.sqlite")["commands"] >= 200
    kept = query(tmp_path / "r.sqlite", "SELECT DISTINCT elevation, measured_force_1 FROM samples")
    assert kept == [("[0.1, 0.2]", 3.0)]


def test_watch_only_plans_and_records_but_only_damps(serve, write, tmp_path):
    path = write(run=SHORT)
    daemon = serve(path, "--watch-only", "--record", tmp_path / "r.sqlite")
    assert_refused(command("rhpsc", "arm", daemon.endpoint), "watch-only", status=1)
    assert states(drive(load_scenario(path), daemon.endpoint)[0]) == ["damping"]
    daemon.stop()
    assert query(tmp_path / "r.sqlite", "SELECT count(trajectory) FROM plans") == [(40,)]
    assert query(tmp_path / "r.sqlite", "SELECT max(force_1 * pto_velocity_1) FROM samples") == [
        (0,)
    ]


def test_a_recording_never_replaces_its_own_scenario(write):
    path = write()
    before = path.read_text()
    for name in ("run", "serve"):
        done = command(
            "rhpsc",
            name,
            path,
            "--record",
            path,
            "--overwrite",
            *["--bind", "tcp://127.0.0.1:*"] * (name == "serve"),
        )
        assert_refused(done, "is read from this file")
    assert path.read_text() == before


def test_nothing_overwrites_a_live_recording(serve, write, tmp_path):
    path, live = write(run=SHORT), tmp_path / "r.sqlite"
    daemon = serve(path, "--record", live)
    old = ROOT / "tests" / "data" / "recording_v1.sqlite"
    for line in (
        ["run", path, "--record"],
        ["serve", path, "--bind", "tcp://127.0.0.1:*", "--record"],
        ["report", old, "-o"],
    ):
        assert_refused(command("rhpsc", *line, live, "--overwrite"), "a daemon is recording")
    drive(load_scenario(path), daemon.endpoint)
    daemon.stop()
    assert result_of("rhpsc", "replay", live)["commands"] == 2000
    serve(path, "--record", live, "--overwrite")
