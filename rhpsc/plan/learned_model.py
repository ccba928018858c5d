"""How the device differs from its model: by a damper on each dof, and a spring at each PTO.

A change is rounded to whole grains of each, so that a planner that was built for it is soon used
again. It is written as the dampers' grains (N), then the springs' (M).
"""

import numpy as np

from rhpsc.core.plan import Past
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.plan.mismatch import missing_stiffness

ModelChange = tuple[int, ...]

GRAIN = 0.02  # of a PTO's stiffness ω²Λ. A finer one follows more closely, with more builds
DAMPING_GRAIN = GRAIN / 4  # of a dof's inertia times ω
LEAST_STIFFNESS_CHANGE = 0.065  # less is within the estimate's scatter
MOST_STIFFNESS_CHANGE = 0.24
MOST_SOFTENING = 1 / 3  # of the device's restoring force at rest, by all the springs together
FREE_DOF_STIFFNESS = 1e-6  # of ω² times the inertia, so that a dof with none has a compliance
DRAG_ROWS = 400  # of the past, about 22 periods, whose speeds set the drag's damper


class ModelLearner:
    """Estimates the change from the past. drag: (N,), the quadratic drag, in N/(m/s)²."""

    def __init__(self, model: StateSpace, drag: Real) -> None:
        self._model = model
        self._drag = drag
        self._dofs = len(model.dofs)
        self.no_change: ModelChange = (0,) * (self._dofs + len(model.ptos))

        omega = model.natural_omega
        inertia = np.linalg.inv(model.mobility)
        self._damping_grain = DAMPING_GRAIN * omega * inertia.diagonal()
        self._pto_stiffness = omega**2 * model.pto_inertia.diagonal()
        self._force_at_ptos = model.pto_inertia @ model.coupling @ model.mobility

        # A softer model must still float at rest, or its cost would not be convex.
        from_position, _ = np.hsplit(model.restoring, 2)
        restoring = -inertia @ from_position + FREE_DOF_STIFFNESS * omega**2 * inertia
        compliance = model.coupling @ np.linalg.solve(restoring, model.coupling.T)
        relative_compliance = compliance.diagonal() * self._pto_stiffness
        softest = MOST_SOFTENING / (len(model.ptos) * relative_compliance)
        self._softest = np.minimum(softest, MOST_STIFFNESS_CHANGE)

    def waves(self, past: Past) -> Real:
        """(rows, N): the estimated force, without the drag that it holds."""
        return past.force + self._drag * np.abs(past.velocity) * past.velocity

    def dampers(self, past: Past) -> tuple[int, ...]:
        """Those that lose as much as the drag at recent speeds: its coefficient · E|v|³ / E v²."""
        speed = np.abs(np.nan_to_num(past.velocity[-DRAG_ROWS:]))
        squares = speed**2
        typical_speed = (squares * speed).sum(axis=0) / (squares.sum(axis=0) + 1e-30)
        return _whole(self._drag * typical_speed / self._damping_grain)

    def springs(self, past: Past) -> tuple[int, ...]:
        """Those that the model lacks, judged from the times at which a plan was in charge."""
        coupling = self._model.coupling
        forces = self.waves(past) @ self._force_at_ptos.T / self._pto_stiffness
        forces[~past.tracked] = np.nan
        positions = past.position @ coupling.T
        velocities = past.velocity @ coupling.T / self._model.natural_omega

        shares = np.zeros(len(coupling))
        for pto in range(len(coupling)):
            shares[pto] = missing_stiffness(forces[:, pto], positions[:, pto], velocities[:, pto])
        shares = shares.clip(-self._softest, MOST_STIFFNESS_CHANGE)
        significant = np.abs(shares) > LEAST_STIFFNESS_CHANGE
        return _whole(np.where(significant, shares / GRAIN, 0))

    def damping(self, change: ModelChange) -> Real:
        """(N, N), in N s/m."""
        return np.diag(self._damping_grain * change[: self._dofs])

    def stiffness(self, change: ModelChange) -> Real:
        """(N, N), in N/m."""
        springs = GRAIN * self._pto_stiffness * change[self._dofs :]
        coupling = self._model.coupling
        return coupling.T * springs @ coupling

    def largest_stiffness_share(self, change: ModelChange) -> float:
        """With its sign."""
        return GRAIN * max(change[self._dofs :], key=abs)

    def changed_model(self, change: ModelChange) -> StateSpace:
        """The model with those dampers and springs."""
        return self._model.changed(self.damping(change), self.stiffness(change))


def _whole(grains: Real) -> tuple[int, ...]:
    return tuple(np.round(grains).astype(int).tolist())
