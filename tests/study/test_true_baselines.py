"""The baselines of a plant that differs from its model."""

from dataclasses import replace

import numpy as np
import pytest

from rhpsc.study.baselines import true_baselines
from tests.helpers import REGULAR, sphere, write_capytaine


def test_baselines_are_the_true_plants(scenario):
    heavy = true_baselines(scenario(plant={"mass_error": 0.5}))
    stated = true_baselines(scenario(device={"preset": "sphere", "mass": 1.5 * 268344}))
    assert heavy["optimal_power"] == pytest.approx(stated["optimal_power"], rel=0.002)
    nearly = true_baselines(scenario(plant={"mass_error": 0.5, "drag": 1.0}))
    assert nearly["damper_power"] == pytest.approx(heavy["damper_power"], rel=0.005)
    assert nearly["optimal_power"] == pytest.approx(heavy["optimal_power"], rel=0.005)
    assert nearly["optimum_is_local"]


def test_inertia_on_a_stiff_drive_keeps_its_optimum(scenario):
    driven = true_baselines(scenario(plant={"drive_inertia": 0.5 * 268344}))
    heavy = true_baselines(scenario(plant={"mass_error": 0.5}))
    for key in ("optimal_power", "damper_power"):
        assert driven[key] == pytest.approx(heavy[key], rel=0.002)


@pytest.mark.parametrize("compliance", [1e-8, 5e-6])
def test_the_best_damper_behind_a_spring_matches_the_motors_impedance(scenario, compliance):
    inertia = 2e4
    damping = 1e4
    keys = {"drive_inertia": inertia, "drive_compliance": compliance, "drive_damping": damping}
    case = scenario(sea=REGULAR, limits=None, plant=keys)
    omega = case.trial.waves.omega
    hull = case.device.impedance(omega).item()
    spring = 1 / (1j * omega.item() * compliance) + damping
    share = spring / (hull + spring)
    impedance = share * hull + 1j * omega.item() * inertia
    force = share * case.trial.force.item()
    found = true_baselines(case)
    most = abs(force) ** 2 / (4 * (impedance.real + abs(impedance)))
    assert found["damper_power"] == pytest.approx(most, rel=0.005)
    assert found["damper_gain"] == pytest.approx([abs(impedance)], rel=0.1)
    if compliance > 1e-6:  # the body rings on it among the waves
        assert found["optimal_power"] is None
    else:
        conjugate = abs(force) ** 2 / (8 * impedance.real)
        assert found["optimal_power"] == pytest.approx(conjugate, rel=0.01)
    assert "springy" in found["optimal_power_reason"]


def test_stiction_costs_the_damper_what_sliding_friction_does(scenario):
    sliding = true_baselines(scenario(sea=REGULAR, plant={"friction": 3e4}))
    sticking = true_baselines(
        scenario(sea=REGULAR, plant={"friction": 3e4, "static_friction": 3e4})
    )
    assert sticking["damper_power"] == pytest.approx(sliding["damper_power"], rel=0.01)
    told = true_baselines(scenario(sea=REGULAR, pto={"friction": 6e4}, plant={"friction": -3e4}))
    assert told["optimal_power"] == sticking["optimal_power"] == sliding["optimal_power"]
    free = true_baselines(scenario(sea=REGULAR))
    assert told["damper_power"] < told["optimal_power"] < 0.95 * free["optimal_power"]


def test_waves_that_stop_have_no_optimum(scenario):
    steady = true_baselines(scenario(sea=REGULAR))
    halved = true_baselines(scenario(sea=REGULAR, plant={"waves_stop": 49.0}))
    assert halved["damper_power"] == pytest.approx(steady["damper_power"] / 2, rel=0.1)
    assert halved["optimal_power"] is None


def test_baselines_are_for_the_plants_own_file(scenario, tmp_path):
    hydro = sphere()
    write_capytaine(tmp_path / "own.nc", replace(hydro, excitation=np.sqrt(2) * hydro.excitation))
    plain = true_baselines(scenario(sea=REGULAR, limits=None))
    own = true_baselines(scenario(sea=REGULAR, limits=None, plant={"hydro": "own.nc"}))
    for key in ("optimal_power", "damper_power"):
        assert own[key] == pytest.approx(2 * plain[key], rel=1e-4)
