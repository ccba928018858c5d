"""Every row of the fault table in docs/safety.md, through a real daemon."""

import re
import resource
import signal
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from bench.common import ROOT
from rhpsc.record.reader import open_recording
from rhpsc.record.replay import replay
from rhpsc.scenario.load import load_scenario
from tests.helpers import HELLO, TICK, Peer, command, drive, result_of, sample, states, wait_for

FORCE, RATE = 1e6, 3e6
TABLES = {
    "limits": {"position": 2.0, "force": FORCE, "force_rate": RATE},
    "run": {"duration": 36.0, "settle": 16.0},
}
UNMOVED = ["damping", "tracking"]
DAMPED = [*UNMOVED, "damping", "tracking"]
FAULTED = [*UNMOVED, "fault", "damping", "tracking"]

# name: kind, duration, size, the states that the daemon goes through, the trip's reason
SCRIPTED = {
    "A few NaN samples": ("nan", 0.05, None, UNMOVED, None),
    "Lasting NaN": ("nan", 2.0, None, FAULTED, "position not finite"),
    "Infinite position": ("infinite", 2.0, None, FAULTED, "position not finite"),
    "Position spike": ("offset", TICK, 0.5, UNMOVED, None),
    "Encoder slips": ("offset", 0.4, 0.8, FAULTED, "position jumped"),
    "Position out of range": ("offset", 2.0, 100.0, FAULTED, "position out of range"),
    "Frozen encoder": ("freeze", 2.0, None, FAULTED, "position (frozen|jumped)"),
    "Burst of noise": ("noise", 2.0, 1.0, FAULTED, "position jumped"),
    "Wild velocity": ("velocity-offset", 2.0, 1e3, FAULTED, "velocity out of range"),
    "Short gap": ("drop-samples", 0.05, None, UNMOVED, None),
    "Long gap": ("drop-samples", 1.0, None, FAULTED, "100 samples missing"),
    "Repeated samples": ("repeat-samples", 1.0, None, UNMOVED, None),
    "Samples out of order": ("reorder-samples", 1.0, None, UNMOVED, None),
    "One wrong time stamp": ("clock-jump", TICK, 1e9, UNMOVED, None),
    "Clock set back": ("clock-jump", 100.0, -500.0, FAULTED, "clock jumped"),
    "Malformed messages": ("garbage", 1.0, None, UNMOVED, None),
    "Forecasts stop": ("no-forecast", 4.0, None, DAMPED, "stale or short forecast"),
    "Forecast too short": ("short-forecast", 4.0, None, DAMPED, "stale or short forecast"),
    "NaN in the forecast": ("nan-forecast", 4.0, None, DAMPED, "stale or short forecast"),
    "Wrong forecast": ("wrong-forecast", 4.0, -1.0, DAMPED, "tracking error"),
    "Dead actuator": ("actuator-gain", 4.0, 0.0, DAMPED, "tracking error"),
    "Commands lost": ("drop-commands", 0.15, None, UNMOVED, None),
    "Plant restarts": ("restart", TICK, None, DAMPED, None),
}
OTHERS = {
    "Planner dies",
    "Planner hangs",
    "Daemon stalls",
    "Daemon restarts",
    "Repeated trips",
    "Second plant",
    "Disk full",
    "Recorder dies",
}
IN_TEST_LINK = {
    "Late command",
    "TCP reset",
    "Connection dies silently",
    "Key refused",
    "Flood of large messages",
    "Ctrl-C to daemon and bridge",
}
IN_OTHER_FILES = {
    "Your function fails",  # test_changes.py
    "Wrong sign",  # test_wrong_sign.py
    "Waves stop",  # test_giving_way.py
    "Planner puts energy in",
    "Planner loses to its damper",
    "Unstated delay",  # test_flawed_rigs.py
    "Unstated drive mode",
    "Damper oscillates",
    "Another law oscillates",
    "Nothing stops an oscillation",
    "Stiction",
    "Stuck beyond friction",
}


