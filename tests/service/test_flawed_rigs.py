"""Oscillation, delay, friction and a stuck reading, through a real daemon."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from rhpsc.client import Client
from rhpsc.record.reader import open_recording
from rhpsc.record.replay import replay
from rhpsc.scenario.load import load_scenario
from rhpsc.study.flaw_trial import chatter
from tests.helpers import REGULAR, TICK, command, drive, states

OMEGA, FORCE = 1.4, 1e6
RUN = {"duration": 56.0, "settle": 40.0}
BELT = {"drive_inertia": 2.4e4, "drive_resonance": 15 * OMEGA}


def run(serve, write, recording, *options, **tables):
    """The plant's result, the commands, the status and the recorded events. It must replay."""
    path = write(**{"run": RUN, "sensors": {"velocity": False}} | tables)
    daemon = serve(path, "--record", recording, *options)
    result, commands = drive(load_scenario(path), daemon.endpoint)
    status = daemon.ask()
    status["shown"] = command("rhpsc", "status", daemon.endpoint).stdout
    daemon.stop()
    status["log"] = daemon.log()
    with open_recording(recording) as opened:
        assert not replay(opened, replan=False).different
    with closing(sqlite3.connect(recording)) as database:
        rows = database.execute("SELECT kind, details FROM events ORDER BY event").fetchall()
    events = [(kind, json.loads(details)) for kind, details in rows]
    return result, np.array([each.force for each in commands]), status, events


def settled_chatter(force):
    return chatter(force[-1600:] / FORCE, TICK, 6 * OMEGA)


def reasons(status):
    return " ".join(notice["reason"] for notice in status["notices"])


def test_an_unstated_delay_is_measured_and_tracking_goes_on(serve, write, tmp_path):
    result, force, status, events = run(
        serve, write, tmp_path / "r", "--arm", actuator={"delay": 0.15}
    )
    assert states(result)[-1] == "tracking"
    assert settled_chatter(force) < 0.06
    for told in (reasons(status), status["shown"], status["log"]):
        assert "set pto.delay = 0.15" in told
    marks = [details["on"] for kind, details in events if kind == "test_force"]
    assert marks[:2] == [True, False]


def test_an_unstated_belt_softens_the_feedback(serve, write, tmp_path):
    safety = {"test_force": False}
    result, force, status, events = run(
        serve, write, tmp_path / "r", "--arm", plant=BELT, safety=safety
    )
    assert states(result)[-1] == "tracking"
    assert settled_chatter(force) < 0.06
    assert "pto.drive_resonance" in reasons(status)
    kinds = [kind for kind, _ in events]
    assert "notice" in kinds
    assert "test_force" not in kinds


def test_a_damper_that_oscillates_is_softened_even_in_watch_only(serve, write, tmp_path):
    result, force, status, events = run(
        serve, write, tmp_path / "r", "--watch-only", plant=BELT, actuator={"delay": 0.04}
    )
    assert states(result) == ["damping"]
    assert settled_chatter(force) < 0.03
    assert result["mean_power"] > 0
    assert "the damper is softened" in reasons(status)
    assert "test_force" not in [kind for kind, _ in events]


def test_a_law_that_keeps_oscillating_falls_back_and_latches(serve, write, tmp_path, check_report):
    """Its spring is so stiff that a short delay makes it unstable."""
    controller = {"kind": "pi", "tick": TICK, "damping": 1e4, "stiffness": 1.2e7}
    result, force, status, _ = run(
        serve, write, tmp_path / "r", "--arm", controller=controller, actuator={"delay": 0.02}
    )
    assert states(result) == ["tracking", "damping"]
    assert status["latched"]
    assert status["latched_fault"] is None
    assert "the controller oscillates" in status["trips"][-1]["reason"]
    assert settled_chatter(force) < 0.01
    check_report(tmp_path / "r", status)


def test_an_oscillation_that_no_step_cures_latches_a_fault(serve, write, tmp_path, check_report):
    """This plant shakes ever harder, so that even the softest damper answers with a large force."""
    daemon = serve(write(safety={"max_position": 1e4, "max_jump": 1e3}), "--record", tmp_path / "r")
    daemon.ask("arm")
    daemon.ask("disarm")
    with Client(daemon.endpoint, dt=TICK, clock="lockstep") as client:
        for time in TICK * np.arange(6000):
            position = 0.05 * np.exp(time / 8) * np.sin(3 * OMEGA * time)
            answer = client.step(time, [position])
    assert (answer.state, list(answer.force)) == ("fault", [0.0])
    status = daemon.ask()
    assert "softest damper" in status["latched_fault"]
    assert "softest damper" in command("rhpsc", "arm", daemon.endpoint).stderr
    assert daemon.ask("reset")["latched_fault"] is None
    daemon.stop()
    check_report(tmp_path / "r", status)


@pytest.mark.parametrize("excitation", ["forecast", "estimate"])
def test_stiction_is_no_fault(serve, write, tmp_path, excitation):
    result, _, status, _ = run(
        serve,
        write,
        tmp_path / "r",
        "--arm",
        controller={"tick": TICK, "excitation": excitation},
        sea=REGULAR | {"amplitude": 0.5},
        sensors={"velocity": False, "step": 1e-4},
        plant={"friction": 8e4, "static_friction": 1e5},
    )
    assert "fault" not in states(result)
    assert status["samples"]["rejected"] == 0
    assert result["mean_power"] > 0


def test_a_reading_stuck_beyond_friction_is_a_fault_until_it_moves(
    serve, write, tmp_path, check_report
):
    """It freezes at rest, before the waves come, so no sudden stop gives it away."""
    freeze = {"kind": "freeze", "at": 0.05, "duration": 12.0}
    result, force, status, _ = run(serve, write, tmp_path / "r", "--arm", faults=[freeze])
    assert "fault" in states(result)
    assert states(result)[-1] == "tracking"
    assert any("pto.friction explains" in trip["reason"] for trip in status["trips"])
    assert np.abs(force[:1200]).max() < FORCE
    check_report(tmp_path / "r", status)


def test_a_hand_that_shakes_the_model_latches_nothing(serve, write):
    """The damper saturates at first, as in an unstable loop, but the motion never grows."""
    daemon = serve(write(), "--watch-only")
    with Client(daemon.endpoint, dt=TICK, clock="lockstep") as client:
        times = TICK * np.arange(4000)
        shaken = 0.5 * np.minimum(times, 1) * np.sin(3.3 * OMEGA * times)
        answers = [
            client.step(time, [position]) for time, position in zip(times, shaken, strict=True)
        ]
    assert {answer.state for answer in answers} == {"damping"}
    assert max(abs(answer.force[0]) for answer in answers[-500:]) > 0.3 * FORCE
