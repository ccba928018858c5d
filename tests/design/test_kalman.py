import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

from rhpsc.design.gains import design_gains
from rhpsc.design.kalman import kalman_gain
from tests.ticks import parameters_of


@pytest.mark.parametrize("seed", range(4))
def test_the_gain_solves_the_riccati_equation(seed):
    random = np.random.default_rng(seed)
    transition = random.normal(size=(5, 5)) / 2
    measurement = random.normal(size=(2, 5))
    process_noise = np.cov(random.normal(size=(5, 9)))
    sensor_noise = np.cov(random.normal(size=(2, 9)))
    covariance = solve_discrete_are(transition.T, measurement.T, process_noise, sensor_noise)
    innovation = measurement @ covariance @ measurement.T + sensor_noise
    expected = covariance @ measurement.T @ np.linalg.inv(innovation)
    found = kalman_gain(transition, measurement, process_noise, np.linalg.inv(sensor_noise))
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_it_copes_with_a_free_dof_that_no_sensor_sees_where_scipy_does_not():
    one_mass = np.array([[1.0, 0.1], [0.0, 1.0]])
    pair = np.kron(np.eye(2), one_mass), np.eye(1, 4), np.eye(4), np.eye(1)
    with pytest.raises(np.linalg.LinAlgError):
        solve_discrete_are(pair[0].T, pair[1].T, *pair[2:])
    alone = kalman_gain(one_mass, np.eye(1, 2), np.eye(2), np.eye(1))
    np.testing.assert_allclose(kalman_gain(*pair), np.vstack([alone, np.zeros((2, 1))]))


@pytest.mark.parametrize(
    ("excitation", "order", "speed"), [("forecast", 3, 3), ("estimate", 4, 1.5)]
)
def test_the_fast_poles_lie_near_the_bandwidth(excitation, order, speed):
    parameters = parameters_of(controller={"tick": 0.001, "excitation": excitation})
    gains = design_gains(parameters, None).kalman
    size = gains.layout.state_size
    corrected = np.eye(size) - gains.position_gain @ np.eye(1, size)
    poles = np.log(np.linalg.eigvals(gains.transition[:, :size] @ corrected)) / gains.tick
    assert (poles.real < 0).all()
    fastest = np.sort(np.abs(poles))[-order:]
    np.testing.assert_allclose(fastest, speed * parameters.settings.bandwidth, rtol=0.1)
