import numpy as np
import pytest

from rhpsc.errors import InputError


def test_each_error_scales_its_own_coefficient(scenario):
    case = scenario(plant={"mass_error": 0.1, "stiffness_error": -0.2, "damping_error": 0.5})
    model, plant = case.device, case.true_device
    assert plant.mass == pytest.approx(1.1 * model.mass)
    assert plant.stiffness == pytest.approx(0.8 * model.stiffness)
    np.testing.assert_allclose(plant.radiation.kernel, 1.5 * model.radiation.kernel)
    assert case.mismatch.linear


def test_a_faults_defaults(scenario):
    (fault,) = scenario(faults=[{"kind": "wrong-forecast", "at": 2.0}]).hardware.faults
    assert (fault.start, fault.end, fault.size) == (2, 2.01, -1)
    with pytest.raises(InputError, match="takes none"):
        scenario(faults=[{"kind": "freeze", "at": 2.0, "size": 1.0}])
