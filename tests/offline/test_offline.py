import numpy as np
import pytest
from scipy.optimize import minimize

from rhpsc.client import Command
from rhpsc.offline.admm import NoOptimum
from rhpsc.offline.damper import best_damper
from rhpsc.offline.optimum import offline_optimum
from tests.helpers import REGULAR
from tests.inprocess import run_open_loop, simulate


def optimum(scenario, harmonics=None):
    return offline_optimum(scenario.device, scenario.trial, scenario.limits, harmonics)


@pytest.mark.parametrize("period", [5.0, 10.0, 15.0])
def test_without_limits_it_captures_a_wavelength_over_two_pi(scenario, period):
    power = optimum(scenario(limits=None, sea=REGULAR | {"period": period})).outcome.mean_power
    assert power == pytest.approx(1025 * 9.81**3 / (4 * (2 * np.pi / period) ** 3), rel=0.01)


@pytest.mark.parametrize(
    "limits",
    [{"position": 1.5, "force": 9e5}, {"velocity": 1.0}, {"force_max": 2e5, "force_rate": 6e5}],
)
def test_it_agrees_with_a_general_solver(scenario, limits):
    """The same problem written again, with velocity as the unknown, and given to SLSQP."""
    case, count = scenario(limits=limits, sea=REGULAR), 8
    omega = 2 * np.pi / 8 * np.arange(1, count + 1)
    impedance, waves = case.device.impedance(omega)[:, 0, 0], np.zeros(count, complex)
    waves[0] = case.trial.force.item()
    phases = np.exp(1j * np.outer(np.arange(96) / 12, omega))

    def signals(x):
        velocity = x[:count] + 1j * x[count:-1]
        force = impedance * velocity - waves
        return {
            "position": (phases @ (velocity / (1j * omega))).real + x[-1],
            "velocity": (phases @ velocity).real,
            "force": (phases @ force).real + case.device.stiffness.item() * x[-1],
            "force_rate": (phases @ (1j * omega * force)).real,
        }

    def slack(x):
        sides = [(n, s) for n, b in case.limits.in_force().items() for s in (b.lower, b.upper)]
        return np.concatenate([1 - signals(x)[name] / side for name, side in sides])

    general = minimize(
        lambda x: np.mean(signals(x)["force"] * signals(x)["velocity"]) / 1e5,
        np.zeros(2 * count + 1),
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-10, "maxiter": 500},
    )
    assert general.success
    assert optimum(case, count).outcome.mean_power == pytest.approx(-1e5 * general.fun, rel=0.002)


@pytest.mark.parametrize("limits", [{"position": 2.0}, {"velocity": 1.5}, {"force": 1e5}])
def test_it_is_converged_and_within_limits(scenario, limits):
    case = scenario(limits=limits)
    best = optimum(case)
    doubled = optimum(case, 2 * best.harmonics).outcome.mean_power
    assert doubled == pytest.approx(best.outcome.mean_power, rel=0.002)
    ((name, limit),) = limits.items()
    assert best.outcome.peak[name][0] == pytest.approx(limit, rel=0.001)


def test_limits_that_conflict_are_named(scenario):
    with pytest.raises(NoOptimum, match="position and force cannot all hold"):
        optimum(scenario(limits={"position": 0.5, "force": 1e5}, sea=REGULAR))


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
