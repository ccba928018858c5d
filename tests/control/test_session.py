import math

import numpy as np
import pytest

from rhpsc.control.journal import Journal
from rhpsc.core.events import Hello, Refusal
from rhpsc.core.plan import Forecast
from rhpsc.errors import InputError
from tests.helpers import TICK
from tests.ticks import (
    ScriptedPlanner,
    answers,
    parameters_of,
    sample_of,
    sine,
    started,
    steady_plan,
    still,
)


class Notes(Journal):
    def __init__(self):
        self.lines = []

    def answered(self, sample, command, estimate):
        self.lines.append(sample.seq)

    def forecast(self, time, forecast):
        self.lines.append("forecast")

    def plan(self, time, answer):
        self.lines.append("plan")

    def event(self, event):
        self.lines.append(event.details.get("state", event.kind))

    def overtravel(self, time, pto):
        self.lines.append(f"{pto} at {time:g}")


def test_the_journal_is_told_in_the_order_that_a_replay_needs():
    notes = Notes()
    session = started(parameters_of(), ScriptedPlanner(lambda r: steady_plan(r.start, 0)), notes)
    session.receive_forecast(Forecast(0.0, 1.0, np.zeros((99, 1))))
    answers(session, still([0, 9, 10, 90]))
    session.operate("disarm")
    session.end_run()
    assert notes.lines == [
        *("hello", "forecast", 0, "damping", 9, "plan", 10, "tracking"),
        *(90, "trip", "fault", "disarm", "bye"),
    ]


@pytest.mark.parametrize("side", [1, -1])
def test_overtravel_is_told_once(side):
    notes = Notes()
    session = started(parameters_of(limits={"position": 0.5}), journal=notes)
    answers(session, [sample_of(k, k * TICK, [side * 0.0067 * k]) for k in range(120)])
    (line,) = [line for line in notes.lines if "pto" in str(line)]
    assert float(line.removeprefix("pto at ")) == pytest.approx(1.2 * 0.5 / 0.67, abs=0.02)


def test_its_own_power_is_the_dampers():
    parameters = parameters_of()
    session = started(parameters)
    answers(session, sine(range(629)))
    damper = parameters.settings.damper_gain[0]
    assert session.power == pytest.approx(damper, rel=0.05)
    assert session.energy == pytest.approx(damper * (math.pi - 0.28), rel=0.05)


def test_refusals_change_nothing():
    session = started(parameters_of(), watch_only=True)
    loop = session.loop
    with pytest.raises(Refusal, match="watch-only"):
        session.operate("arm")
    for hello in (Hello(2 * TICK, "lockstep", None), Hello(TICK, "lockstep", ["sway"])):
        with pytest.raises(Refusal):
            session.start_run(hello)
    assert session.loop is loop


def test_a_users_law_is_guarded_and_trips_when_it_is_not_finite():
    parameters = parameters_of(safety={"ramp": 0.1})
    session = started(parameters, controller=lambda now: [9e9 if now.time < 1 else math.nan])
    force, states = answers(session, sine(range(101)))
    assert force.max() == 1e6
    assert states[-2:] == ["tracking", "damping"]
    assert session.trips[0].reason == "the controller's force is not finite"
    with pytest.raises(InputError, match="gave 2 forces"):
        answers(started(parameters, controller=lambda now: [0, 0]), still([0]))
