"""The baselines of a plant that differs from its model."""

import pytest

from rhpsc.study.baselines import true_baselines


def test_baselines_are_the_true_plants(scenario):
    heavy = true_baselines(scenario(plant={"mass_error": 0.5}))
    stated = true_baselines(scenario(device={"preset": "sphere", "mass": 1.5 * 268344}))
    assert heavy["optimal_power"] == pytest.approx(stated["optimal_power"], rel=0.002)
    nearly = true_baselines(scenario(plant={"mass_error": 0.5, "drag": 1.0}))
    assert nearly["damper_power"] == pytest.approx(heavy["damper_power"], rel=0.005)
    assert nearly["optimal_power"] is None
