import numpy as np
import pytest


def test_the_defaults_scale_with_the_natural_period(scenario):
    def times(mass, tick):
        device = {"small_body": True, "mass": mass, "stiffness": 100.0}
        settings = scenario(device=device, sea=None, controller={"tick": tick}).settings
        return np.array([settings.replan, settings.horizon, settings.plan_delay])

    assert times(90.0, 0.003) == pytest.approx(3 * times(10.0, 0.001))


def test_the_planners_times_are_whole_ticks(scenario):
    settings = scenario(controller={"tick": 0.1, "replan": 0.72, "plan_delay": 0.3}).settings
    assert (settings.replan, settings.plan_delay) == (0.7, 0.3)
