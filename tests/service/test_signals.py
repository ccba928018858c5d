"""Test signals through a real daemon: ordered in each way, recorded, reported and replayed."""

import json
import sqlite3
import threading
from contextlib import closing, contextmanager

import numpy as np
import pytest

from plant_sim.plant import Plant
from plant_sim.run import connect
from rhpsc import api
from rhpsc.errors import InputError, RunError
from rhpsc.scenario.load import load_scenario
from rhpsc.study.signal import SignalResult
from tests.helpers import Peer, assert_refused, command, drive, result_of, wait_for
from tests.results import assert_is

COARSE = {"tick": 0.02}
SMALL_SEA = {"hs": 0.5, "tp": 8.0}


def test_signals_are_ordered_recorded_reported_and_replayed(serve, write, tmp_path):
    path = write(controller=COARSE, sea=SMALL_SEA, run={"duration": 110.0, "settle": 0.0})
    recording = tmp_path / "signals.sqlite"
    daemon = serve(path, "--arm", "--record", recording)
    seen = {}

    def by_command():
        options = ("--amplitude", "-5e4", "--duration", 8, "--connect", daemon.endpoint)
        seen["step"] = result_of("rhpsc", "signal", "step", *options)

    def by_message():
        with closing(Peer(daemon.endpoint)) as operator:
            seen["hold"] = operator.ask({"type": "signal", "kind": "hold", "position": 0.3})

    def look():
        seen["status"] = command("rhpsc", "status", daemon.endpoint).stdout

    actions = {
        8: by_command,
        16: look,
        34: by_message,
        52: lambda: api.signal("stop", connect=daemon.endpoint),
        58: lambda: api.signal("multisine", band=np.array([0.5, 3.0]), connect=daemon.endpoint),
        75: lambda: daemon.ask("disarm"),
        80: lambda: daemon.ask("arm"),
    }
    result, commands = drive(load_scenario(path), daemon.endpoint, actions)
    status = daemon.ask()
    daemon.stop()

    assert_is(seen["step"], SignalResult)
    assert commands[round(16 / 0.02)].force == [-5e4]
    assert "step for 8 s, amplitude -5e+04" in seen["status"]
    assert seen["hold"]["signal"]["settings"]["position"] == [0.3]
    assert (status["signal"]["number"], status["signal"]["reason"]) == (3, "disarmed")
    assert (status["trips"], status["notices"], status["drift"]) == ([], [], [])
    assert result["state_changes"][-1][1] == "tracking"

    with closing(sqlite3.connect(recording)) as database:
        rows = database.execute("SELECT details FROM events WHERE kind = 'signal'").fetchall()
    events = [json.loads(text) for (text,) in rows]
    assert [event["signal"]["kind"] for event in events[::2]] == ["step", "hold", "multisine"]
    assert [event["reason"] for event in events[1::2]] == ["finished", "stopped", "disarmed"]
    assert events[0]["window"] == seen["step"]["window"]

    assert result_of("rhpsc", "replay", recording, "--replan")["identical"]
    api.report(recording, tmp_path / "page.html")
    assert "cut short: disarmed" in (tmp_path / "page.html").read_text()
    api.export(recording, tmp_path / "signals.mat")


@contextmanager
def running_plant(path, endpoint):
    """The simulator in lockstep, for as long as it is needed."""
    scenario = load_scenario(path)
    plant = Plant(scenario)
    done = threading.Event()

    def run():
        with connect(scenario, plant, endpoint, None, 60.0) as client:
            while not done.wait(0.001):
                plant.advance(client.step(*plant.sample()))

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_refusals_previews_and_waiting(serve, write):
    path = write(controller=COARSE, sea=SMALL_SEA, run={"duration": 4000.0})
    daemon = serve(path)
    at = {"connect": daemon.endpoint}

    def order(*words):
        return command("rhpsc", "signal", *words, "--connect", daemon.endpoint)

    assert_refused(order("float"), "not armed", "rhpsc arm", status=1)
    assert_refused(order("hold", "--position", 300, "--preview"), "position", "give from")
    assert "not played" in order("chirp", "--preview").stdout
    with pytest.raises(InputError, match="takes no 'amplitude'"):
        api.signal("hold", amplitude=1.0, **at)
    assert api.signal("stop", **at) == {"on": False}
    daemon.ask("arm")
    with pytest.raises(RunError, match="no plant"):
        api.signal("float", **at)

    with running_plant(path, daemon.endpoint):
        wait_for(lambda: daemon.ask()["position"])
        assert api.signal("float", duration=1.0, wait=True, **at)["reason"] == "finished"

        def disarm_it():
            wait_for(lambda: daemon.ask()["signal"]["on"])
            daemon.ask("disarm")

        operator = threading.Thread(target=disarm_it)
        operator.start()
        with pytest.raises(RunError, match="did not finish: disarmed"):
            api.signal("float", duration=3000.0, wait=True, **at)
        operator.join()
