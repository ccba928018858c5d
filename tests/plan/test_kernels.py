"""The compiled loops, against the NumPy that they stand in for and against their definitions."""

import numpy as np
import pytest

from rhpsc.core.plan import Forecast
from rhpsc.plan import admm
from rhpsc.plan.kernels import PtoRange, make_feasible, sample_forecast
from rhpsc.plan.nearest import Splitting
from rhpsc.plan.stepwise import StepwiseProblem

STEPS = 40


@pytest.mark.parametrize("rows", [1, 3, 4, 50])
def test_a_forecast_is_sampled_as_it_samples_itself(rows):
    force = np.random.default_rng(0).normal(size=(2 * rows, 3))[::2]
    force.flags.writeable = False
    forecast, offsets = Forecast(2.0, 0.3, force), np.linspace(-2, 20, 97)
    expected = forecast.at(2.5 + offsets)
    np.testing.assert_allclose(sample_forecast(forecast, 2.5, offsets), expected, atol=1e-12)


@pytest.mark.parametrize("pto", [{"kind": "passive"}, {"efficiency": 0.7}], ids=str)
@pytest.mark.parametrize("every_limit", [False, True])
def test_the_loop_iterates_as_numpy_does(parameters_with, monkeypatch, pto, every_limit):
    plain = parameters_with()
    force = float(plain.limits.force.size[0])
    omega = plain.model.natural_omega
    speed = 0.1 * omega * float(plain.limits.position.size[0])
    limits = {"velocity": speed, "force_rate": omega * force, "power": 0.2 * force * speed}
    parameters = parameters_with(pto=pto, limits=limits if every_limit else {})
    model = parameters.model

    problem = StepwiseProblem(model, parameters.limits, parameters.settings, STEPS)
    splitting = Splitting(model.drive, parameters.limits, problem.impedance, omega)
    phases = np.arange(STEPS)[:, None] * 0.4 + np.arange(model.pto_count)
    waves = 3 * force * np.sin(phases) @ model.coupling
    outlook = problem.outlook(np.zeros(len(model.a)), waves, np.full(model.pto_count, force / 2))

    # A few iterations: under a tight power limit, many would let their rounding grow.
    monkeypatch.setattr(admm, "PENALTIES", np.geomspace(0.5, 5, 4))
    found = []
    for compiled in (True, False):
        monkeypatch.setattr(admm, "is_compiled", lambda compiled=compiled: compiled)
        search = admm.Admm(problem, splitting, model.drive, 0.02 / problem.impedance)
        found.append(search.search(outlook, margin=0.6))
    np.testing.assert_allclose(*found, atol=1e-4 * np.abs(found[1]).max())


def two_ptos(**changes):
    """Their ranges, a causal admittance, and a velocity that the waves give them."""
    free = {"force": (-np.inf, np.inf), "change": (-np.inf, np.inf), "peak_power": np.inf}
    pto = PtoRange(**free | {"passive": False} | changes, admittance=0.5, creep=0.0, damping=3.0)
    random = np.random.default_rng(4)
    admittance = np.tril(0.02 * random.normal(size=(60, 60)), -1) + 0.5 * np.eye(60)
    return [pto, pto], admittance, random.normal(size=60)


def feasible(wanted, **changes):
    ranges, admittance, free = two_ptos(**changes)
    force = make_feasible(wanted, np.zeros(2), free, admittance, ranges)
    return force, free + admittance @ force


def test_a_force_is_made_to_keep_each_limit_and_is_otherwise_left_alone():
    wanted = 3 * np.random.default_rng(5).normal(size=60)
    np.testing.assert_array_equal(feasible(wanted)[0], wanted)
    np.testing.assert_array_equal(feasible(wanted, force=(-1.0, 2.0))[0], wanted.clip(-1, 2))

    force, _ = feasible(wanted, change=(-0.2, 0.1))
    changes = np.diff(force.reshape(-1, 2), axis=0, prepend=0.0)
    assert (changes.min(), changes.max()) == pytest.approx((-0.2, 0.1))

    force, velocity = feasible(wanted, passive=True)
    assert (force * velocity).min() < -0.1
    assert (force * velocity).max() < 1e-12

    force, velocity = feasible(wanted, peak_power=0.3)
    assert 0.2 < np.abs(force * velocity).max() <= 0.3 + 1e-12


def test_no_wish_gives_the_dampers_force():
    force, velocity = feasible(None)
    np.testing.assert_allclose(force, -3.0 * velocity, atol=1e-12)


def test_sizes_that_do_not_agree_are_refused():
    ranges, admittance, free = two_ptos()
    with pytest.raises(ValueError, match="sizes"):
        make_feasible(np.zeros(58), np.zeros(2), free, admittance, ranges)
