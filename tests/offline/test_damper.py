"""The best damper, against theory and the simulator."""

import pytest

from rhpsc.client import Command
from rhpsc.offline.damper import best_damper
from tests.helpers import REGULAR
from tests.inprocess import run_open_loop, simulate


def test_the_best_damper_matches_the_impedance_in_a_regular_wave(scenario):
    case = scenario(limits=None, sea=REGULAR)
    impedance = case.device.impedance(case.trial.waves.omega).item()
    damper = best_damper(case.device, case.trial, case.limits.force)
    assert damper.gain == pytest.approx(abs(impedance), rel=0.02)
    closed_form = abs(case.trial.force.item()) ** 2 / (4 * (impedance.real + abs(impedance)))
    assert damper.outcome.mean_power == pytest.approx(closed_form, rel=1e-4)


@pytest.mark.parametrize("repeat", [True, False])
def test_the_saturating_damper_matches_the_simulator(scenario, repeat):
    sea = {"hs": 2.5, "tp": 8.0, "repeat": repeat}
    case = scenario(limits={"force": 2e5}, sea=sea, controller={"tick": 0.002})
    damper = best_damper(case.device, case.trial, case.limits.force)

    def power(gain):
        def clipped(plant):
            return Command([min(max(-gain * plant.body.state[1], -2e5), 2e5)], "tracking", 0)

        return run_open_loop(case, clipped)["mean_power"]

    best = power(damper.gain.item())
    assert best == pytest.approx(damper.outcome.mean_power, rel=0.005)
    assert max(power(factor * damper.gain.item()) for factor in (0.02, 0.5, 2.0)) < 1.003 * best


def test_the_live_damper_is_tuned_to_the_scenarios_sea(scenario):
    case = scenario(
        limits=None, sea=REGULAR | {"period": 12.0}, controller={"kind": "damper", "tick": 0.002}
    )
    best = best_damper(case.device, case.trial, case.limits.force).outcome.mean_power
    assert simulate(case).result["mean_power"] == pytest.approx(best, rel=0.005)
