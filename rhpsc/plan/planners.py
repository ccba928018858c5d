"""Which planner a set-up gets."""

from collections.abc import Callable

from rhpsc.control.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.plan.adaptive import AdaptivePlanner
from rhpsc.plan.data import Solver
from rhpsc.plan.hrcf import hrcf_planner
from rhpsc.plan.mpc import mpc_planner
from rhpsc.plan.switching import SwitchingPlanner

PLANNERS: dict[str, Callable[[StateSpace, Limits, Settings], Solver]] = {
    "hrcf": hrcf_planner,
    "mpc": mpc_planner,
}


def make_planner(model: StateSpace, limits: Limits, settings: Settings) -> Solver:
    maker = PLANNERS[settings.kind] if model.drive.convex else SwitchingPlanner
    if settings.learns:
        return AdaptivePlanner(model, limits, settings, lambda m: maker(m, limits, settings))
    return maker(model, limits, settings)
