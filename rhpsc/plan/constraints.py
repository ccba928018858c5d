"""The limits as rows of a QP.

Force and force rate are hard: holding the starting force always meets them. Position and
velocity are soft, each stretch of the horizon having its own steeply priced overrun, so a
storm gives the plan with the least overrun rather than no plan.
"""

from typing import Any

import numpy as np

from rhpsc.model.limits import Limits
from rhpsc.numerics import Real

STRETCHES = 8
PRICES = {"position": 1e3, "velocity": 3e2}
SOFT_MARGIN, HARD_MARGIN = 0.005, 0.002


class Constraints:
    """rows · [unknowns, overruns] ≤ allowed − used(the rest), each signal in its own limit.

    Signals are position, velocity and force at the PTOs, each of shape (points, M, cases).
    effects: the signals per unit of each unknown. nodes: the points at which limits hold.
    """

    def __init__(
        self,
        limits: Limits,
        nodes: np.ndarray,
        step: float,
        executed: int,
        effects: dict[str, Real],
    ) -> None:
        self._limits, self._nodes, self._step = limits.in_force(), nodes, step
        stretch = np.searchsorted(np.linspace(executed, nodes[-1], STRETCHES), nodes)
        # The margin grows along the horizon, so that each plan leaves the next one some room.
        funnel = np.minimum(nodes / (2 * executed), 1.0)[:, None]
        allowed, groups, giving, prices = [], [], [], list[float]()
        for name, bounds in self._limits.items():
            soft = name in PRICES
            group = len(prices) + stretch if soft else np.full_like(nodes, -1)
            prices += [PRICES[name]] * STRETCHES if soft else []
            margin = funnel * (SOFT_MARGIN if soft else HARD_MARGIN)
            for head_start in (0 * bounds.head_start, bounds.head_start):
                allowed.append((1 - margin - head_start).ravel())
                giving.append(
                    np.repeat(
                        (name == "position") * np.minimum(nodes / (4 * executed), 1),
                        len(head_start),
                    )
                )
                groups.append(np.repeat(group, len(head_start)))
        self._kept: Any = slice(None)
        rows = self.used(effects)
        self._kept = np.abs(rows).max(axis=1) > 0
        overruns = np.concatenate([[], *groups])[:, None] == np.arange(len(prices))
        self.rows = np.hstack([rows, -1.0 * overruns])[self._kept]
        self.prices = np.array(prices)
        self.per_back_off = np.concatenate([[], *giving])[self._kept]
        self.allowed = np.concatenate([[], *allowed])[self._kept]

    def used(self, signals: dict[str, Real]) -> Real:
        """The share of each row's limit that these signals take, (rows, cases)."""
        force, at = signals["force"], self._nodes
        sampled = {name: signal[at] for name, signal in signals.items()}
        sampled["force_rate"] = (force[at] - force[at - 1]) / self._step
        blocks = [
            (sampled[name] / unit[:, None]).reshape(-1, force.shape[2])
            for name, bounds in self._limits.items()
            for unit in bounds.units
        ]
        return np.vstack([np.empty((0, force.shape[2])), *blocks])[self._kept]
