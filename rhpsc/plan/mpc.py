"""The rival in Genest and Ringwood's paper: model predictive control with a first-order hold.

The unknowns are the force at the end of each step (0.1 s for the sphere), with straight lines
between them, and limits hold at each step. It shares the HRCF planner's exact energy cost, QP
and warm start. It has no penalty on curvature, which would only cost it power.
"""

import numpy as np

from rhpsc.core.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.plan.condensed import STEPS_PER_KNOT, CondensedPlanner

STEPS_PER_REPLAN = 5
MOST_STEPS = 400  # bounds a plan's time and memory when the horizon is many periods long


def step_count(settings: Settings) -> int:
    """Into how many steps the horizon is divided."""
    return min(round(STEPS_PER_REPLAN * settings.horizon / settings.replan), MOST_STEPS)


def mpc_planner(model: StateSpace, limits: Limits, settings: Settings) -> CondensedPlanner:
    """With one unknown for each step and PTO."""
    knots = np.arange(1, step_count(settings) + 1)
    place = np.arange(STEPS_PER_KNOT * len(knots) + 1) / STEPS_PER_KNOT
    triangles = np.maximum(1 - np.abs(place[:, None] - knots), 0)
    nodes = STEPS_PER_KNOT * knots
    return CondensedPlanner(model, limits, settings, triangles, nodes, smooth=False)
