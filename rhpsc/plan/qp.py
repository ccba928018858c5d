"""The one place where a QP is solved. A solver is trusted with neither input nor output."""

import warnings

import numpy as np
import qpsolvers

from rhpsc.numerics import Real
from rhpsc.plan.data import Failure

SMALL_OVERRUN = 0.01
TOLERANCE = 1e-3  # as a share of a limit


class QuadraticProgram:
    """Minimise ½|z|² + gradientᵀz + ½ Σ price · s², subject to rows · [z, s] ≤ room.

    Prices are relative to the gradient, so an overrun costs as dearly in a storm as in a calm.
    """

    def __init__(self, rows: Real, prices: Real, solver: str) -> None:
        self._prices, self._solver = prices, solver
        self._unknowns = n = rows.shape[1] - len(prices)
        soft = rows[:, n:].any(axis=1)
        typical = np.linalg.norm(rows[soft, :n] if soft.any() else rows, axis=1)
        self._unit = 1 / float(np.median(typical)) if len(rows) else 1.0
        self._rows = rows
        self._identity = np.eye(rows.shape[1])

    def solve(self, gradient: Real, room: Real) -> tuple[Real, Real] | Failure:
        """(z, s)."""
        if not (np.isfinite(gradient).all() and np.isfinite(room).all()):
            return Failure("the planner's input is not finite")
        if not len(room):
            return -gradient, self._prices
        linear = np.concatenate([gradient / self._unit, np.zeros_like(self._prices)])
        pull = max(float(np.linalg.norm(linear)), 1.0)
        solution = self._solve(linear, room, pull)
        if isinstance(solution, Failure) or solution[1].max(initial=0.0) < 2 * SMALL_OVERRUN:
            return solution
        # The full price on a large overrun would drown the smoothing terms, and the force would
        # chatter between its limits to gain the last millimetre.
        return self._solve(linear, room, pull * SMALL_OVERRUN / solution[1].max())

    def _solve(self, linear: Real, room: Real, pull: float) -> tuple[Real, Real] | Failure:
        scale = np.concatenate([np.full(self._unknowns, self._unit), (self._prices * pull) ** -0.5])
        rows = self._rows * scale
        with warnings.catch_warnings(action="ignore"):
            solution = qpsolvers.solve_qp(self._identity, linear, rows, room, solver=self._solver)
        if solution is None:
            return Failure(f"the solver ({self._solver}) failed")
        if not (rows @ solution <= room + TOLERANCE).all():
            return Failure(f"the solver ({self._solver}) broke its constraints")
        solution = solution * scale
        return solution[: self._unknowns], solution[self._unknowns :]
