import numpy as np
import pytest

from rhpsc.design.backstepping import design_tracker
from tests.ticks import DEVICES, parameters_of


@pytest.mark.parametrize("device", DEVICES)
def test_the_feedback_gives_each_pto_the_error_dynamics_of_the_lyapunov_function(device):
    """ë = −2k ė − (k² + ω²) e, whatever the error in any dof or in the wave force."""
    model, k = parameters_of(device).model, 4.0
    dofs = model.dof_count
    gains = design_tracker(model, 0.001, k, np.ones(model.pto_count))
    position, velocity, wave_force = np.random.default_rng(0).normal(size=(3, dofs))
    wave_force *= model.pto_inertia.max()

    force = gains.feedback @ np.concatenate([position, velocity, wave_force])
    state = np.pad(np.concatenate([position, velocity]), (0, len(model.a) - 2 * dofs))
    rates = model.a @ state + model.b @ (wave_force + force @ model.coupling)

    wanted = -2 * k * velocity - (k**2 + model.natural_omega**2) * position
    np.testing.assert_allclose(model.coupling @ rates[dofs : 2 * dofs], model.coupling @ wanted)


def test_a_disturbance_is_the_distance_that_the_force_would_move_a_floating_body():
    model = parameters_of().model
    gains = design_tracker(model, 0.001, 4.0, np.ones(1))
    hydrostatic = 1025 * 9.81 * np.pi * 5.0**2
    assert gains.to_disturbance @ [0, 0, hydrostatic] == pytest.approx([1.0], rel=0.02)
    assert gains.compliance @ [hydrostatic] == pytest.approx([1.0], rel=0.02)
