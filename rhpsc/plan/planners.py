"""Which planner a set-up gets."""

from functools import partial

from rhpsc.core.kinds import maker
from rhpsc.core.plan import Planner
from rhpsc.core.planner_choice import planner_of
from rhpsc.core.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.plan.adaptive import AdaptivePlanner


def make_planner(model: StateSpace, limits: Limits, settings: Settings) -> Planner:
    """One that waits for any build that it needs. Raises LinAlgError if its cost is not convex."""
    make = partial(maker(planner_of(model, settings)), limits=limits, settings=settings)
    if settings.learns:
        return AdaptivePlanner(model, limits, settings, make)
    return make(model)
