"""The reduced equivalent model: the device as its PTOs alone see it.

    Z_eq V = F_eq + U,    Z_eq = (P Z⁻¹ Pᵀ)⁻¹,    F_eq = Z_eq P Z⁻¹ F

F_eq is the force that the waves put on the locked PTOs. Z_eq splits into the inertia at high
frequency, the stiffness at low frequency, and a memory that holds the rest of the device.
It follows the study of receding-horizon control of the hinge-barge that docs/method.md lists.
"""

import numpy as np

from rhpsc.model.device import Device
from rhpsc.numerics import Complex, Real


def equivalent_force(device: Device, omega: Real, force: Complex) -> Complex:
    """F_eq, shape (len(omega), M), from excitation amplitudes of shape (len(omega), N)."""
    admittance, free_velocity = device.seen_by_ptos(omega, force)
    return np.linalg.solve(admittance, free_velocity[:, :, None])[:, :, 0]


def equivalent_stiffness(device: Device) -> Real:
    """(M, M): the stiffness that the PTOs feel in a slow push."""
    return np.linalg.inv(device.pto_compliance)


def equivalent_memory(device: Device, omega: Real) -> Complex:
    """Z_eq less its inertia and stiffness, shape (len(omega), M, M)."""
    calm = np.zeros((len(omega), len(device.dofs)))
    admittance, _ = device.seen_by_ptos(omega, calm)
    impedance = np.linalg.inv(admittance)
    s = 1j * omega[:, None, None]
    return impedance - s * device.pto_inertia - equivalent_stiffness(device) / s
