"""The controller's model of the device: Cummins' equation with the fitted radiation."""

from dataclasses import dataclass, replace

import numpy as np

from rhpsc.model.drive import Drive
from rhpsc.numerics import Real

FIRMEST_HOLD = 60.0  # a damper's gain, over inertia times pace


@dataclass(frozen=True)
class StateSpace:
    """ṡ = A s + B (f + Pᵀ u), where s = [position (N), velocity (N), radiation states]."""

    a: Real
    b: Real
    coupling: Real  # P, (M, N)
    pto_inertia: Real  # (M, M)
    natural_omega: float
    dofs: tuple[str, ...]
    ptos: tuple[str, ...]
    fit_error: float
    drive: Drive

    @property
    def dof_count(self) -> int:
        """N, the number of degrees of freedom."""
        return len(self.dofs)

    @property
    def pto_count(self) -> int:
        """M, the number of PTOs."""
        return len(self.ptos)

    @property
    def mobility(self) -> Real:
        """(N, N): acceleration per unit force, the inverse of the inertia. B's velocity rows."""
        return self.b[self.dof_count : 2 * self.dof_count]

    @property
    def restoring(self) -> Real:
        """(N, 2N): acceleration per unit of [position, velocity], from A's velocity rows."""
        return self.a[self.dof_count : 2 * self.dof_count, : 2 * self.dof_count]

    def changed(self, damping: Real, stiffness: Real) -> "StateSpace":
        """With this much more of each."""
        extra = self.b @ np.hstack([stiffness, damping])
        return replace(self, a=self.a - np.pad(extra, ((0, 0), (0, len(self.a) - extra.shape[1]))))

    def firmest_damping(self, tick: float) -> Real:
        """(M,): the stiffest dampers that are still well behaved when sampled at this tick."""
        mobility = np.linalg.inv(self.pto_inertia)
        own = mobility.diagonal()
        together = np.linalg.eigvalsh(mobility / np.sqrt(np.outer(own, own))).max()
        return min(FIRMEST_HOLD * self.natural_omega, 0.7 / (tick * together)) / own


def discretise(a: Real, b: Real, step: float) -> tuple[Real, Real]:
    """s⁺ = Ad s + Bd (the step's mean input), by the midpoint rule.

    That rule keeps a passive model exactly passive, which keeps the planner's cost convex.
    """
    identity = np.eye(len(a))
    implicit = identity - a * step / 2
    return np.linalg.solve(implicit, identity + a * step / 2), np.linalg.solve(implicit, b * step)
