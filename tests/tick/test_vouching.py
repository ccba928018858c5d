import numpy as np
import pytest

from rhpsc.core.vectors import vector
from rhpsc.tick.vouching import Vouching
from tests.ticks import parameters_of


@pytest.mark.parametrize(
    ("gains", "vouched"),
    [([1.2, 0.8], [True, True]), ([1.0, -0.8], [True, False]), ([0.0, 1.0], [False, True])],
)
def test_each_pto_is_vouched_for_if_its_force_leaves_little_unexplained(gains, vouched):
    model = parameters_of("barge").model
    vouching = Vouching(model, 0.002)
    for time in 0.002 * np.arange(500):
        command = np.array([5.0, -3.0]) * np.sin(5 * time)
        forecast = 40 * np.cos(5 * time + np.arange(4))
        estimate = forecast + (np.array(gains) - 1) * command @ model.coupling
        vouching.watch(vector(estimate), vector(forecast), vector(command))
    assert [vouching.vouches_for(pto) for pto in (0, 1)] == vouched
