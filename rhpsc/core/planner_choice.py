"""Which planner a device gets."""

from rhpsc.core.kinds import RELINEARISED, SWITCHING
from rhpsc.core.settings import Settings
from rhpsc.model.statespace import StateSpace


def planner_of(model: StateSpace, settings: Settings) -> str:
    """The one that really runs. For a controller that makes no plans, its kind."""
    if not settings.plans:
        return settings.kind
    has_one_dof = model.dof_count == model.pto_count == 1
    if model.nonlinear or (has_one_dof and settings.drag.any() and model.drive.convex):
        return RELINEARISED
    return settings.kind if model.drive.convex else SWITCHING
