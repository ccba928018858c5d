"""A device's frequency response, in both forms."""

import numpy as np


def test_the_dae_form_keeps_its_constraints_and_moves_as_the_ode_form(barge):
    mechanism = barge().mechanism
    omega = np.array([4.0, 7.0])
    pto_force = np.array([[1, 2j], [-1j, 0.5]])
    bodies, load = mechanism.bodies.respond(omega, mechanism.bodies.excitation(omega), pto_force)
    coordinates, _ = mechanism.device.respond(omega, mechanism.device.excitation(omega), pto_force)
    np.testing.assert_allclose(bodies, coordinates @ mechanism.transform.T, rtol=1e-8)
    assert np.abs(load).max() > 1
    np.testing.assert_allclose(load @ mechanism.transform, 0, atol=1e-8)  # joints do no work