def assert_safe(force):
    assert np.abs(force).max() <= FORCE
    assert np.abs(np.diff(force)).max() <= RATE * TICK * (1 + 1e-9)


def assert_recovered(result, commands=None):
    assert states(result)[-1] == "tracking"
    assert result["peak"]["force"][0] <= FORCE
    if commands:
        assert_safe([command.force[0] for command in commands])


def test_the_docs_list_exactly_these_faults():
    table = (ROOT / "docs" / "safety.md").read_text().split("## Fault table")[1].split("\n## ")[0]
    rows = set(re.findall(r"^\| ([A-Z][^|]*?) \|", table, re.M)) - {"Fault"}
    assert rows == {*SCRIPTED, *OTHERS, *IN_TEST_LINK, *IN_OTHER_FILES}


@pytest.mark.parametrize("name", SCRIPTED)
def test_scripted_fault(serve, write, tmp_path, check_report, name):
    kind, duration, size, expected, reason = SCRIPTED[name]
    fault = {"kind": kind, "at": 20.0, "duration": duration} | (
        {} if size is None else {"size": size}
    )
    path, recording = write(**TABLES, faults=[fault]), tmp_path / "r.sqlite"
    daemon = serve(path, "--arm", "--record", recording)
    result = result_of("plant-sim", path, "--connect", daemon.endpoint)
    status = daemon.ask()
    daemon.stop()

    assert_recovered(result)
    assert len(status["trips"]) == bool(reason), status["trips"]
    for trip in status["trips"]:
        assert re.search(reason, trip["reason"])
    with closing(sqlite3.connect(recording)) as database:
        rows = database.execute("SELECT run, state, force_1 FROM samples ORDER BY event").fetchall()
    run, state, force = (np.array(column) for column in zip(*rows, strict=True))
    assert [state[0], *state[1:][state[1:] != state[:-1]]] == expected
    for number in set(run):
        assert_safe(force[run == number])
    if expected == FAULTED:
        assert force[state == "fault"][-1] == 0
    if expected == UNMOVED:
        assert result["peak"]["position"][0] < 2.02
    with open_recording(recording) as opened:
        replayed = replay(opened, replan=False)
    assert replayed.commands > 3000
    assert not replayed.different
    check_report(recording, status)


@pytest.mark.parametrize(("number", "reason"), [(signal.SIGKILL, "died"), (signal.SIGSTOP, "hung")])
def test_the_planner_dies_or_hangs(serve, write, tmp_path, check_report, number, reason):
    path = write(**TABLES)
    daemon = serve(path, "--arm", "--record", tmp_path / "r.sqlite")
    first = daemon.child("planner_worker")
    result, commands = drive(
        load_scenario(path), daemon.endpoint, {20.3: lambda: first.send_signal(number)}
    )
    assert_recovered(result, commands)
    assert states(result) == DAMPED
    status = daemon.ask()
    assert [trip["reason"] for trip in status["trips"]] == [f"the planner {reason}"]
    assert status["planner"]["restarts"] == 1
    assert status["planner"]["pid"] != first.pid
    daemon.stop()
    check_report(tmp_path / "r.sqlite", status)


def test_the_daemon_stalls_and_its_planner_hangs_in_real_time(serve, write, tmp_path, check_report):
    run = {"duration": 20.0, "settle": 10.0, "clock": "realtime"}
    path = write(limits=TABLES["limits"], run=run, safety={"latch_trips": 100, "hold_off": 0.5})
    daemon = serve(path, "--arm", "--record", tmp_path / "r.sqlite")
    with ThreadPoolExecutor() as pool:
        plant = pool.submit(result_of, "plant-sim", path, "--connect", daemon.endpoint)
        wait_for(lambda: daemon.ask()["state"] == "tracking")
        daemon.process.suspend()
        time.sleep(0.6)
        daemon.process.resume()
        wait_for(lambda: (status := daemon.ask())["trips"] and status["state"] == "tracking")
        daemon.child("planner_worker").suspend()
        result = plant.result()
    status = daemon.ask()
    daemon.stop()
    assert_recovered(result)
    assert result["late"] >= 50
    assert result["watchdog_ticks"] >= 30
    assert status["planner"]["restarts"] == 1
    assert "late plan" in [trip["reason"] for trip in status["trips"]]
    replayed = result_of("rhpsc", "replay", tmp_path / "r.sqlite", "--replan")
    assert replayed["identical"]
    assert replayed["skipped"] >= 30
    assert replayed["late_plans"] >= 2
    check_report(tmp_path / "r.sqlite", status)


