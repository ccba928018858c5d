import numpy as np
import pytest

from rhpsc.core.vectors import as_list, vector
from rhpsc.errors import InputError
from rhpsc.tick.friction import Friction, FrictionLearner
from tests.ticks import parameters_of

TICK, FORCE = 0.01, 1e6


def test_it_opposes_sliding_with_its_size_and_holds_with_less():
    friction = Friction(np.array([6.0, 6.0, 0.0]), np.full(3, 0.02), 5.0, 0.001)
    friction.oppose(vector([-1.0, 1e-4, 1.0]))
    holding = -1e-4 / (0.02 * 0.02 / 5.0)
    assert as_list(friction.force) == pytest.approx([6.0, holding, 0.0])


def learned(true, told=0.0, gain=1.0, wave=(0.55, 0.83), size=4e5):
    """A mass on a spring under a damper, integrated here in small steps, for 30 periods."""
    model = parameters_of().model
    omega, mass = model.natural_omega, float(model.pto_inertia[0, 0])
    friction = Friction(np.array([told]), np.array([1 / mass]), omega, TICK)
    learner = FrictionLearner(model, np.array([told]), np.array([FORCE]), TICK)
    position = velocity = 0.0
    for time in TICK * np.arange(13000):
        command = -0.3 * omega * mass * velocity + 5e4 * np.sin(2.9 * omega * time)
        waves = size * sum(np.sin(each * omega * time) for each in wave)
        for _ in range(2):
            force = waves + gain * command - true * np.sign(velocity)
            velocity += TICK / 2 * (force / mass - omega**2 * position)
            position += TICK / 2 * velocity
        if learner.add(vector([command])):
            learner.finish_step(vector([position]), vector([-(omega**2) * position]), friction)
    return friction.size[0]


@pytest.mark.parametrize(("told", "gain"), [(0.0, 1.0), (0.0, 0.8), (2e4, 1.2)])
def test_it_finds_the_size_if_it_was_told_less_and_whatever_the_gain(told, gain):
    assert learned(6e4, told, gain) == pytest.approx(6e4, rel=0.2)


def test_it_finds_none_where_there_is_none():
    assert learned(0.0, gain=0.8) == 0


def test_a_stated_size_stands_while_it_is_near_or_more_or_nothing_can_be_told():
    assert learned(6e4, told=5.7e4) == 5.7e4
    assert learned(6e4, told=1.2e5) == 1.2e5
    assert learned(6e4, told=3e4, wave=(3.1,), size=4e6) == 3e4


def test_a_friction_that_no_command_could_overcome_is_refused():
    with pytest.raises(InputError, match=r"pto\.friction: is more than limits\.force"):
        parameters_of(pto={"friction": FORCE})
