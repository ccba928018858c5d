"""Calm water and a planner that fails, through a real daemon."""

import numpy as np
import pytest

from rhpsc.scenario.load import load_scenario
from rhpsc.tick.calm import CALM
from rhpsc.tick.energy import LOSES_TO_DAMPER, PUTS_ENERGY_IN
from tests.helpers import REGULAR, drive, states

TICK = 0.04
PERIOD = 4.48  # the sphere's
GAVE_WAY = ["damping", "tracking", "damping"]


@pytest.fixture
def run(serve, write, tmp_path, check_report):
    """Its states and trips must be these. most_force bounds the last period's commands."""

    def run(expected, reason, most_force=np.inf, **tables):
        path, recording = write(sensors={"velocity": False}, **tables), tmp_path / "r.sqlite"
        daemon = serve(path, "--arm", "--record", recording)
        result, commands = drive(load_scenario(path), daemon.endpoint)
        status = daemon.ask()
        daemon.stop()
        assert states(result) == expected
        assert [trip["reason"] for trip in status["trips"]] == [reason]
        last_period = commands[-round(PERIOD / TICK) :]
        assert np.abs([command.force for command in last_period]).max() < most_force
        check_report(recording, status)

    return run


def test_the_waves_stop_with_no_forecast(run):
    run(
        GAVE_WAY,
        CALM,
        most_force=1e3,
        controller={"tick": TICK, "excitation": "estimate"},
        pto={"efficiency": 0.7},
        plant={"waves_stop": 50.0, "mass_error": 0.1, "stiffness_error": -0.1},
        run={"duration": 110.0, "settle": 10.0},
    )


def test_the_planner_puts_energy_in(run):
    """The hull loses far more than its model. Tracking error is hardly watched."""
    run(
        GAVE_WAY,
        PUTS_ENERGY_IN,
        controller={"tick": TICK},
        sea=REGULAR | {"amplitude": 0.5, "period": 6.0},
        plant={"damping_error": 1.6},
        safety={"tracking_error": 10.0},
        run={"duration": 54.0, "settle": 6.0},
    )


def test_the_planner_makes_less_than_its_damper(run):
    """It is so afraid of a changing force that it takes next to nothing."""
    run(
        [*GAVE_WAY, "tracking"],
        LOSES_TO_DAMPER,
        controller={"tick": TICK, "smoothing": 1e6},
        sea=REGULAR,
        run={"duration": 48.0, "settle": 8.0},
    )
