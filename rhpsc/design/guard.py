"""The limits as the guard applies them, tick by tick."""

from dataclasses import dataclass

import numpy as np

from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real

# With no force-rate limit, full force still takes 1 / (SLEW · ω): about a hundredth of a period,
# which no plan needs, and which rules out a step.
SLEW = 15.0
# The end stop's rate times the tick, at most. Much more, and the sampled loop would ring.
FIRMEST_STOP = 0.25


@dataclass(frozen=True)
class GuardGains:
    """Arrays hold one value for each PTO, and are infinite where there is no limit."""

    limits: Limits
    tick: float  # s
    natural_omega: float  # rad/s
    firmest_stop: float  # rad/s
    mobility: Real  # (M, M): acceleration per unit force
    full_force: Real  # the force limit or, with none, a large force for this device
    slew: float  # the share of that by which the force may change in a tick, with no rate limit
    passive: bool
    peak_power: Real  # W
    firmest_damping: Real  # with which a passive PTO holds the body
    shares_braking: bool = False  # whether the other PTOs help one that is at its force limit


def large_force(model: StateSpace, dof_scale: Real) -> Real:
    """(M,): what would hold each PTO at a large motion."""
    large_motion = np.abs(model.coupling) @ dof_scale
    return model.natural_omega**2 * model.pto_inertia.diagonal() * large_motion


def design_guard(model: StateSpace, limits: Limits, tick: float, dof_scale: Real) -> GuardGains:
    """dof_scale: (N,), a large motion of each dof."""
    omega = model.natural_omega
    force_limit = np.maximum(-limits.force.lower, limits.force.upper)
    return GuardGains(
        limits=limits,
        tick=tick,
        natural_omega=omega,
        firmest_stop=FIRMEST_STOP / tick,
        mobility=model.coupling @ model.mobility @ model.coupling.T,
        full_force=np.where(np.isfinite(force_limit), force_limit, large_force(model, dof_scale)),
        slew=SLEW * omega * tick,
        passive=model.drive.passive,
        peak_power=model.drive.peak_power,
        firmest_damping=model.firmest_damping(tick),
    )
