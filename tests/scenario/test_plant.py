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


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        ("sensors", {"probes": list(range(65))}, "probes: lists 65, .* remove some"),
        ("sensors", {"sign": 0}, "sign: must be 1 or -1"),
        ("sensors", {"force_noise": 1.0}, "force_noise: .* add force = true"),
        ("sensors", {"time_jitter": -1.0}, "time_jitter: .* zero or more"),
        ("actuator", {"force_sign": 2}, "force_sign: must be 1 or -1"),
        ("actuator", {"delay_jitter": 500.0}, "delay_jitter: .* give it in seconds"),
    ],
)
def test_a_bad_flaw_is_refused_with_its_remedy(scenario, table, keys, message):
    with pytest.raises(InputError, match=rf"\.toml: {table}\.{message}"):
        scenario(**{table: keys})
