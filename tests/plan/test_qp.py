"""The QP: its slacks, its warm start, and the checks on its solver."""

import numpy as np
import pytest
import qpsolvers

from rhpsc.core.plan import Failure
from rhpsc.plan.qp import QuadraticProgram
from rhpsc.plan.warm_start import ACTIVE, FAR


@pytest.mark.parametrize("solver", ["daqp", "quadprog"])
def test_duplicate_rows_and_bad_input_to_the_solver(solver):
    program = QuadraticProgram(np.array([[1.0, 0.0]] * 3), np.zeros(0), solver)
    np.testing.assert_allclose(program.solve(np.array([-3.0, 2.0]), np.ones(3))[0], [1, -2])
    assert isinstance(program.solve(np.zeros(2), np.array([1, np.nan, 1])), Failure)


@pytest.mark.parametrize("answer", [None, np.array([np.nan, 0.0]), np.array([5.0, 0.0])])
def test_a_solvers_answer_is_checked(monkeypatch, answer):
    monkeypatch.setattr(qpsolvers, "solve_qp", lambda *_, **__: answer)
    program = QuadraticProgram(np.array([[1.0, 0.0]]), np.zeros(0), "daqp")
    assert isinstance(program.solve(np.ones(2), np.ones(1)), Failure)


@pytest.mark.parametrize("solver", ["daqp", "quadprog"])
@pytest.mark.parametrize("guess", [None, [FAR, FAR], [FAR, ACTIVE], [ACTIVE, ACTIVE]])
def test_a_soft_row_gives_way_as_its_weight_says(solver, guess):
    """½ z² − 2 z + ½ w s² with z − s ≤ 1 is least at s = 1 / (1 + w). w is 2 · 100 here."""
    program = QuadraticProgram(np.array([[1.0, -1.0], [-1.0, 0.0]]), np.array([100.0]), solver)
    guess = guess and np.array(guess, np.uint8)
    solution = program.solve(np.array([-2.0]), np.ones(2), guess)
    assert solution.largest_slack == pytest.approx(1 / 201)
    assert solution.unknowns == pytest.approx([1 + 1 / 201])
    assert solution.statuses.tolist() == [ACTIVE, FAR]


def test_a_solver_that_fails_from_a_guess_is_asked_again_without(monkeypatch):
    solve_qp = qpsolvers.solve_qp

    def only_cold(*problem, **options):
        return None if "dual_start" in options else solve_qp(*problem, **options)

    monkeypatch.setattr(qpsolvers, "solve_qp", only_cold)
    program = QuadraticProgram(np.array([[1.0, 0.0]]), np.zeros(0), "daqp")
    solution = program.solve(np.array([-3.0, 2.0]), np.ones(1), np.array([ACTIVE], np.uint8))
    np.testing.assert_allclose(solution.unknowns, [1, -2])
