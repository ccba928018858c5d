"""rhpsc set, and the user's own function, through a real daemon."""

import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest

from rhpsc import api
from rhpsc.client import Client
from rhpsc.errors import InputError, RunError
from tests.day import OWN_FUNCTIONS, Rig
from tests.helpers import REGULAR, TICK, Peer, assert_refused, command, result_of, wait_for

RATE = 3e6
TABLES = {"sea": REGULAR, "limits": {"position": 2.0, "force": 1e6, "force_rate": RATE}}


@pytest.fixture
def with_function(write, tmp_path):
    (tmp_path / "mine.py").write_text(OWN_FUNCTIONS)
    return lambda **keys: write(
        **TABLES, controller={"tick": TICK, "function_file": "mine.py", **keys}
    )


def test_four_controllers_and_new_limits_in_one_run_replay_exactly(serve, with_function, tmp_path):
    path, record = with_function(kind="damper"), tmp_path / "r.sqlite"
    served = serve(path, "--arm", "--record", record)
    daemon = api.connect(served.endpoint)
    steps = [
        ({"controller.kind": "hrcf"}, "hrcf"),
        ({"limits.force": 3e5, "limits.position": 1.0}, "hrcf"),
        ({"controller.excitation": "estimate"}, "hrcf"),
        ({"controller.kind": "function", "limits.force": 1e6}, "function"),
        ({"controller.function": "gentle"}, "function"),
        ({"controller.kind": "pi", "controller.damping": 2e5, "controller.stiffness": -3e5}, "pi"),
    ]
    with Rig(path, served.endpoint) as rig:
        rig.run(10)
        stretches = []
        for changes, name in steps:
            daemon.set(changes)
            stretches.append(rig.run(18))
            status = daemon.status()
            assert (status["planner_name"], status["state"]) == (name, "tracking")
    served.stop()

    force = np.array(rig.force)
    assert status["trip_count"] == 0
    assert status["gains"] == {"damping": [2e5], "stiffness": [-3e5]}
    assert np.abs(np.diff(force)).max() <= RATE * TICK * (1 + 1e-9)
    assert np.abs(force[stretches[0]]).max() > 9e5
    assert np.abs(force[stretches[1]][500:]).max() == pytest.approx(3e5, rel=0.01)
    # A change is gentler than the rate limit alone, unless the guard must brake for a new stroke.
    for ticks in stretches[:1] + stretches[2:]:
        assert np.abs(np.diff(force[ticks.start - 1 :][:5])).max() < 0.2 * RATE * TICK
    with closing(sqlite3.connect(record)) as database:
        query = "SELECT max(abs(position_1 - pto_position_1)) FROM samples"
        assert database.execute(query).fetchone()[0] < 1e-3
    (tmp_path / "mine.py").unlink()
    assert result_of("rhpsc", "replay", record, "--replan")["identical"]


