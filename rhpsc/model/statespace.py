"""The controller's model of the device: Cummins' equation with the fitted radiation."""

from dataclasses import dataclass, replace

import numpy as np

from rhpsc.model.drive import Drive
from rhpsc.model.nonlinear import Nonlinearity
from rhpsc.numerics import Real

FIRMEST_HOLD = 60.0  # a damper's largest gain, over inertia times natural frequency
# The share of its speed that a sampled damper may take from the body in one tick. Above 1 it
# would overshoot, and above 2 it would be unstable.
MOST_BRAKING_PER_TICK = 0.7


@dataclass(frozen=True)
class StateSpace:
    """ṡ = A s + B (f + Pᵀ u), where s = [position (N), velocity (N), radiation states]."""

    a: Real  # (states, states)
    b: Real  # (states, N)
    coupling: Real  # P, (M, N)
    pto_inertia: Real  # (M, M)
    natural_omega: float  # rad/s
    dofs: tuple[str, ...]
    ptos: tuple[str, ...]
    fit_error: float  # the radiation fit's relative misfit or, if larger, the whole impedance's
    drive: Drive
    nonlinear: Nonlinearity | None = None  # forces beside B f, on a body with one dof

    @property
    def dof_count(self) -> int:
        """N, the number of degrees of freedom."""
        return len(self.dofs)

    @property
    def pto_count(self) -> int:
        """M, the number of PTOs."""
        return len(self.ptos)

    @property
    def positions(self) -> slice:
        """Where the positions are in the state."""
        return slice(0, self.dof_count)

    @property
    def velocities(self) -> slice:
        """Where the velocities are in the state."""
        return slice(self.dof_count, 2 * self.dof_count)

    @property
    def mobility(self) -> Real:
        """(N, N): acceleration per unit force, the inverse of the inertia. B's velocity rows."""
        return self.b[self.velocities]

    @property
    def to_pto_force(self) -> Real:
        """(M, N), Λ P M⁻¹: the PTO forces that move the PTOs as a force on the dofs does."""
        return self.pto_inertia @ self.coupling @ self.mobility

    @property
    def restoring(self) -> Real:
        """(N, 2N): acceleration per unit of [position, velocity], from A's velocity rows."""
        return self.a[self.velocities, : 2 * self.dof_count]

    def changed(self, damping: Real, stiffness: Real) -> "StateSpace":
        """The same model with this much more damping and stiffness, each (N, N)."""
        a = self.a.copy()
        a[:, self.positions] -= self.b @ stiffness
        a[:, self.velocities] -= self.b @ damping
        return replace(self, a=a)

    def firmest_damping(self, tick: float) -> Real:
        """(M,): the stiffest dampers that are still well behaved when sampled at this tick."""
        pto_mobility = np.linalg.inv(self.pto_inertia)
        own_mobility = pto_mobility.diagonal()
        # Dampers that act on one mode brake it together, up to this many times as hard as one.
        correlation = pto_mobility / np.sqrt(np.outer(own_mobility, own_mobility))
        overlap = np.linalg.eigvalsh(correlation).max()
        sampled_rate = MOST_BRAKING_PER_TICK / (tick * overlap)
        firm_enough = FIRMEST_HOLD * self.natural_omega * self.pto_inertia.diagonal()
        return np.minimum(firm_enough, sampled_rate / own_mobility)


def discretise(a: Real, b: Real, step: float) -> tuple[Real, Real]:
    """s⁺ = Ad s + Bd (the step's mean input), by the midpoint rule.

    That rule keeps a passive model exactly passive, which keeps the planner's cost convex.
    """
    identity = np.eye(len(a))
    implicit = identity - a * step / 2
    explicit = identity + a * step / 2
    return np.linalg.solve(implicit, explicit), np.linalg.solve(implicit, b * step)
