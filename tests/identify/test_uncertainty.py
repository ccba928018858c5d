"""Standard errors, against the textbook mean."""

import numpy as np
import pytest

from rhpsc.identify.uncertainty import standard_errors


def test_repeats_within_a_group_add_no_certainty():
    residuals = np.random.default_rng(0).normal(size=100)
    residuals -= residuals.mean()
    alone = standard_errors(np.ones((100, 1)), residuals, np.arange(100))
    repeated = standard_errors(np.ones((400, 1)), residuals.repeat(4), np.arange(400) // 4)
    assert alone == pytest.approx(residuals.std() / 10)
    assert repeated == pytest.approx(alone)
