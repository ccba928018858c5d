"""Bounds that differ between the two sides."""

import numpy as np
import pytest

from rhpsc.model.limits import Bounds


def test_usage_is_one_at_either_limit():
    bounds = Bounds(np.array([-4.0, -np.inf]), np.array([2.0, np.inf]))
    usage = bounds.usage(np.array([[-4.0, 9], [1, 9], [2, -9]]))
    assert usage.tolist() == [[1, 0], [0.5, 0], [1, 0]]
    assert bounds.size.tolist() == [2, np.inf]


def test_a_tether_is_at_its_limit_when_slack():
    tether = Bounds(np.array([-100.0]), np.zeros(1), least_unit=10.0)
    usage = tether.usage(np.array([[-100.0], [0], [1]]))
    assert usage.ravel() == pytest.approx([1, 1, 1.1])
