import numpy as np
import pytest

from plant_sim.convolution import Convolution


@pytest.mark.parametrize("taps", [1, 63, 64, 65, 96, 97, 300])
def test_it_is_the_plain_sum_to_rounding(taps):
    random = np.random.default_rng(taps)
    weights = random.standard_normal((taps, 3, 2))
    inputs = random.standard_normal((700, 2))
    plain = np.zeros((700, 3))
    for age, weight in enumerate(weights):
        plain[age:] += inputs[: 700 - age] @ weight.T
    convolution = Convolution(weights)
    np.testing.assert_allclose([convolution.push(row) for row in inputs], plain, atol=1e-11)
