"""Pseudospectral simulation: the steady motion as a Fourier series, in either form.

This is the method of Paparella and others' multibody modelling. Position, velocity and the
multipliers are each Φ(t) times coefficients, with Φ = [cos ω₁t, sin ω₁t, cos ω₂t, ...].
The residuals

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

QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])  # d/dt of a (cos, sin) pair, over ω


def collocate(
    device: Device, constraints: Real, gain: Real, omega: Real, force: Complex
) -> tuple[Complex, Complex]:
    """The complex amplitudes of the position and of the multipliers, with a row per frequency.

    device: the bodies with their constraints, or the ODE form with none. gain: the PTOs' dampers.
    force: the excitation's amplitudes, shape (len(omega), dofs).
    """
    system = _residual_matrix(device, constraints, gain, omega)
    # The unknowns and the residuals each come in three blocks, of which the first two are alike.
    load = _coefficients(force)
    right_side = np.zeros(system.shape[0])
    right_side[len(load) : 2 * len(load)] = load
    position, _, multipliers = np.split(spsolve(system, right_side), [len(load), 2 * len(load)])
    return _amplitudes(position, len(omega)), _amplitudes(multipliers, len(omega))


def _residual_matrix(device: Device, constraints: Real, gain: Real, omega: Real) -> sparse.spmatrix:
    """From the coefficients of [q, v, λ] to those of the three residuals, the force apart."""
    dofs = len(device.dofs)
    identity = sparse.identity(2 * len(omega))
    derivative = sparse.kron(sparse.diags(omega), QUARTER_TURN)
    inertia = sparse.kron(derivative, device.inertia)
    damping = sparse.kron(identity, device.damping + device.pto_damping(gain))
    stiffness = sparse.kron(identity, device.stiffness)

    kinematics = [sparse.kron(derivative, np.eye(dofs)), -sparse.identity(2 * len(omega) * dofs)]
    dynamics = [stiffness, inertia + damping + _convolution(device, omega)]
    if not len(constraints):
        return sparse.bmat([kinematics, dynamics], format="csc")
    joints = sparse.kron(identity, constraints)
    blocks = [[*kinematics, None], [*dynamics, joints.T], [joints, None, None]]
    return sparse.bmat(blocks, format="csc")


def _convolution(device: Device, omega: Real) -> sparse.spmatrix:
    """K ∗ Φ in Φ's own terms, by the trapezoid rule."""
    times = device.radiation.times
    kernel = device.radiation.kernel
    weights = np.gradient(times)
    weights[0] /= 2  # the kernel is zero at the other end
    blocks = []
    for frequency in omega:
        cosine = np.tensordot(weights * np.cos(frequency * times), kernel, 1)
        sine = np.tensordot(weights * np.sin(frequency * times), kernel, 1)
        blocks.append(np.block([[cosine, -sine], [sine, cosine]]))
    return sparse.block_diag(blocks)


def _coefficients(amplitudes: Complex) -> Real:
    """Re(X exp(iωt)) = Re X cos ωt − Im X sin ωt."""
    return np.stack([amplitudes.real, -amplitudes.imag], axis=1).ravel()


def _amplitudes(coefficients: Real, frequencies: int) -> Complex:
    cosine, sine = coefficients.reshape(frequencies, 2, -1).swapaxes(0, 1)
    return cosine - 1j * sine
