"""Single plans of HRCF and MPC: against the model, and with a warm start against none."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import qpsolvers
from scipy import signal

from rhpsc.core.plan import WarmStart
from rhpsc.plan.planners import make_planner
from tests.inprocess import simulate


def planner_for(parameters):
    return make_planner(parameters.model, parameters.limits, parameters.settings)


@pytest.mark.parametrize(
    "tables",
    [{}, {"controller": {"kind": "mpc"}}, {"pto": {"kind": "passive"}}],
    ids=["hrcf", "mpc", "passive"],
)
def test_a_plan_obeys_the_model_and_survives_pickling(parameters_with, wave_request, tables):
    parameters = parameters_with(**tables)
    model, request = parameters.model, wave_request(parameters)
    planner = planner_for(parameters)
    plan = planner.plan(request)
    assert plan.table.flags.c_contiguous
    assert plan.table.dtype == np.float64
    assert plan.expiry >= plan.start + 2 * parameters.settings.replan

    system = (model.a, model.b, np.eye(len(model.a)), 0 * model.b)
    before = np.linspace(0, plan.start, 200)
    _, _, states = signal.lsim(system, request.forecast.at(before), before)
    times = plan.step * np.arange(len(plan.table))
    waves = request.forecast.at(plan.start + times)
    _, _, states = signal.lsim(system, waves + plan.force @ model.coupling, times, states[-1])
    position, velocity = np.hsplit(states[:, : 2 * model.dof_count], 2)
    pairs = ((plan.position, position), (plan.velocity, velocity), (plan.excitation, waves))
    for planned, true in pairs:
        np.testing.assert_allclose(planned, true, atol=0.01 * np.abs(true).max())
    np.testing.assert_allclose(plan.force[0], request.start_force, atol=1e-9)

    # One that was built aside must replay to the bit on one that is built on the spot.
    copy = pickle.loads(pickle.dumps(planner, pickle.HIGHEST_PROTOCOL))
    np.testing.assert_array_equal(copy.plan(request).table, plan.table)


@pytest.mark.parametrize("solver", ["daqp", "quadprog"])
@pytest.mark.parametrize("kind", ["hrcf", "mpc"])
def test_a_warm_start_shrinks_the_problem_and_changes_no_plan(scenario, monkeypatch, kind, solver):
    controller = {"tick": 0.01, "kind": kind, "solver": solver}
    link = simulate(scenario(controller=controller, run={"duration": 16.0})).planner
    solve_qp, rows = qpsolvers.solve_qp, []

    def counting(hessian, linear, matrix, *rest, **options):
        rows.append(len(matrix))
        return solve_qp(hessian, linear, matrix, *rest, **options)

    monkeypatch.setattr(qpsolvers, "solve_qp", counting)
    requests, plans = link.requests[-10:], link.answers[-10:]
    for request, plan in zip(requests, plans, strict=True):
        assert request.warm_start
        np.testing.assert_array_equal(link.planner.plan(request).table, plan.table)
    warm_rows = np.median(rows)
    for request, plan in zip(requests, plans, strict=True):
        cold = link.planner.plan(replace(request, warm_start=None))
        np.testing.assert_allclose(cold.force, plan.force, atol=100.0)  # of 1 MN
    assert warm_rows < 0.6 * max(rows)


@pytest.mark.parametrize("size", [0.01, 1.0, 8.0], ids=["calm", "limited", "storm"])
def test_a_wrong_warm_start_does_no_harm(parameters_with, wave_request, size):
    parameters = parameters_with()
    planner, request = planner_for(parameters), wave_request(parameters, size=size)
    cold = planner.plan(request)
    rows = len(cold.warm_start.row_statuses)
    at_random = np.random.default_rng(3).integers(0, 3, rows, np.uint8).tobytes()
    guesses = [bytes(rows), bytes([2]) * rows, at_random, b"another planner's"]
    starts = [request.start - periods * parameters.settings.replan for periods in (0, 1, 2, 9, -1)]
    tolerance = 1e-4 * parameters.limits.force.size.max()
    for guess in guesses:
        for start in starts:
            plan = planner.plan(replace(request, warm_start=WarmStart(start, guess)))
            np.testing.assert_allclose(plan.force, cold.force, atol=tolerance)


def test_with_no_limits_there_is_nothing_to_guess(scenario):
    link = simulate(scenario(limits=None, run={"duration": 8.0})).planner
    assert link.requests[-1].warm_start.row_statuses == b""
    assert link.answers[-1].overrun == 0
