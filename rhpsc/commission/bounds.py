"""The limits as the tests use them: the same on both sides, since the signs are not yet known."""

from dataclasses import dataclass

import numpy as np

from rhpsc.commission.records import Brief
from rhpsc.errors import InputError
from rhpsc.model.limits import Bounds
from rhpsc.numerics import Real

LEAST_TICKS_IN_PERIOD = 25


@dataclass(frozen=True)
class Room:
    """The nearer side of each limit, (M,). It is infinite where there is none."""

    stroke: Real
    velocity: Real
    force: Real
    force_rate: Real

    def swing(self, omega: float) -> Real:
        """(M,): the largest free oscillation at this frequency that keeps both limits on motion."""
        return np.minimum(self.stroke, self.velocity / omega)


def room_of(brief: Brief) -> Room:
    """Raises `InputError` for a rig that cannot be tested."""
    limits = brief.limits
    room = Room(
        stroke=_nearer(limits.position),
        velocity=_nearer(limits.velocity),
        force=_nearer(limits.force),
        force_rate=_nearer(limits.force_rate),
    )
    if brief.passive:
        raise InputError(
            "pto.kind: a passive PTO cannot move the body in still water, so it cannot test it; "
            'set it to "active" for the tests if the motor can drive'
        )
    if (room.force <= 0).any():
        raise InputError(
            "pto.pretension: the tests push both ways, and a slack tether can only pull; "
            "give it a pretension"
        )
    for key, limit in (("position", room.stroke), ("force", room.force)):
        if not np.isfinite(limit).all():
            raise InputError(f"limits.{key}: the tests are sized by it; give it for every PTO")
    if brief.period < LEAST_TICKS_IN_PERIOD * brief.tick:
        raise InputError(
            f"controller.tick: {brief.tick:g} s is too coarse to test a device with a period of "
            f"{brief.period:.3g} s; use at most {brief.period / LEAST_TICKS_IN_PERIOD:.2g} s"
        )
    return room


def _nearer(bounds: Bounds) -> Real:
    return np.minimum(-bounds.lower, bounds.upper)
