"""Genest and Ringwood's pseudospectral planner: the force is a sum of HRCF functions."""

import numpy as np

from rhpsc.core.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.plan.basis import hrcf
from rhpsc.plan.condensed import CondensedPlanner, executed_steps
from rhpsc.plan.warm_start import Indices

STEPS_PER_ORDER = 100  # of the grid on which the motion and the cost are worked out
FEWEST_STEPS = 2000  # as at the default order: a lower one gets no coarser grid

# The nodes at which limits hold. More of them hold the limits more closely, and take longer.
EXECUTED_NODES = 26  # over the first replan period, which will be followed
SPARE_NODES = 5  # over the second, which is followed only if the next plan is late
NODES_PER_ORDER = 2.5  # over the whole horizon
EVEN_SHARE = 0.3  # those are spaced this much evenly, and for the rest as Chebyshev's are
CHEBYSHEV_SHARE = 0.7


def hrcf_planner(model: StateSpace, limits: Limits, settings: Settings) -> CondensedPlanner:
    """With 2 · order unknowns for each PTO."""
    steps = max(STEPS_PER_ORDER * settings.order, FEWEST_STEPS)
    functions = hrcf(settings.order, np.linspace(-1, 1, steps + 1))
    varying = functions[:, 1:]
    basis = varying - varying[0]
    nodes = _nodes(steps, executed_steps(settings, steps), settings.order)
    return CondensedPlanner(model, limits, settings, basis, nodes, smooth=True)


def _nodes(steps: int, executed: int, order: int) -> Indices:
    """Dense where the plan is followed, and towards both ends, where the basis varies fastest."""
    first = np.linspace(0, executed, EXECUTED_NODES)
    spare = np.linspace(executed, 2 * executed, SPARE_NODES)
    even = np.linspace(0, 1, round(NODES_PER_ORDER * order))
    chebyshev = (1 - np.cos(np.pi * even)) / 2
    whole = steps * (EVEN_SHARE * even + CHEBYSHEV_SHARE * chebyshev)
    rest = whole[whole > 2 * executed]
    chosen = np.round(np.concatenate([[1], first, spare, rest]))
    return np.unique(chosen[chosen > 0]).astype(np.intp)
