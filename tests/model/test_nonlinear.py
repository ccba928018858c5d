"""The static force and the draft's, against closed forms and the sphere's integrated pressure."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.nonlinear import PROFILE
from plant_sim.sphere import DENSITY, RADIUS, WAVENUMBERS, sphere_force
from rhpsc.core.tabulated import TabulatedForce
from rhpsc.model.nonlinear import Curve, Draft, buoyancy_of, elevation_terms, equivalent_stiffness
from rhpsc.sea.waves import GRAVITY

WEIGHT_DENSITY = DENSITY * GRAVITY
STIFFNESS = WEIGHT_DENSITY * np.pi * RADIUS**2
BUOYANCY = buoyancy_of(np.array(PROFILE["height"]), np.array(PROFILE["radius"]), WEIGHT_DENSITY)
DRAFT = Draft(BUOYANCY, STIFFNESS, RADIUS, GRAVITY, np.array([1 / STIFFNESS, 0.0, 0.0]))
CURVE = Curve(np.array([-2.0, 0.0, 1.0, 3.0]), np.array([4.0, 0.0, -3.0, -4.0]))


def test_a_curve_goes_on_straight_beyond_its_ends():
    places = np.array([-3.0, -1.0, 0.5, 5.0])
    assert CURVE.at(places).tolist() == [6.0, 2.0, -1.5, -5.0]
    assert CURVE.slope(places).tolist() == [-2.0, -2.0, -3.0, -0.5]


@settings(max_examples=30, derandomize=True)
@given(st.lists(st.floats(-10, 10), min_size=1, max_size=20))
def test_the_ticks_table_gives_the_same_in_any_order(places):
    table = TabulatedForce(CURVE)
    assert [table.at(place) for place in places] == pytest.approx(CURVE.at(np.array(places)))


def test_a_cubic_springs_equivalent_is_three_fifths_of_its_secant():
    position = np.linspace(-2, 2, 401)
    assert equivalent_stiffness(Curve(position, -(position**3)), -2, 2) == pytest.approx(2.4, 0.03)


def test_a_cones_buoyancy_is_its_volume_until_it_leaves_the_water():
    cone = buoyancy_of(np.array([-2.0, 2.0]), np.array([0.0, 4.0]), 1.0)
    deeper = np.array([-5.0, -1.0, 1.5, 9.0])
    volume = np.pi / 3 * np.clip(deeper + 2, 0, 4) ** 3
    assert cone.at(deeper) == pytest.approx(volume - np.pi / 3 * 8, rel=1e-3)


def test_in_a_long_wave_it_is_the_pressure_on_the_wet_sphere():
    heave, elevation = (grid.ravel() for grid in np.meshgrid([-3.0, 0.0, 2.0], [-1.5, 1.0]))
    bands = np.zeros((len(heave), len(WAVENUMBERS)))
    bands[:, 1] = elevation  # a period of 14 s
    acceleration = -GRAVITY * WAVENUMBERS[1] * elevation
    static = BUOYANCY.at(-heave) + STIFFNESS * heave
    ours = static + DRAFT.force(heave, elevation, acceleration)
    integrated = sphere_force(heave, bands)
    assert np.abs(ours - integrated).max() < 0.05 * np.abs(integrated).max()


def test_the_drafts_slope_is_its_forces():
    position = np.array([-2.71, 0.33, 1.93])
    surface = np.array([0.9, -1.2, 0.4]), np.array([-0.5, 0.7, -0.2])
    above, below = (DRAFT.force(position + nudge, *surface) for nudge in (1e-6, -1e-6))
    assert DRAFT.slope(position, *surface) == pytest.approx((above - below) / 2e-6, rel=1e-5)


@settings(max_examples=50, derandomize=True)
@given(position=st.floats(-6, 6), force=st.floats(-5e6, 5e6))
def test_the_linear_wave_force_comes_back_from_the_observed_one(position, force):
    draft = DRAFT.for_estimates()
    position, force = np.array([position]), np.array([force])
    observed = force + draft.force(position, force / STIFFNESS, np.zeros(1))
    assert draft.linear_force(observed, position) == pytest.approx(force, abs=1.0)


def test_the_elevation_comes_back_from_a_force_that_leads_and_falls_with_frequency():
    omega = np.linspace(0.4, 1.5, 20)
    excitation = 1e5 / (1 - 0.2j * omega + 0.5 * omega**2)
    draft = Draft(BUOYANCY, STIFFNESS, RADIUS, GRAVITY, elevation_terms(omega, excitation))
    wave = np.exp(1j * omega[7] * 0.05 * np.arange(300))
    elevation, acceleration = draft.surface((excitation[7] * wave).real, 0.05)
    np.testing.assert_allclose(elevation[5:-5], wave.real[5:-5], atol=2e-3)
    np.testing.assert_allclose(acceleration, -(omega[7] ** 2) * wave.real, atol=0.2)
