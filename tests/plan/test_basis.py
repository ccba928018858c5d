"""The HRCF functions."""

import numpy as np
import pytest

from rhpsc.plan.basis import hrcf


@pytest.mark.parametrize("order", [2, 10, 40, 60])
def test_the_basis_is_orthonormal(order):
    tau, weights = np.polynomial.legendre.leggauss(500)
    basis = hrcf(order, tau)
    np.testing.assert_allclose(basis.T * weights @ basis, np.eye(2 * order + 1), atol=1e-9)


def test_the_basis_follows_a_signal_that_is_not_periodic():
    tau, weights = np.polynomial.legendre.leggauss(200)
    basis, signal = hrcf(20, tau), np.sin(7.3 * tau + 1) + tau
    np.testing.assert_allclose(basis @ (basis.T @ (weights * signal)), signal, atol=1e-9)
