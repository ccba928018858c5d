"""Half-range Chebyshev-Fourier (HRCF) functions on −1 ≤ τ ≤ 1.

They are Huybrechs's, as Genest and Ringwood use them for receding-horizon control (section III).
With y = cos(πτ/2) they are Tₖ(y) for k = 0..n and Uₖ(y) sin(πτ/2) for k = 0..n−1, the
polynomials being chosen to make the set orthonormal. They span the Fourier series of twice
the interval, so they follow a signal that is not periodic without ringing at the ends.
"""

import numpy as np

from rhpsc.numerics import Real


def hrcf(order: int, tau: Real) -> Real:
    """Shape (len(tau), 2·order + 1): the even functions, the first a constant, then the odd."""
    nodes, weights = np.polynomial.legendre.leggauss(4 * order + 16)
    angle = np.pi / 2 * np.concatenate([nodes, tau])
    y = np.cos(angle)
    even = _stieltjes(y, np.ones_like(angle), weights, order + 1)
    odd = _stieltjes(y, np.sin(angle), weights, order)
    return np.column_stack(even + odd)[len(nodes) :]


def _stieltjes(y: Real, first: Real, weights: Real, count: int) -> list[Real]:
    """Orthonormalise first, y·first, y²·first, ... by their three-term recurrence.

    The leading len(weights) entries are the quadrature's; the rest are carried along.
    """
    nodes = len(weights)

    def inner(left: Real, right: Real) -> float:
        return float(weights @ (left[:nodes] * right[:nodes]))

    def normalised(function: Real) -> Real:
        return function / np.sqrt(inner(function, function))

    functions = [normalised(first)]
    while len(functions) < count:
        following = y * functions[-1]
        for earlier in functions[-2:]:
            following = following - inner(following, earlier) * earlier
        functions.append(normalised(following))
    return functions
