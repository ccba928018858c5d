"""The fit of a missing spring and mass, on series that were made with them."""

import numpy as np
import pytest
from scipy.signal import lsim

from rhpsc.core.plan import Past
from rhpsc.plan.learned_model import GRAIN, ModelLearner
from rhpsc.plan.self_excitation import as_filtered, missing_spring_and_mass
from tests.ticks import parameters_of

STEP = 0.35
BANDWIDTH = 4.5
FINE = 10  # instants to a row
TIME = STEP / FINE * np.arange(FINE * 300)
TRACKED = np.ones(300, bool)


def sines(seed, lowest, highest):
    """A random signal in this band, with its first and second derivatives."""
    random = np.random.default_rng(seed)
    omega = random.uniform(lowest, highest, 60)
    phasors = np.exp(1j * (np.outer(TIME, omega) + random.uniform(0, 7, 60))) / (1 + omega**2)
    return [(phasors @ (1j * omega) ** order).real for order in range(3)]


def rows(series):
    return series.reshape(-1, FINE).mean(axis=1)


def estimated(force):
    """Through a filter with Butterworth poles that follows a ramp with no error."""
    poles = BANDWIDTH * np.exp(1j * np.pi * np.array([5, 7, 9, 11]) / 8)
    denominator = np.poly(poles).real
    return rows(lsim((denominator[-2:], denominator), force, TIME)[1])


def fitted(spring, mass, tracked=TRACKED):
    waves = sines(1, 0.4, 1.2)[0]
    position, _, acceleration = sines(2, 0.2, 3.0)
    force = estimated(waves - spring * position - mass * acceleration)
    force[:20] = np.nan  # the filter settles
    return missing_spring_and_mass(force, rows(position), tracked, STEP, BANDWIDTH)


@pytest.mark.parametrize("errors", [(-0.2, 0.2), (0.5, 0.4), (-0.3, -0.3), (0.0, -0.1)])
def test_the_spring_and_mass_that_hide_in_the_force_are_found(errors):
    found = fitted(*errors)
    assert found.spring == pytest.approx(errors[0], abs=0.04)
    assert found.mass == pytest.approx(errors[1], abs=0.04)


def test_nothing_is_found_in_a_right_model_or_under_the_damper_or_beyond_belief():
    assert fitted(0.0, 0.0) is None
    assert fitted(-0.2, 0.2, tracked=~TRACKED) is None
    assert fitted(-1.0, -1.0) is None


def test_past_rows_alone_give_the_motion_as_the_filter_passes_it():
    position, velocity, acceleration = sines(3, 0.3, 1.5)
    found = as_filtered(rows(position), rows(velocity), STEP, BANDWIDTH)
    for ours, series in zip(found, (position, acceleration), strict=True):
        miss = (ours - estimated(series))[20:]
        assert miss.std() < 0.05 * series.std()


@pytest.mark.parametrize("device", ["sphere", "barge"])
def test_a_learned_mass_adds_to_the_impedance_at_its_pto(device):
    model = parameters_of(device).model
    learner = ModelLearner(model, np.zeros(model.dof_count), 20.0)
    grains = np.array([10, -5][: model.pto_count])
    changed = learner.changed_model(learner.no_change + tuple(grains))

    def impedance(model, s=3j):
        response = np.linalg.solve(s * np.eye(len(model.a)) - model.a, model.b)
        return np.linalg.inv(model.coupling @ response[model.velocities] @ model.coupling.T)

    masses = np.diag(GRAIN * grains * model.pto_inertia.diagonal())
    added = impedance(changed) - impedance(model)
    np.testing.assert_allclose(added.imag, 3 * masses, atol=1e-8 * masses.max())
    caution = added.real.diagonal() / (model.natural_omega * model.pto_inertia.diagonal())
    assert caution == pytest.approx([0.04, 0.0][: model.pto_count], abs=1e-9)


def test_a_sinusoid_teaches_nothing():
    model = parameters_of().model
    phase = 0.2 * np.arange(600.0)[:, None]
    motion = np.sin(phase + 0.5), 0.8 * np.cos(phase + 0.5)
    past = Past(150.0, 0.25, 3e5 * np.cos(phase), *motion, phase[:, :0], np.ones(600, bool))
    assert len(ModelLearner(model, np.zeros(1), 6.3).springs_and_masses(past, past)) == 1
