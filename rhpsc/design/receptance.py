"""How far the model moves under a steady or a harmonic force. There are N dofs and M PTOs."""

import numpy as np

from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Complex, Real

# Of ω² and ω times the inertia, so that a dof with no restoring force still has a place of rest
LEAST_STIFFNESS = 1e-6
LEAST_DAMPING = 1e-4


def anchored(model: StateSpace) -> StateSpace:
    """The model, with a spring and a damper on each dof that are too weak to matter."""
    inertia = np.linalg.inv(model.mobility)
    omega = model.natural_omega
    return model.changed(LEAST_DAMPING * omega * inertia, LEAST_STIFFNESS * omega**2 * inertia)


def static_compliance(model: StateSpace) -> Real:
    """(N, N): where the dofs come to rest, per unit of a steady force on each."""
    steady = anchored(model)
    return np.linalg.solve(-steady.a, steady.b)[model.positions]


class Receptance:
    """P (iω − A)⁻¹ B Pᵀ as a sum over A's modes, which is quick enough to use between ticks."""

    def __init__(self, model: StateSpace) -> None:
        steady = anchored(model)
        self._poles, shapes = np.linalg.eig(steady.a)
        self._from_force = np.linalg.solve(shapes, steady.b @ model.coupling.T)
        self._to_position = model.coupling @ shapes[model.positions]

    def motion(self, omega: Real, force: Complex) -> Complex:
        """(frequencies, M): the PTOs' complex amplitudes, under forces of that shape."""
        modal = force @ self._from_force.T / (1j * omega[:, None] - self._poles)
        return modal @ self._to_position.T

    def resonances(self, lowest: float, highest: float) -> Real:
        """The modes' frequencies within this band, in rad/s. A grid could miss a sharp peak."""
        omega = self._poles.imag
        return omega[(lowest < omega) & (omega < highest)]
