"""The one place where a QP is solved. A solver is trusted with neither input nor output.

Few rows are ever active. Given a guess, the solver is first shown only a working set of them, and
every row only if that breaks another. This works with any solver. DAQP is also told which rows to
begin with as active.
"""

import copy
import math
import warnings
from typing import NamedTuple

import numpy as np
import qpsolvers
from scipy.linalg.lapack import dtrtri

from rhpsc.core.plan import Failure
from rhpsc.numerics import Real
from rhpsc.plan.warm_start import ACTIVE, NEAR, Statuses

warnings.filterwarnings("ignore", module="qpsolvers")  # a failed solve is reported as a value

NOT_FINITE = Failure("the planner's input is not finite")

# All of these are shares of a limit.
SMALL_OVERRUN = 0.01  # the slack weights are for overruns of about this size
TOLERANCE = 1e-3  # a solver that breaks a row by more has failed
# A row is active within this of its limit, and broken beyond it. At DAQP's own 1e-6, the force
# would depend on the guess by some parts in 100,000.
ROUNDING = 1e-9
# A wider working set is slower, but more seldom wrong. From 0.5 to 1 was fastest for HRCF and MPC
# on the sphere, and for HRCF on the barge.
NEARNESS = 0.7
STATUS_EDGES = np.array([-NEARNESS, -ROUNDING])


class Solution(NamedTuple):
    """The optimum of a QuadraticProgram."""

    unknowns: Real  # z
    largest_slack: float
    statuses: Statuses  # of the rows, to guess the next plan's from


class QuadraticProgram:
    """Minimise ½|z|² + gradientᵀz + ½ Σ weight · s², subject to matrix · [z, s] ≤ right side.

    The slacks' weights are relative to the gradient, so an overrun costs as dearly in a storm as
    in a calm. The solver's variables are z and s, scaled so that its Hessian is the identity.
    """

    def __init__(self, matrix: Real, slack_weights: Real, solver: str) -> None:
        self._solver = solver
        self._unknowns = matrix.shape[1] - len(slack_weights)
        on_unknowns, on_slacks = np.hsplit(matrix, [self._unknowns])
        self._unit = _typical_unknown(on_unknowns, on_slacks)
        self._slack_units = slack_weights**-0.5
        self._matrix = np.hstack([on_unknowns * self._unit, on_slacks * self._slack_units])
        self._identity = np.eye(matrix.shape[1])
        self._whiten: Real | None = None  # from the solver's variables to those of `_matrix`

    def with_hessian(self, hessian: Real) -> "QuadraticProgram":
        """The same constraints, with ½ zᵀ hessian z in place of ½|z|²."""
        changed = copy.copy(self)
        # LAPACK does this several times as fast as a solver would.
        inverse_root, _ = dtrtri(np.linalg.cholesky(hessian).T)
        changed._whiten = self._identity.copy()
        changed._whiten[: self._unknowns, : self._unknowns] = inverse_root
        return changed

    def solve(
        self, gradient: Real, right_side: Real, guess: Statuses | None = None
    ) -> Solution | Failure:
        """guess: the rows' statuses at the optimum. A wrong one costs only time."""
        linear = np.zeros(len(self._identity))
        linear[: self._unknowns] = gradient / self._unit
        size = math.sqrt(linear.dot(linear))
        if not math.isfinite(size + right_side.dot(right_side)):
            return NOT_FINITE
        if not len(right_side):
            return Solution(self._unconstrained(gradient), 0.0, np.zeros(0, np.uint8))

        weight = max(size, 1.0)
        strict = self._solve_weighted(linear, right_side, weight, guess)
        if isinstance(strict, Failure) or strict.largest_slack < 2 * SMALL_OVERRUN:
            return strict

        # The full weight on a large overrun would drown the smoothing terms, and the force would
        # chatter between its limits to gain the last millimetre.
        weight *= SMALL_OVERRUN / strict.largest_slack
        guess = np.maximum(strict.statuses, NEAR)  # in a storm, a working set is seldom right
        lenient = self._solve_weighted(linear, right_side, weight, guess)
        if isinstance(lenient, Failure):
            return lenient
        return lenient._replace(statuses=guess)  # the next plan begins strictly too

    def _unconstrained(self, linear: Real) -> Real:
        if self._whiten is None:
            return -linear
        return -self._whiten.dot(linear.dot(self._whiten))

    def _solve_weighted(
        self, linear: Real, right_side: Real, weight: float, guess: Statuses | None
    ) -> Solution | Failure:
        """With every slack weight multiplied by `weight`."""
        slack_scale = weight**-0.5
        if guess is not None:
            variables = self._call_solver(linear, right_side, slack_scale, guess)
            if variables is not None:
                excess = self._matrix.dot(variables) - right_side
                if excess.max() <= ROUNDING:
                    return self._solution(variables, excess)
                # Broken rows come in runs, of which few will be active.
                guess = np.where(np.abs(excess) <= ROUNDING, ACTIVE, NEAR)
                solution = self._solve_in_full(linear, right_side, slack_scale, guess)
                if isinstance(solution, Solution):
                    return solution
        return self._solve_in_full(linear, right_side, slack_scale, None)

    def _solve_in_full(
        self, linear: Real, right_side: Real, slack_scale: float, guess: Statuses | None
    ) -> Solution | Failure:
        variables = self._call_solver(linear, right_side, slack_scale, guess)
        if variables is None:
            return Failure(f"the solver ({self._solver}) failed")
        excess = self._matrix.dot(variables) - right_side
        if not excess.max() <= TOLERANCE:
            return Failure(f"the solver ({self._solver}) broke its constraints")
        return self._solution(variables, excess)

    def _call_solver(
        self, linear: Real, right_side: Real, slack_scale: float, guess: Statuses | None
    ) -> Real | None:
        """The variables that `_matrix` multiplies, at the optimum for the guess's working set."""
        working = np.arange(len(right_side)) if guess is None else guess.nonzero()[0]
        if not len(working):
            return self._unconstrained(linear)
        rows = self._matrix.take(working, axis=0)
        rows[:, self._unknowns :] *= slack_scale
        if self._whiten is not None:
            rows = rows.dot(self._whiten)
            linear = linear.dot(self._whiten)

        options = {}
        if guess is not None and self._solver == "daqp":
            multipliers = (guess[working] == ACTIVE).astype(float)  # it reads only their signs
            options = {"dual_start": multipliers, "primal_tol": ROUNDING}
        variables = qpsolvers.solve_qp(
            self._identity, linear, rows, right_side[working], solver=self._solver, **options
        )
        if variables is None:
            return None
        variables[self._unknowns :] *= slack_scale
        return variables if self._whiten is None else self._whiten.dot(variables)

    def _solution(self, variables: Real, excess: Real) -> Solution:
        unknowns = variables[: self._unknowns] * self._unit
        slacks = variables[self._unknowns :] * self._slack_units
        statuses = STATUS_EDGES.searchsorted(excess).astype(np.uint8)
        return Solution(unknowns, max([0.0, *slacks.tolist()]), statuses)


def _typical_unknown(on_unknowns: Real, on_slacks: Real) -> float:
    """The size of z that takes a typical row to its limit: a soft row, if there are any."""
    if not len(on_unknowns):
        return 1.0
    soft = on_slacks.any(axis=1)
    rows = on_unknowns[soft] if soft.any() else on_unknowns
    return 1 / float(np.median(np.linalg.norm(rows, axis=1)))
