"""Pole placement, on responses whose poles are known."""

import numpy as np

from rhpsc.model.poles import modal_form, partial_fractions, vector_fitting_poles

OMEGA = np.geomspace(0.05, 6, 200)


def test_the_fractions_are_the_modal_forms_response():
    poles = np.array([-0.3 + 1j, -2.0, -0.1 + 3j])
    a, b = modal_form(poles)
    expected = [np.linalg.solve(1j * omega * np.eye(5) - a, b) for omega in OMEGA]
    np.testing.assert_allclose(partial_fractions(OMEGA, poles), expected)


def test_vector_fitting_finds_a_rational_functions_poles():
    poles = np.array([-0.4 + 0.8j, -0.2 + 2.5j])
    data = partial_fractions(OMEGA, poles) @ [1.0, 0.3, 0.5, -0.1]
    found = vector_fitting_poles(OMEGA, data[:, None, None], np.ones(200), 4, 0.02)
    np.testing.assert_allclose(np.sort(found), poles, rtol=1e-8)
