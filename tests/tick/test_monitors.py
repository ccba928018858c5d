"""The steps against chatter and oscillating plans, given commands directly."""

import numpy as np
import pytest

from rhpsc.core.records import DAMPING, TRACKING
from rhpsc.core.vectors import vector
from rhpsc.design.gains import design_gains
from rhpsc.tick.monitors import Monitors
from rhpsc.tick.supervisor import Supervisor
from tests.ticks import parameters_of


class Bench:
    """The sphere's monitors, under a plan that makes the whole command."""

    def __init__(self, friction=False, forecast=True):
        self.parameters = parameters_of()
        self.tick = self.parameters.settings.tick
        self.omega = self.parameters.model.natural_omega
        self.supervisor = Supervisor(self.parameters.safety, self.tick, True, False)
        gains = design_gains(self.parameters, None)
        self.monitors = Monitors(self.parameters, gains, self.supervisor)
        self.full_force = gains.force_scale[0]
        self.friction = friction
        waves = vector([1.0 if forecast else 0.0])
        self.monitors.response.compare(waves, waves)

    def command(self, amplitude, frequency, periods, position=0.0):
        for phase in np.arange(0, 2 * np.pi * periods, self.omega * self.tick):
            self.supervisor.decide("")
            force = vector([self.full_force * amplitude * np.sin(frequency * phase)])
            self.monitors.take_note(vector([position]), self.friction)
            self.monitors.respond(vector([0.0]), force, True)

    @property
    def plan_corner(self):
        return np.sqrt(2) / self.monitors.soft_gains.plan_lead / self.omega


def test_a_rough_plan_is_rounded_twice_before_the_feedback_is_filtered():
    bench = Bench(friction=True)
    corners = []
    while not corners or not bench.monitors.soft_gains.sections:
        bench.command(0.15, 10.0, periods=0.2)
        if len(bench.monitors.notices) > len(corners):
            corners.append(bench.plan_corner)
    assert corners == pytest.approx([5.0, 3.35, 2.24, 2.24], abs=0.01)
    assert bench.supervisor.state == TRACKING


@pytest.mark.parametrize(
    ("rig", "position", "periods", "is_softened"),
    [
        ({}, 0.0, 12, False),  # the forecast vouches for it
        ({"forecast": False}, 0.0, 2, False),  # one large group
        ({"forecast": False}, 0.0, 12, True),
        ({"friction": True}, 0.0, 2, True),
        ({"friction": True}, 2.4, 12, False),  # a storm
    ],
)
def test_chatter_softens_only_a_rig_that_may_be_flawed(rig, position, periods, is_softened):
    bench = Bench(**rig)
    bench.command(0.13, 10.0, periods, position)
    assert bool(bench.monitors.notices) == is_softened


@pytest.mark.parametrize(("frequency", "state"), [(1.8, TRACKING), (2.6, DAMPING)])
def test_plans_that_oscillate_give_way_but_short_waves_do_not(frequency, state):
    bench = Bench(friction=True)
    bench.command(0.15, 10.0, periods=1.5)
    assert bench.monitors.soft_gains is not None
    bench.command(1.0, frequency, periods=3)
    assert bench.supervisor.state == state
    assert ("the plans oscillate" in bench.supervisor.trip_reason) == (state == DAMPING)


def test_one_burst_in_the_plans_is_not_enough():
    bench = Bench(friction=True)
    bench.command(0.15, 10.0, periods=1.5)
    for _ in range(2):
        bench.command(1.0, 3.0, periods=1.5)
        bench.command(0.3, 1.0, periods=4)
    assert bench.supervisor.state == TRACKING
