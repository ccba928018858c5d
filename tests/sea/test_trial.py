"""Sums of sinusoids, against their definition."""

import numpy as np
import pytest

from rhpsc.sea.trial import Trial, synthesise
from rhpsc.sea.waves import Waves

EVEN = 1000 + 0.01 * np.arange(1501)


@pytest.mark.parametrize(
    "times",
    [EVEN, EVEN[::-1], EVEN[:3], EVEN + 1e-7 * np.sin(EVEN), np.full(40, 2.0)],
    ids=["even", "backwards", "few", "nearly even", "all the same"],
)
@pytest.mark.parametrize("components", [1, 2000])
def test_synthesis_is_the_plain_sum(times, components):
    random = np.random.default_rng(0)
    omega = random.uniform(0.3, 5, components)
    amplitudes = np.exp(1j * random.uniform(0, 7, (components, 2)))
    expected = (np.exp(1j * np.outer(times[::50], omega)) @ amplitudes).real
    np.testing.assert_allclose(synthesise(omega, amplitudes, times)[::50], expected, atol=1e-9)


def test_the_force_ramps_in_and_follows_the_drift():
    waves = Waves(np.array([2 * np.pi]), np.ones(1), 2 * np.pi, None, np.array([[1.0, 3.0]]))
    trial = Trial(waves, np.ones((1, 1), complex), ramp=2.0, settle=4.0, duration=10.0)
    force = trial.excitation(np.array([0.0, 1, 5, 10, 12]))
    assert force.ravel() == pytest.approx([0, 0.6, 2, 3, 3])