def test_a_refused_change_changes_nothing(serve, with_function, tmp_path, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside") / "waves.csv"
    outside.write_text("t,x\n0,0\n")
    (tmp_path / "link.csv").symlink_to(outside)
    path = with_function(kind="hrcf")
    served = serve(path, "--arm", "--record", tmp_path / "r.sqlite")
    daemon = api.connect(served.endpoint)
    path.write_text("the file has been edited since")
    daemon.set({"limits.force": 5e5})
    for changes, words in [
        ({"limits.force": 1.1e6}, "ceiling"),
        ({"limits.force": 1e5, "limits.position": None}, "limits.position: is beyond"),
        ({"limits.force_min": -2e6}, "ceiling"),
        ({"limits.forse": 1}, "did you mean 'limits.force'"),
        ({"limits.force": "big"}, "not a number"),
        ({"controller.tick": 0.02}, "restart it"),
        ({"safety.monitors": False}, "restart it"),
        ({"controller": {"function_file": "mine.py"}}, "restart it"),
        ({"controller.function_file": "mine.py"}, "restart it"),
        ({"controller.function": "os"}, "no order loads code"),
        ({"controller.horizon": 30}, "started with 20 s"),
        ({"forecast.file": str(outside)}, "scenario's folder"),
        ({"forecast.file": "..\\missing.csv"}, "scenario's folder"),
        ({"sea.file": "link.csv"}, "scenario's folder"),
        (
            {"controller.kind": "pi", "controller.damping": 0, "controller.stiffness": 1e9},
            "unstable",
        ),
    ]:
        with pytest.raises(InputError, match=words):
            daemon.set(changes)
    assert daemon.set({"limits.force": 1e5}, check=True)["changes"] == ["limits.force=500000.0"]
    assert_refused(
        command("rhpsc", "set", "limits.force=2e6", "--connect", served.endpoint), "ceil"
    )
    assert_refused(command("rhpsc", "set", "force", "--connect", served.endpoint), "TABLE.KEY")
    made = result_of("rhpsc", "set", "limits.force=1e6", "--connect", served.endpoint)
    assert made["changes"] == ["limits.force=1e6"]


def test_temporary_changes_replace_each_other_and_leave_an_operators(serve, write):
    daemon = api.connect(serve(write(**TABLES)).endpoint)
    daemon.set(["limits.force=5e5"])
    daemon.set(["limits.force=2e5", "limits.position=1"], temporary=True)
    reply = daemon.set(["controller.kind=mpc"], temporary=True)
    assert reply["changes"] == ["limits.force=5e5", "controller.kind=mpc"]


def test_the_replayed_record_changes_at_the_next_trigger(serve, write, tmp_path):
    times = np.arange(0, 60, 0.1)
    np.savetxt(tmp_path / "waves.csv", np.column_stack([times, np.sin(times)]), delimiter=",")
    path = write(sea=REGULAR, controller={"tick": TICK, "excitation": "estimate"})
    served = serve(path, "--set", "controller.excitation=forecast")
    daemon = api.connect(served.endpoint)
    with Rig(path, served.endpoint) as rig:
        rig.run(1)
        daemon.set({"forecast.file": "waves.csv", "forecast.kind": "elevation"})
        rig.run(1)
        assert daemon.status()["problem"] == "no forecast"
        rig.run(1, trigger=True)
        assert daemon.status()["problem"] == ""


def test_a_change_whose_planner_dies_is_refused_and_the_next_is_made(serve, write):
    served = serve(write(**TABLES))
    planner, operator = served.child("planner"), Peer(served.endpoint)
    planner.suspend()
    operator.send({"type": "set", "changes": ["limits.force=1e5"]})
    assert "being prepared" in operator.ask({"type": "set", "changes": []})["reason"]
    assert operator.ask({"type": "set", "changes": "x"})["code"] == "malformed"
    planner.kill()
    assert "planner died" in operator.receive()["reason"]
    operator.close()
    assert api.connect(served.endpoint).set({"limits.force": 2e5})["changes"] != []


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("raises", "raised ZeroDivisionError"),
        ("not_a_number", "not finite"),
        ("hangs", "hung"),
        ("dies", "died"),
    ],
)
def test_a_function_that_fails_gives_way_to_the_damper(
    serve, with_function, tmp_path, check_report, name, reason
):
    path = with_function(function=name)
    served = serve(path, "--arm", "--record", tmp_path / "r.sqlite")
    with Rig(path, served.endpoint) as rig:
        rig.run(7)
        assert (rig.states[550], rig.states[-1]) == ("tracking", "damping")
        (trip,) = served.ask()["trips"]
        assert reason in trip["reason"]
        wait_for(lambda: rig.states[rig.run(0.2)][-1] == "tracking")
    served.stop()
    assert reason in served.log()
    assert result_of("rhpsc", "replay", tmp_path / "r.sqlite")["identical"]
    check_report(tmp_path / "r.sqlite", {"trips": [trip]})


def test_in_real_time_a_slow_function_trips_and_holds_up_no_tick(serve, with_function):
    served = serve(with_function(function="slow"), "--arm")
    with Client(served.endpoint, TICK) as client:
        for k in range(250):
            time.sleep(TICK)
            assert client.step(k * TICK, [0.3 * np.sin(k * TICK)], wait=5.0).age == 0
        status = served.ask()
    assert [trip["reason"] for trip in status["trips"]] == ["the function is late"]
    assert status["state"] == "damping"


@pytest.mark.parametrize(
    ("source", "words"),
    [("x = 1\n1 / 0\n", "line 2: ZeroDivisionError"), ("x = 1", "no function 'control'")],
)
def test_a_file_that_will_not_run_is_refused(with_function, tmp_path, source, words):
    path = with_function()
    (tmp_path / "mine.py").write_text(source)
    assert_refused(command("rhpsc", "serve", path, "--bind", "tcp://127.0.0.1:*"), "mine.py", words)
    with pytest.raises(InputError, match=words):
        api.run(path)


def test_a_notebook_serves_its_function_and_gets_the_power_of_a_run(write):
    gain = 3e5
    path = write(**TABLES, run={"duration": 24.0, "settle": 8.0})

    def mine(now):
        return -gain * now.velocity

    with api.serve(path, controller=mine, arm=True, bind="tcp://127.0.0.1:*") as daemon:
        live = result_of("plant-sim", path, "--connect", daemon.endpoint)
        assert daemon.disarm()["planner_name"] == "function"
    assert live["mean_power"] == api.run(path, controller=mine)["mean_power"]
    with pytest.raises(RunError, match="no answer"):
        api.connect(daemon.endpoint)
