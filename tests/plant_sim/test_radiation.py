import numpy as np
import pytest

from plant_sim.block import Block
from plant_sim.radiation import RadiationMemory
from rhpsc.core.vectors import as_list, vector, zeros
from rhpsc.numerics import interpolate
from tests.helpers import TICK


def remembered(memory, velocities, forces):
    rows = []
    for velocity in velocities:
        load = zeros(forces)
        memory.subtract_from(load)
        rows.append(as_list(load))
        memory.remember(vector(velocity))
    return -np.array(rows)


def test_the_blocked_convolution_is_the_plain_sum(scenario):
    radiation = scenario().device.radiation
    memory = RadiationMemory(radiation.times, radiation.kernel, Block(TICK, radiation.band_end))
    velocity = np.random.default_rng(0).standard_normal(3000)
    kernel = interpolate(radiation.times, radiation.kernel, TICK * np.arange(3000))[:, 0, 0]
    plain = TICK * (np.convolve(velocity, kernel)[:3000] - kernel[0] * velocity)
    blocked = remembered(memory, velocity[:, None], 1)[:, 0]
    np.testing.assert_allclose(blocked, plain, atol=1e-5 * np.abs(plain).max())


@pytest.mark.parametrize("fastest", [2.0, 20.0, 200.0])
def test_a_steady_velocity_gives_the_kernels_integral_on_each_force(fastest):
    """K = G exp(−t), with more forces than dofs, in blocks of 25, 2 and 1 ticks."""
    gains = np.array([[1.0, 2.0], [-3.0, 4.0], [0.0, 5.0]])
    times = np.linspace(0, 20, 2001)
    memory = RadiationMemory(times, np.exp(-times)[:, None, None] * gains, Block(TICK, fastest))
    velocity = np.array([1.0, -0.3])
    force = remembered(memory, [velocity] * 400, 3) + memory.immediate @ velocity
    middles = TICK * (np.arange(400) + 0.5)
    np.testing.assert_allclose(force, np.outer(1 - np.exp(-middles), gains @ velocity), atol=1e-4)


def test_vectors_of_the_wrong_size_are_refused():
    memory = RadiationMemory(np.arange(3.0), np.ones((3, 2, 2)), Block(TICK, 2.0))
    with pytest.raises(ValueError, match="forces"):
        memory.subtract_from(zeros(1))
    with pytest.raises(ValueError, match="dofs"):
        memory.remember(zeros(3))
