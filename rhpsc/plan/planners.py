"""Which planner a set-up gets."""

from functools import partial

from rhpsc.core.kinds import maker
from rhpsc.core.plan import Planner
from rhpsc.core.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.plan.adaptive import AdaptivePlanner
from rhpsc.plan.switching import SwitchingPlanner


def make_planner(model: StateSpace, limits: Limits, settings: Settings) -> Planner:
    """One that waits for any build that it needs. Raises LinAlgError if its cost is not convex."""
    chosen = maker(settings.kind) if model.drive.convex else SwitchingPlanner
    make = partial(chosen, limits=limits, settings=settings)
    if settings.learns:
        return AdaptivePlanner(model, limits, settings, make)
    return make(model)
