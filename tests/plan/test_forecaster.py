"""The autoregression, on signals whose future is known."""

import numpy as np

from rhpsc.plan.forecaster import predict


def test_the_forecaster_continues_a_sum_of_sines_and_admits_to_noise():
    def signal(k):
        return (3 + np.sin(0.2 * k) + 0.5 * np.cos(0.33 * k))[:, None]

    none = np.full((600, 1), np.nan)
    found = predict(signal(np.arange(600)), none, np.eye(1), 60)
    np.testing.assert_allclose(found.force, signal(np.arange(598, 660)), atol=0.05)
    assert predict(np.random.default_rng(0).normal(size=(600, 1)), none, np.eye(1), 60).error > 0.9
    assert predict(signal(np.arange(50)), none[:50], np.eye(1), 60) is None
