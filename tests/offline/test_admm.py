"""The convex solver, against a general one."""

import numpy as np
import pytest
from scipy.optimize import minimize

from rhpsc.offline.optimum import offline_optimum
from rhpsc.offline.outcome import NoOptimum
from tests.helpers import REGULAR


def optimum(scenario, harmonics=None):
    return offline_optimum(scenario.device, scenario.trial, scenario.limits, harmonics)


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


def test_limits_that_conflict_are_named(scenario):
    with pytest.raises(NoOptimum, match="position and force cannot all hold"):
        optimum(scenario(limits={"position": 0.5, "force": 1e5}, sea=REGULAR))
