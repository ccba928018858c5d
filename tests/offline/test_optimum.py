"""The offline optimum, against theory."""

import numpy as np
import pytest

from rhpsc.offline.optimum import offline_optimum
from tests.helpers import REGULAR


def optimum(scenario, harmonics=None):
    return offline_optimum(scenario.device, scenario.trial, scenario.limits, harmonics)


@pytest.mark.parametrize("period", [5.0, 10.0, 15.0])
def test_without_limits_it_captures_a_wavelength_over_two_pi(scenario, period):
    power = optimum(scenario(limits=None, sea=REGULAR | {"period": period})).outcome.mean_power
    assert power == pytest.approx(1025 * 9.81**3 / (4 * (2 * np.pi / period) ** 3), rel=0.01)


@pytest.mark.parametrize("limits", [{"position": 2.0}, {"velocity": 1.5}, {"force": 1e5}])
def test_it_is_converged_and_within_limits(scenario, limits):
    case = scenario(limits=limits)
    best = optimum(case)
    doubled = optimum(case, 2 * best.harmonics).outcome.mean_power
    assert doubled == pytest.approx(best.outcome.mean_power, rel=0.002)
    ((name, limit),) = limits.items()
    assert best.outcome.peak[name][0] == pytest.approx(limit, rel=0.001)
