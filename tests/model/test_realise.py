"""The state-space models, against the impedance that they stand for."""

import numpy as np
import pytest

from rhpsc.model.realise import full_model, reduced_model


@pytest.mark.parametrize("build", [full_model, reduced_model])
def test_the_ptos_see_the_devices_admittance(barge, build):
    device = barge().device
    model = build(device)
    omega = np.linspace(3, 8, 6)
    shifted = 1j * omega[:, None, None] * np.eye(len(model.a)) - model.a
    states = np.linalg.solve(shifted, model.b @ model.coupling.T)
    expected, _ = device.seen_by_ptos(omega, device.excitation(omega))
    found = model.coupling @ states[:, model.velocities]
    assert np.abs(found - expected).max() < 0.02 * np.abs(expected).max()
