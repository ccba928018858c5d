"""Paper 4's pseudospectral simulation: the steady motion as a Fourier series, in either form.

Position, velocity and the multipliers are each Φ(t) times coefficients, with
Φ = [cos ω₁t, sin ω₁t, cos ω₂t, ...]. The residuals

    q̇ − v,     M v̇ + D v + K ∗ v + S q + Cᵀλ − f,     C q

are set to zero at as many nodes as there are coefficients. Φ at the nodes is then invertible,
and taking it out of both sides leaves a sparse system. The convolution is integrated from the
kernel, with no fitted model.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from rhpsc.model.device import Device
from rhpsc.numerics import Complex, Real

QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


def collocate(
    device: Device, constraints: Real, gain: Real, omega: Real, force: Complex
) -> tuple[Complex, Complex]:
    """The complex amplitudes of the position and of the multipliers.

    device: the bodies with their constraints, or the ODE form with none. gain: the PTOs' dampers.
    force: the excitation's amplitudes, shape (len(omega), dofs).
    """
    count, dofs, held = len(omega), len(device.dofs), len(constraints)
    same = sparse.identity(2 * count)
    derivative = sparse.kron(sparse.diags(omega), QUARTER_TURN)
    damping = device.damping + device.coupling.T * gain @ device.coupling
    on_velocity = sparse.kron(derivative, device.inertia) + sparse.kron(same, damping)
    blocks = [
        [sparse.kron(derivative, np.eye(dofs)), -sparse.identity(2 * count * dofs)],
        [sparse.kron(same, device.stiffness), on_velocity + _convolution(device, omega)],
    ]
    if held:
        blocks = [
            [*blocks[0], None],
            [*blocks[1], sparse.kron(same, constraints.T)],
            [sparse.kron(same, constraints), None, None],
        ]
    size = 2 * count * dofs
    right = np.zeros(2 * size + 2 * count * held)
    right[size : 2 * size] = np.stack([force.real, -force.imag], axis=1).ravel()
    solution = spsolve(sparse.bmat(blocks, format="csc"), right)
    position = solution[:size].reshape(count, 2, dofs)
    multipliers = solution[2 * size :].reshape(count, 2, held)
    return position[:, 0] - 1j * position[:, 1], multipliers[:, 0] - 1j * multipliers[:, 1]


def _convolution(device: Device, omega: Real) -> sparse.spmatrix:
    """K ∗ Φ in Φ's own terms, by the trapezoid rule."""
    times, kernel = device.radiation.times, device.radiation.kernel
    weights = np.gradient(times)
    weights[0] /= 2
    blocks = []
    for frequency in omega:
        cosine = np.tensordot(weights * np.cos(frequency * times), kernel, 1)
        sine = np.tensordot(weights * np.sin(frequency * times), kernel, 1)
        blocks.append(np.block([[cosine, -sine], [sine, cosine]]))
    return sparse.block_diag(blocks)
