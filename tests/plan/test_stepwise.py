"""The non-convex planner's cost, against a plain step-by-step simulation."""

import numpy as np
import pytest

from rhpsc.model.statespace import discretise
from rhpsc.plan.cost import position_weight
from rhpsc.plan.stepwise import FORCE_RATE_WEIGHT, StepwiseProblem

STEPS = 60


def simulated(parameters, state, waves, start_force, forces):
    """The cost, and the largest share of the stroke that is used."""
    model, settings = parameters.model, parameters.settings
    step = settings.horizon / STEPS
    transition, drive = discretise(model.a, model.b, step)
    rate_weight = FORCE_RATE_WEIGHT / model.natural_omega**3 * np.linalg.inv(model.pto_inertia)
    cost, used, last = 0.0, 0.0, start_force
    for wave, force in zip(waves, forces, strict=True):
        before = model.coupling @ state[: model.dof_count]
        state = transition @ state + drive @ (wave + force @ model.coupling)
        position = model.coupling @ state[: model.dof_count]
        rate = (force - last) / step
        electrical = model.drive.electrical(force, (position - before) / step).sum()
        cost -= electrical / model.drive.efficiency
        cost += position @ position_weight(model) @ position + rate @ rate_weight @ rate
        used = max(used, parameters.limits.position.usage(position).max())
        last = force
    return cost, used


def compare(parameters, size):
    """The scores and the simulations of two random forces."""
    model, limit = parameters.model, size * parameters.limits.force.size
    random = np.random.default_rng(2)
    waves = limit * random.normal(size=(STEPS, model.pto_count)) @ model.coupling
    state = model.b @ waves[0] / model.natural_omega
    problem = StepwiseProblem(model, parameters.limits, parameters.settings, STEPS)
    outlook = problem.outlook(state, waves, limit)
    forces = limit * random.normal(size=(2, STEPS, model.pto_count))
    scores = [problem.score(outlook, each.ravel()) for each in forces]
    return scores, [simulated(parameters, state, waves, limit, each) for each in forces]


def test_the_cost_is_minus_the_electrical_power_with_its_penalties(parameters_with):
    model = parameters_with().model
    impedance = float(model.natural_omega * model.pto_inertia[0, 0])
    generator = {"torque_constant": 1.0, "resistance": 0.3 / impedance, "friction": 0.2 * impedance}
    parameters = parameters_with(pto={"efficiency": 0.7}, generator=generator)
    (one, other), ((cost, _), (other_cost, _)) = compare(parameters, size=0.01)
    assert one.overrun == other.overrun == 0
    assert one.cost - other.cost == pytest.approx(cost - other_cost, rel=1e-8)


def test_the_overrun_is_the_share_of_the_stroke_that_is_broken(parameters_with):
    scores, simulations = compare(parameters_with(pto={"efficiency": 0.7}), size=10.0)
    for score, (_, used) in zip(scores, simulations, strict=True):
        assert used > 1
        assert score.overrun == pytest.approx(used - 1)
