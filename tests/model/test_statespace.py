"""The model's blocks, and its steps."""

import numpy as np
import pytest

from rhpsc.model.realise import full_model
from rhpsc.model.statespace import discretise


def test_the_named_blocks_are_newtons_law(barge):
    device = barge().device
    model = full_model(device).changed(damping=np.eye(4), stiffness=2 * np.eye(4))
    assert (model.dof_count, model.pto_count) == (4, 2)
    np.testing.assert_allclose(model.mobility @ device.inertia, np.eye(4), atol=1e-12)
    forces = np.hstack([device.stiffness + 2 * np.eye(4), device.damping + np.eye(4)])
    np.testing.assert_allclose(device.inertia @ model.restoring, -forces, atol=1e-9)


def test_a_step_adds_exactly_the_work_done():
    transition, push = discretise(np.array([[0, 1], [-4.0, 0]]), np.array([[0], [1.0]]), 0.5)
    before = np.array([1.0, -2.0])
    after = transition @ before + push @ [3.0]
    gained = (after**2 - before**2) @ [4, 1] / 2
    assert gained == pytest.approx(3 * (after[0] - before[0]))
