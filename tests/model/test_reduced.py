"""The device as its PTOs see it."""

import numpy as np

from rhpsc.model.reduced import equivalent_force
from rhpsc.offline.response import operators


def test_the_equivalent_force_is_what_locked_ptos_feel(barge):
    case, omega, stiff = barge(), np.array([4.0, 7.0]), np.full(2, 1e7)
    angle = operators(case.mechanism, stiff, omega, "ode")[0] @ case.device.coupling.T
    force = equivalent_force(case.device, omega, case.device.excitation(omega))
    np.testing.assert_allclose(1j * omega[:, None] * angle * stiff, force, rtol=0.01)
