"""The nonlinear force r on a body with one dof, and its slopes along a trajectory.

r is model/nonlinear.py's static and draft forces, the drag −c |v| v, and the dry friction.
"""

from typing import NamedTuple

import numpy as np

from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.plan.friction import CREEP


class Linearised(NamedTuple):
    """r ≈ offset + per_position · x + per_velocity · v at each step, in the PTO's own units."""

    offset: Real
    per_position: Real
    per_velocity: Real
    # Bounds on the second derivatives of the work −∫ r v, in x and in v
    position_curvature: Real
    velocity_curvature: Real

    def at(self, position: Real, velocity: Real) -> Real:
        """In N."""
        return self.offset + self.per_position * position + self.per_velocity * velocity


class NonlinearForce:
    """A surface is (instants, 2): the elevation and its acceleration. drag: c, (1,)."""

    def __init__(self, model: StateSpace, drag: Real) -> None:
        self._static = None if model.nonlinear is None else model.nonlinear.static
        self._draft = None if model.nonlinear is None else model.nonlinear.draft
        self._drag = drag.item()
        self._arm = model.coupling.item()
        self._impedance = model.natural_omega * model.pto_inertia.item()

    def surface(self, waves: Real, step: float) -> Real:
        """From the linear wave force at equal steps. It is flat if the hull's shape is unknown."""
        if self._draft is None:
            return np.zeros((len(waves), 2))
        return np.column_stack(self._draft.surface(waves, step))

    def static(self, position: Real) -> Real:
        """On the dof."""
        return np.zeros_like(position) if self._static is None else self._static.at(position)

    def of_water(self, position: Real, velocity: Real, surface: Real) -> Real:
        """On the dof: the drag, and what the draft changes of the waves' force."""
        force = -self._drag * np.abs(velocity) * velocity
        return force if self._draft is None else force + self._draft.force(position, *surface.T)

    def linearised(
        self, position: Real, velocity: Real, surface: Real, friction: Real | None, step: float
    ) -> Linearised:
        """About the PTO's position and velocity at each step."""
        arm = self._arm
        dof_position = position / arm
        force = self.static(dof_position) + self.of_water(dof_position, velocity / arm, surface)
        force /= arm

        per_position = np.zeros_like(position)
        position_curvature = np.zeros_like(position)
        if self._static is not None:  # its work is stored, and comes back
            per_position += self._static.slope(dof_position) / arm**2
        if self._draft is not None:
            slope = self._draft.slope(dof_position, *surface.T) / arm**2
            later = self._draft.slope(dof_position[:-1], *surface[1:].T) / arm**2
            per_position += slope
            position_curvature[:-1] = np.abs(later - slope[:-1]) / step

        per_velocity = -2 * self._drag * np.abs(velocity) / abs(arm) ** 3
        velocity_curvature = -3 * per_velocity
        if friction is not None:
            size = friction.item()
            creep = CREEP * size / self._impedance
            speed = np.hypot(velocity, creep)
            force -= size * velocity / speed
            per_velocity = per_velocity - size * creep**2 / speed**3
            velocity_curvature += size / speed

        offset = force - per_position * position - per_velocity * velocity
        return Linearised(
            offset, per_position, per_velocity, position_curvature, velocity_curvature
        )