def test_the_daemon_restarts(serve, write, tmp_path):
    path, endpoint = write(**TABLES), f"ipc://{tmp_path}/s"
    first = serve(path, "--arm", bind=endpoint)

    def restart():
        first.process.kill()
        first.process.wait()
        serve(path, "--arm", bind=endpoint)

    result, _ = drive(load_scenario(path), endpoint, {20.0: restart})
    assert_recovered(result)
    assert states(result) == DAMPED


def test_repeated_trips_latch_until_a_reset(serve, write, tmp_path, check_report):
    faults = [{"kind": "nan", "at": at, "duration": 0.5} for at in (5.0, 12.0, 19.0)]
    path, clean = write(**TABLES, faults=faults), load_scenario(write(**TABLES))
    daemon = serve(path, "--arm", "--record", tmp_path / "r.sqlite")
    assert states(drive(load_scenario(path), daemon.endpoint)[0])[-2:] == ["fault", "damping"]
    shown = command("rhpsc", "status", daemon.endpoint).stdout
    assert "LATCHED" in shown
    assert "t = 19.200 s  Heave: position not finite" in shown
    assert command("rhpsc", "arm", daemon.endpoint).returncode == 1

    reset = {10.0: lambda: result_of("rhpsc", "reset", "--connect", daemon.endpoint)}
    result, commands = drive(clean, daemon.endpoint, reset)
    assert result["state_changes"] == [(0.0, "damping"), (10.0, "tracking")]
    assert_recovered(result, commands)
    status = daemon.ask()
    daemon.stop()
    check_report(tmp_path / "r.sqlite", status)


def test_a_second_plant_changes_nothing(serve, write):
    path = write(**TABLES)
    daemon = serve(path, "--arm")
    other = Peer(daemon.endpoint)
    other.ask({"type": "status"})

    def intrude():
        assert [other.ask(message)["code"] for message in (HELLO, sample(9999))] == ["busy"] * 2

    disturbed = drive(load_scenario(path), daemon.endpoint, {20.0: intrude})
    other.close()
    time.sleep(0.1)
    assert disturbed == drive(load_scenario(path), daemon.endpoint)
    assert_recovered(*disturbed)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's per-process limits")
@pytest.mark.parametrize("failure", ["full", "killed"])
def test_control_goes_on_when_the_recording_fails(serve, write, tmp_path, failure):
    path, recording = write(**TABLES), tmp_path / "r.sqlite"
    daemon = serve(path, "--arm", "--record", recording)
    writer = daemon.child("writer")

    def fail():
        time.sleep(1.0)
        if failure == "killed":
            writer.kill()
        else:
            writer.rlimit(resource.RLIMIT_FSIZE, (recording.stat().st_size,) * 2)

    result, commands = drive(
        load_scenario(path), daemon.endpoint, {20.0: fail, 30.0: lambda: time.sleep(1)}
    )
    assert_recovered(result, commands)
    assert states(result) == UNMOVED
    assert daemon.ask()["recording"]["error"]
    daemon.stop()
    assert "recording stopped, control goes on" in daemon.log()
    replayed = result_of("rhpsc", "replay", recording)
    assert replayed["identical"]
    assert 1990 <= replayed["commands"] < 3000
