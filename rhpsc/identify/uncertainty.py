"""How far to trust a least-squares fit."""

import numpy as np

from rhpsc.numerics import TINY, Complex, Indices, Real, raise_eigenvalues


def misfit(measured: Complex, modelled: Complex) -> Real:
    """Root-mean-square error over the measurement's own, for each channel."""
    return np.linalg.norm(measured - modelled, axis=0) / np.linalg.norm(measured, axis=0)


def standard_errors(jacobian: Real, residuals: Real, groups: Indices) -> Real:
    """Each parameter's, by the sandwich estimate, which lets a group's residuals be correlated.

    covariance = (JᵀJ)⁻¹ (Σ gᵢ gᵢᵀ) (JᵀJ)⁻¹, where gᵢ is Jᵀr over the rows of group i.
    groups: the number of each residual's group.
    """
    gradients = np.zeros((groups.max() + 1, jacobian.shape[1]))
    np.add.at(gradients, groups, jacobian * residuals[:, None])
    # With columns of unit length, the pseudo-inverse's cut-off does not depend on the units.
    size = np.linalg.norm(jacobian, axis=0) + TINY
    scaled = jacobian / size
    inverse = np.linalg.pinv(scaled.T @ scaled, hermitian=True)
    return np.linalg.norm(gradients / size @ inverse, axis=0) / size


def cautious_covariance(
    jacobian: Real, residuals: Real, groups: Indices, other_unknowns: int = 0
) -> Real:
    """The sandwich estimate, raised to σ² (JᵀJ)⁻¹ in any direction in which that is larger.

    The sandwich allows for uneven noise, but is too low where a few rows decide the fit, as the
    lines at a resonance do. other_unknowns: how many more were fitted, and are projected out.
    """
    orthonormal, triangle = np.linalg.qr(jacobian)
    gradients = np.zeros((groups.max() + 1, jacobian.shape[1]))
    np.add.at(gradients, groups, orthonormal * residuals[:, None])
    variance = residuals @ residuals / (len(residuals) - jacobian.shape[1] - other_unknowns)
    inverse = np.linalg.inv(triangle)
    return inverse @ raise_eigenvalues(gradients.T @ gradients, variance) @ inverse.T
