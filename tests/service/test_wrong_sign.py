"""A swapped wire, through a real daemon."""

import numpy as np

from rhpsc.record.reader import open_recording
from rhpsc.record.replay import replay
from rhpsc.scenario.load import load_scenario
from tests.helpers import drive, result_of, states

STROKE, FORCE = 2.0, 1e6
RUN = {"duration": 16.0, "settle": 8.0}


def test_a_reversed_motor_latches_a_fault_that_replays(serve, write, tmp_path, check_report):
    path = write(run=RUN, actuator={"force_sign": -1}, sensors={"velocity": False})
    daemon = serve(path, "--arm", "--record", tmp_path / "r.sqlite")
    result = result_of("plant-sim", path, "--connect", daemon.endpoint)
    status = daemon.ask()
    daemon.stop()

    assert states(result)[-1] == "fault"
    assert status["latched"]
    assert "force_sign" in status["trips"][-1]["reason"]
    assert result["peak"]["position"][0] < 1.1 * STROKE
    with open_recording(tmp_path / "r.sqlite") as recording:
        assert not replay(recording, replan=False).different
    check_report(tmp_path / "r.sqlite", status)


def test_a_reset_checks_again_at_low_force_until_the_wire_is_put_right(serve, write):
    wrong = load_scenario(write(run=RUN, sensors={"sign": -1}))
    right = load_scenario(write(run=RUN))
    daemon = serve(right.path)
    assert states(drive(wrong, daemon.endpoint)[0]) == ["damping", "fault"]

    daemon.ask("reset")
    result, commands = drive(wrong, daemon.endpoint)
    assert states(result) == ["damping", "fault"]
    assert np.abs([command.force for command in commands]).max() <= 0.3 * FORCE

    daemon.ask("reset")
    result, commands = drive(right, daemon.endpoint)
    assert states(result) == ["damping"]
    assert np.abs([command.force for command in commands]).max() > 0.3 * FORCE
