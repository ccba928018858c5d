"""Paper 1's pseudospectral planner: the force is a sum of HRCF functions."""

import numpy as np

from rhpsc.core.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.plan.basis import hrcf
from rhpsc.plan.condensed import CondensedPlanner, executed_steps

STEPS_PER_ORDER = 100


def hrcf_planner(model: StateSpace, limits: Limits, settings: Settings) -> CondensedPlanner:
    steps = STEPS_PER_ORDER * max(settings.order, 20)
    basis = hrcf(settings.order, np.linspace(-1, 1, steps + 1))[:, 1:]
    nodes = _nodes(steps, executed_steps(settings, steps), settings.order)
    return CondensedPlanner(model, limits, settings, basis - basis[0], nodes, smooth=True)


def _nodes(steps: int, executed: int, order: int) -> np.ndarray:
    """Dense where the plan will be followed, and clustered towards both ends, where the basis
    functions vary fastest."""
    first = np.linspace(0, executed, 26)
    spare = np.linspace(executed, 2 * executed, 5)
    even = np.linspace(0, 1, round(2.5 * order))
    rest = steps * (0.3 * even + 0.7 * (1 - np.cos(np.pi * even)) / 2)
    chosen = np.round(np.concatenate([[1], first, spare, rest[rest > 2 * executed]]))
    return np.unique(chosen[chosen > 0]).astype(int)
