"""Array types and the few numerical helpers that every layer uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.floating[Any]]
Complex = NDArray[Any]  # NumPy's stubs lose track of complex results
Mask = NDArray[np.bool_]


def clamp(value: float, least: float, most: float) -> float:
    """Several times faster than min and max, for hot loops. NaN passes through."""
    return least if value < least else most if value > most else value


def interpolate(knots: Real, values: NDArray[Any], at: Real) -> NDArray[Any]:
    """Cubic Hermite interpolation along the first axis; the end values hold outside the knots."""
    if len(knots) == 1:
        return np.repeat(values, len(at), axis=0)
    slopes = np.gradient(values, knots, axis=0, edge_order=2 if len(knots) > 2 else 1)
    left = np.clip(np.searchsorted(knots, at) - 1, 0, len(knots) - 2)
    column = (-1,) + (1,) * (values.ndim - 1)
    width = (knots[left + 1] - knots[left]).reshape(column)
    s = np.clip((at - knots[left]).reshape(column) / width, 0.0, 1.0)
    rise = values[left + 1] - values[left]
    bend = (1 - s) * (slopes[left] * width - rise) + s * (rise - slopes[left + 1] * width)
    return values[left] + s * (rise + (1 - s) * bend)


def smoothstep(fraction: Real) -> Real:
    """A ramp from 0 to 1 with no slope or curvature at either end; constant outside them."""
    s = np.clip(fraction, 0.0, 1.0)
    return s**3 * (10 - 15 * s + 6 * s**2)


def symmetric(matrices: Real) -> Real:
    """The symmetric part over the last two axes."""
    return (matrices + np.swapaxes(matrices, -1, -2)) / 2


def diagonals(matrices: NDArray[Any]) -> NDArray[Any]:
    """Shape (..., n, n) to (..., n)."""
    return np.diagonal(matrices, axis1=-2, axis2=-1)


def raise_eigenvalues(matrices: Real, floor: Real | float) -> Real:
    """The nearest symmetric matrices with no eigenvalue under `floor`."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.maximum(values, floor)[..., None, :]) @ np.swapaxes(vectors, -1, -2)
