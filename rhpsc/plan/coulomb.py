"""Dry friction as it acts: the full force against a sliding motor, and what holds a stuck one.

A plan's start and its table are worked out with this law, whatever the search assumed.
"""

import numpy as np

from rhpsc.core.plan import Request
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.plan.kernels import coulomb_forces
from rhpsc.plan.response import Response


def friction_of(request: Request, model: StateSpace) -> Real | None:
    """(M,): the dry friction that this plan allows for. None if there is none."""
    friction = model.drive.dry_friction if request.friction is None else request.friction
    return np.maximum(friction, 0.0) if friction.any() else None


class Coulomb:
    """Friction over a few equal steps. Each step's force brings the motor to rest, if it can."""

    def __init__(self, model: StateSpace, step: float, steps: int) -> None:
        self._model = model
        self._response = Response(model, step, steps)
        first_step = np.zeros((steps, model.dof_count, model.pto_count))
        first_step[0] = model.coupling.T
        velocity = self._response.from_load(first_step)[1:, model.velocities]
        self._admittance = (model.coupling @ velocity).ravel()

    def forces(self, motion: Real, friction: Real) -> Real:
        """(steps, M), for the motion (steps + 1, 2N) that there would be with no friction."""
        velocity = motion[1:, self._model.velocities].dot(self._model.coupling.T)
        return coulomb_forces(velocity, self._admittance, friction)

    def forces_from(self, state: Real, load: Real, friction: Real) -> Real:
        """The same, from a state and each step's mean load on the dofs, (steps, N)."""
        return self.forces(self._response.motion(state, load)[:, :, 0], friction)

    def slowed(self, motion: Real, friction: Real) -> Real:
        """That motion, with the friction acting."""
        load = self.forces(motion, friction).dot(self._model.coupling)
        return motion + self._response.from_load(load[:, :, None])[:, :, 0]
