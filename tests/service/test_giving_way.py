"""Calm water and a planner that fails, through a real daemon."""

import numpy as np

from rhpsc.scenario.load import load_scenario
from rhpsc.tick.calm import CALM
from rhpsc.tick.energy import LOSES_TO_DAMPER, PUTS_ENERGY_IN
from tests.helpers import REGULAR, drive, states

TICK = 0.04
PERIOD = 4.48  # the sphere's
GAVE_WAY = ["damping", "tracking", "damping"]


def run(serve, write, **tables):
    """The simulator's result, the last period's largest command, and the trips' reasons."""
    path = write(sensors={"velocity": False}, **tables)
    daemon = serve(path, "--arm")
    result, commands = drive(load_scenario(path), daemon.endpoint)
    last_force = np.abs([command.force for command in commands[-round(PERIOD / TICK) :]]).max()
    return result, last_force, [trip["reason"] for trip in daemon.ask()["trips"]]


def test_the_waves_stop_with_no_forecast(serve, write):
    result, last_force, reasons = run(
        serve,
        write,
        controller={"tick": TICK, "excitation": "estimate"},
        pto={"efficiency": 0.7},
        plant={"waves_stop": 50.0, "mass_error": 0.1, "stiffness_error": -0.1},
        run={"duration": 110.0, "settle": 10.0},
    )
    assert (states(result), reasons) == (GAVE_WAY, [CALM])
    assert last_force < 1e3


def test_the_planner_puts_energy_in(serve, write):
    """The hull loses far more than its model. Tracking error is hardly watched."""
    result, _, reasons = run(
        serve,
        write,
        controller={"tick": TICK},
        sea=REGULAR | {"amplitude": 0.5, "period": 6.0},
        plant={"damping_error": 1.6},
        safety={"tracking_error": 10.0},
        run={"duration": 54.0, "settle": 6.0},
    )
    assert (states(result), reasons) == (GAVE_WAY, [PUTS_ENERGY_IN])


def test_the_planner_makes_less_than_its_damper(serve, write):
    """It is so afraid of a changing force that it takes next to nothing."""
    result, _, reasons = run(
        serve,
        write,
        controller={"tick": TICK, "smoothing": 1e6},
        sea=REGULAR,
        run={"duration": 48.0, "settle": 8.0},
    )
    assert (states(result), reasons) == ([*GAVE_WAY, "tracking"], [LOSES_TO_DAMPER])
