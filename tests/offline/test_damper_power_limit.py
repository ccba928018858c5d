"""The best damper under a power limit, against the simulator."""

import pytest

from rhpsc.offline.damper import best_damper
from tests.inprocess import simulate


def test_the_damper_under_a_power_limit_matches_the_simulator(scenario):
    tables = {"limits": {"power": 8e4}}
    case = scenario(**tables)
    best = best_damper(case.device, case.trial, case.limits.force)
    live = {"kind": "damper", "damping": best.gain.item(), "tick": 0.004}
    result = simulate(scenario(**tables, controller=live)).result
    assert result["peak_power"][0] == pytest.approx(8e4, rel=0.02)
    assert result["mean_power"] == pytest.approx(best.outcome.mean_power, rel=0.01)
