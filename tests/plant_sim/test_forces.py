import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import j0

from bench.common import BARGE
from plant_sim.block import Block
from plant_sim.forces import Drag, DryFriction, EndStops, Motion, TrueSphere, nonlinear_terms
from plant_sim.sphere import WAVENUMBERS, effective_areas, elevation_by_band
from rhpsc.core.vectors import as_array, vector, zeros
from tests.helpers import TICK

BLOCK = Block(TICK, 6.0)
RHO_G = 1025 * 9.81


def force_of(term, position, velocity):
    """What the term adds to a load that is already there."""
    motion = Motion(len(position))
    motion.extrapolate(0, vector(position), vector(velocity), 0.0)
    load = vector(np.ones(len(position)))
    term.add_force(motion, load)
    return as_array(load) - 1


def test_a_term_sees_the_position_at_the_ticks_middle():
    motion = Motion(1)
    motion.extrapolate(7, vector([1.0]), vector([2.0]), 0.25)
    assert (motion.ticks, motion.position[0], motion.velocity[0]) == (7, 1.5, 2.0)


def test_drag_is_quadratic_and_opposes_each_dof():
    assert force_of(Drag(np.array([2.0, 5.0])), [0, 0], [3, -2]).tolist() == [-18, 20]


def test_friction_slides_at_its_size_and_grips_near_rest(scenario):
    device = scenario(**BARGE).device
    friction = DryFriction(device, np.array([2.0, 3.0]), 0.001)
    velocity = np.linalg.pinv(device.coupling) @ [1.0, -1.0]
    np.testing.assert_allclose(force_of(friction, [0] * 4, velocity), [-2, 3] @ device.coupling)
    creeping = force_of(friction, [0] * 4, 1e-6 * velocity)
    assert creeping @ velocity < 0
    np.testing.assert_allclose(force_of(friction, [0] * 4, 2e-6 * velocity), 2 * creeping)


@pytest.mark.parametrize("side", [1, -1])
def test_an_end_stop_pushes_back_and_never_pulls(scenario, side):
    device = scenario().device
    stops = EndStops(device, np.array([1.0]), TICK)
    inertia, omega = device.inertia.item(), 0.2 / TICK
    spring = inertia * omega**2 * 0.01
    assert force_of(stops, [side * 0.99], [side * 5.0]) == 0
    assert force_of(stops, [side * 1.01], [0.0]) == pytest.approx(-side * spring)
    arriving = -side * (spring + inertia * omega / 2)
    assert force_of(stops, [side * 1.01], [side]) == pytest.approx(arriving)
    assert force_of(stops, [side * 1.01], [-side * 5.0]) == 0


def test_a_plant_has_only_the_terms_that_it_is_given(scenario):
    def kinds(**plant):
        case = scenario(plant=plant)
        return [type(t) for t in nonlinear_terms(case.device, case.trial, BLOCK, case.mismatch)]

    assert kinds(mass_error=0.1) == []
    assert kinds(friction=1.0) == [DryFriction]
    assert kinds(drag=1.0, end_stop=2.0, true_sphere=True) == [Drag, EndStops, TrueSphere]


def test_the_bands_add_up_to_the_elevation(scenario):
    trial = scenario().trial
    np.testing.assert_allclose(elevation_by_band(trial).force.sum(axis=1), trial.waves.amplitude)


def test_a_long_wave_acts_on_the_waterplane():
    draught = np.array([0.0, 2.0, 5.0, 10.0])
    waterplane = np.pi * (25 - (draught - 5) ** 2)
    np.testing.assert_allclose(effective_areas(draught)[:, 0], waterplane, atol=1e-10)


@pytest.mark.parametrize("heave", [-7.0, -4.2, -0.3, 0.0, 2.7, 5.7, 6.5])
@pytest.mark.parametrize("band", [1, 4, 8])
def test_the_true_sphere_feels_the_integral_of_the_pressure(scenario, heave, band):
    k, surface = WAVENUMBERS[band], 0.8

    def upward(height, centre, top, static):
        z = centre + height
        head = surface * j0(k * np.sqrt(25 - height**2)) * np.exp(k * (z - top)) - static * z
        return -2 * np.pi * height * head

    true = quad(upward, -5, np.clip(surface - heave, -5, 5), (heave, surface, 1))[0]
    linear = quad(upward, -5, 0, (0.0, 0.0, 0))[0] + 2 / 3 * np.pi * 125 - np.pi * 25 * heave
    bands = zeros(len(WAVENUMBERS))
    bands[band] = surface
    force = TrueSphere(scenario().trial, BLOCK).force(heave, bands)
    assert force == pytest.approx(RHO_G * (true - linear), abs=0.01)


def test_a_sphere_that_has_blown_up_gives_nan_and_no_error(scenario):
    assert np.isnan(TrueSphere(scenario().trial, BLOCK).force(np.nan, zeros(len(WAVENUMBERS))))
