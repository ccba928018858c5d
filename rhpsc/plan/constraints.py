"""The limits as rows of a QP.

Force and force rate are hard: holding the starting force always meets them. Position and
velocity are soft, each stretch of the horizon having its own steeply priced overrun, so a
storm gives the plan with the least overrun rather than no plan.
"""

import numpy as np

from rhpsc.model.limits import Limits
from rhpsc.numerics import Real

STRETCHES = 8
PRICES = {"position": 1e3, "velocity": 3e2}
SOFT_MARGIN, HARD_MARGIN = 0.005, 0.002


def nodes(steps: int, executed: int, order: int) -> np.ndarray:
    """Grid points at which limits are imposed: dense where the plan will be followed, and
    clustered towards both ends, where the basis functions vary fastest."""
    first = np.linspace(0, executed, 26)
    spare = np.linspace(executed, 2 * executed, 9)
    rest = steps * (1 - np.cos(np.linspace(0, np.pi, 5 * order))) / 2
    chosen = np.round(np.concatenate([[1], first, spare, rest[rest > 2 * executed]]))
    return np.unique(chosen[chosen > 0]).astype(int)


class Constraints:
    """rows · [unknowns, overruns] ≤ room(...), with every signal measured in its own limit.

    effects: each unknown's effect on position, velocity and force, shape (points, M, unknowns).
    """

    def __init__(
        self, limits: Limits, effects: dict[str, Real], step: float, executed: int, order: int
    ) -> None:
        steps = len(effects["force"]) - 1
        self._nodes = at = nodes(steps, executed, order)
        self._limits = limits
        sampled = {name: effect[at] for name, effect in effects.items()}
        sampled["force_rate"] = (effects["force"][at] - effects["force"][at - 1]) / step
        stretch = np.searchsorted(np.linspace(executed, steps, STRETCHES), at)
        # The margin grows along the horizon, so that each plan leaves the next one some room.
        funnel = np.minimum(at / (2 * executed), 1.0)[:, None]

        blocks, allowed, groups, prices = [], [], [], list[float]()
        for name, bounds in limits.in_force().items():
            soft = name in PRICES
            group = len(prices) + stretch if soft else np.full_like(at, -1)
            prices += [PRICES[name]] * STRETCHES if soft else []
            margin = funnel * (SOFT_MARGIN if soft else HARD_MARGIN)
            for side in (bounds.upper, bounds.lower):
                blocks.append((sampled[name] / side[:, None]).reshape(-1, sampled[name].shape[-1]))
                allowed.append(np.repeat(1 - margin, len(side)))
                groups.append(np.repeat(group, len(side)))
        unknowns = effects["force"].shape[-1]
        rows = np.vstack([np.empty((0, unknowns)), *blocks])
        self._kept = np.abs(rows).max(axis=1) > 0
        overruns = np.concatenate([[], *groups])[:, None] == np.arange(len(prices))
        self.rows = np.hstack([rows, -1.0 * overruns])[self._kept]
        self.prices = np.array(prices)
        self._allowed = np.concatenate([[], *allowed])

    def room(self, position: Real, velocity: Real, force: Real) -> Real:
        """What is left of each limit when the PTOs hold `force` (M,) and move like this."""
        at = self._nodes
        held = np.broadcast_to(force, (len(at), len(force)))
        signals = {"position": position[at], "velocity": velocity[at], "force": held}
        used = [
            (signals.get(name, 0 * held) / side).ravel()
            for name, bounds in self._limits.in_force().items()
            for side in (bounds.upper, bounds.lower)
        ]
        return (self._allowed - np.concatenate([[], *used]))[self._kept]
