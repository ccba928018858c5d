"""Array types and the few numerical helpers that every layer uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.floating[Any]]
Complex = NDArray[Any]  # NumPy's stubs lose track of complex results
Mask = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]

TINY = np.finfo(float).tiny  # added to a divisor that may be exactly zero


def interpolate(knots: Real, values: NDArray[Any], at: Real) -> NDArray[Any]:
    """Cubic Hermite interpolation along the first axis; the end values hold outside the knots."""
    if len(knots) == 1:
        return np.repeat(values, len(at), axis=0)
    slopes = np.gradient(values, knots, axis=0, edge_order=2 if len(knots) > 2 else 1)
    left = np.clip(np.searchsorted(knots, at) - 1, 0, len(knots) - 2)
    right = left + 1

    column = (-1,) + (1,) * (values.ndim - 1)
    width = (knots[right] - knots[left]).reshape(column)
    distance = (at - knots[left]).reshape(column)
    s = np.clip(distance / width, 0.0, 1.0)

    # The chord, plus a bend that is zero at both knots and gives each its slope.
    rise = values[right] - values[left]
    left_bend = slopes[left] * width - rise
    right_bend = rise - slopes[right] * width
    bend = (1 - s) * left_bend + s * right_bend
    return values[left] + s * (rise + (1 - s) * bend)


def smoothstep(fraction: Real) -> Real:
    """A ramp from 0 to 1 with no slope or curvature at either end; constant outside them."""
    s = np.clip(fraction, 0.0, 1.0)
    return s**3 * (10 - 15 * s + 6 * s**2)


def symmetric(matrices: Real) -> Real:
    """The symmetric part over the last two axes."""
    return (matrices + matrices.mT) / 2


def adjoint(matrices: Complex) -> Complex:
    """The conjugate transpose over the last two axes."""
    return matrices.conj().mT


def apply(matrices: Complex, vectors: Complex) -> Complex:
    """One matrix-vector product for each frequency: (F, m, n) and (F, n) give (F, m)."""
    return np.einsum("kij,kj->ki", matrices, vectors, order="F")


def diagonals(matrices: NDArray[Any]) -> NDArray[Any]:
    """Shape (..., n, n) to (..., n)."""
    return np.diagonal(matrices, axis1=-2, axis2=-1)


def real_rows(values: Complex) -> Real:
    """The real parts above the imaginary ones, for least squares with real unknowns."""
    return np.concatenate([values.real, values.imag])


def raise_eigenvalues(matrices: Real, floor: Real | float) -> Real:
    """The nearest symmetric matrices with no eigenvalue under `floor`."""
    values, vectors = np.linalg.eigh(matrices)
    raised = np.maximum(values, floor)
    return (vectors * raised[..., None, :]) @ vectors.mT
