"""The controller's model of the device: Cummins' equation with the fitted radiation."""

from dataclasses import dataclass

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.fit import RadiationFit
from rhpsc.numerics import Real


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

    @classmethod
    def of(cls, device: Device, fit: RadiationFit) -> "StateSpace":
        n, memory = len(device.dofs), len(fit.a)
        b = np.vstack([np.zeros((n, n)), np.linalg.inv(device.inertia), np.zeros((memory, n))])
        a = -b @ np.hstack([device.stiffness, device.damping, fit.c])
        a[:n, n : 2 * n] = np.eye(n)
        a[2 * n :, n:] = np.hstack([fit.b, fit.a])
        return cls(
            a,
            b,
            device.coupling,
            device.pto_inertia,
            device.natural_omega,
            device.dofs,
            device.ptos,
        )


def discretise(a: Real, b: Real, step: float) -> tuple[Real, Real]:
    """s⁺ = Ad s + Bd (the step's mean input), by the midpoint rule.

    That rule keeps a passive model exactly passive, which keeps the planner's cost convex.
    """
    identity = np.eye(len(a))
    implicit = identity - a * step / 2
    return np.linalg.solve(implicit, identity + a * step / 2), np.linalg.solve(implicit, b * step)
