"""The PI controller that is tuned for a sea."""

import pytest

from rhpsc.offline.optimum import offline_optimum
from rhpsc.scenario.build import build_parameters
from tests.helpers import REGULAR, TICK
from tests.inprocess import simulate


def optimum(case, **options):
    return offline_optimum(case.device, case.trial, case.limits, **options)


def test_the_tuned_pi_is_the_complex_conjugate_in_a_regular_wave(scenario):
    sea, run = REGULAR | {"period": 6.0, "amplitude": 0.1}, {"duration": 120, "settle": 60}
    case = scenario(limits=None, sea=sea, run=run, controller={"kind": "pi", "tick": TICK})
    assert simulate(case).result["mean_power"] == pytest.approx(
        optimum(case).outcome.mean_power, 0.02
    )


def test_the_tuned_pi_is_stable_without_the_guard(scenario):
    """In this swell, a spring that outweighs the buoyancy scores a little higher."""
    tables = {
        "sea": {"hs": [1.5, 2.0], "tp": [12.0, 6.5], "repeat": False},
        "run": {"duration": 600.0, "settle": 120.0},
    }
    case = scenario(controller={"kind": "pi", "tick": TICK}, **tables)
    spring = build_parameters(case)[0].settings.spring.item()
    assert -1 <= spring / case.device.stiffness.item() < -0.8
