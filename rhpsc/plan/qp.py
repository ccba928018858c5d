"""The one place where a QP is solved. A solver is trusted with neither input nor output."""

import math
import warnings

import numpy as np
import qpsolvers

from rhpsc.core.plan import Failure
from rhpsc.numerics import Real

warnings.filterwarnings("ignore", module="qpsolvers")  # a failed solve is reported as a value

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
        self._rows, self._slack = rows * self._unit, rows[:, n:].copy()
        self._identity = np.eye(rows.shape[1])

    def solve(self, gradient: Real, room: Real) -> tuple[Real, Real] | Failure:
        """(z, s)."""
        if not math.isfinite(gradient.sum() + room.sum()):
            return Failure("the planner's input is not finite")
        if not len(room):
            return -gradient, self._prices
        linear = np.zeros(len(self._identity))
        linear[: self._unknowns] = gradient / self._unit
        pull = max(math.sqrt(linear @ linear), 1.0)
        solution = self._solve(linear, room, pull)
        if isinstance(solution, Failure) or solution[1].max(initial=0.0) < 2 * SMALL_OVERRUN:
            return solution
        # The full price on a large overrun would drown the smoothing terms, and the force would
        # chatter between its limits to gain the last millimetre.
        return self._solve(linear, room, pull * SMALL_OVERRUN / solution[1].max())

    def _solve(self, linear: Real, room: Real, pull: float) -> tuple[Real, Real] | Failure:
        n, rows, scale = self._unknowns, self._rows, (self._prices * pull) ** -0.5
        np.multiply(self._slack, scale, out=rows[:, n:])
        solution = qpsolvers.solve_qp(self._identity, linear, rows, room, solver=self._solver)
        if solution is None:
            return Failure(f"the solver ({self._solver}) failed")
        if not (rows @ solution - room).max() <= TOLERANCE:
            return Failure(f"the solver ({self._solver}) broke its constraints")
        return solution[:n] * self._unit, solution[n:] * scale
