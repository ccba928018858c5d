"""The time stepper."""

import numpy as np
import pytest

from rhpsc.offline.runge_kutta import runge_kutta


def test_it_is_of_fourth_order():
    def error(steps):
        forces = np.cos(np.linspace(0, 2, 2 * steps + 1))[:, None, None]
        found = runge_kutta(-np.eye(1), np.eye(1), forces, 2 / steps, 1)[-1].item()
        return found - (np.cos(2) + np.sin(2) - np.exp(-2)) / 2

    assert error(40) / error(80) == pytest.approx(16, rel=0.1)
