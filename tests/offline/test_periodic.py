"""The periodic problem agrees with itself in time and in frequency."""

import numpy as np
import pytest

from rhpsc.offline.periodic import periodic_problem


def test_the_quadratic_cost_is_the_mean_power(scenario):
    case = scenario()
    problem = periodic_problem(case.device, case.trial, 60)
    force = -3e5 * np.exp(0.5j) * problem.free_velocity
    outcome = problem.outcome(force)
    assert problem.cost.net_power(force) == pytest.approx(outcome.mean_power)
    assert problem.electrical_power(force) == pytest.approx(outcome.electrical_power)
    np.testing.assert_allclose(problem.spectrum(problem.signal(force)), force, atol=1e-6)


def test_a_sea_that_never_repeats_is_the_trials_own_in_the_window(scenario):
    case = scenario(sea={"hs": 2.5, "tp": 8.0, "repeat": False})
    problem = periodic_problem(case.device, case.trial, 400)
    scored = problem.in_window > 0
    times = problem.period / problem.points * np.flatnonzero(scored)
    expected = case.trial.excitation(times)
    assert (
        np.abs(problem.signal(problem.excitation)[scored] - expected).max() < 1e-3 * expected.max()
    )
