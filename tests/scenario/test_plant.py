from dataclasses import replace

import numpy as np
import pytest

from rhpsc.errors import InputError
from tests.helpers import sphere, write_capytaine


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
        ("sensors", {"encoder": "belt"}, "encoder: .* use one of: motor, body"),
        ("plant", {"drive_inertia": -1.0}, "drive_inertia: .* zero or more"),
        ("plant", {"drive_compliance": 1e-6}, "drive_compliance: .* add drive_inertia"),
        ("plant", {"drive_damping": 1.0}, "drive_damping: .* add drive_compliance"),
        ("plant", {"friction": 2.0, "static_friction": 1.0}, "static_friction: .* at least"),
        ("plant", {"waves_stop": 0.0}, "waves_stop: .* positive"),
        ("plant", {"hydro": "none.nc"}, "hydro: no such file"),
        ("plant", {"hydro": "x.nc", "true_sphere": True}, "true_sphere: .* remove it"),
        ("actuator", {"force_sign": 2}, "force_sign: must be 1 or -1"),
        ("actuator", {"delay_jitter": 500.0}, "delay_jitter: .* give it in seconds"),
    ],
)
def test_a_bad_flaw_is_refused_with_its_remedy(scenario, table, keys, message):
    with pytest.raises(InputError, match=rf"\.toml: {table}\.{message}"):
        scenario(**{table: keys})


def test_friction_moves_to_the_motor_with_any_key_of_the_drive(scenario):
    plain = scenario(plant={"friction": 5.0}).mismatch
    assert plain.mechanics is None
    assert plain.friction == [5]
    driven = scenario(plant={"friction": 5.0, "drive_inertia": 0.0}).mismatch
    assert driven.friction == [0]
    assert driven.mechanics.static_friction == [5]
    assert not driven.linear


def test_the_plants_own_file_is_an_input_and_leaves_the_model_alone(scenario, tmp_path):
    hydro = sphere()
    own = replace(hydro, excitation=2 * hydro.excitation, stiffness=1.1 * hydro.stiffness)
    path = write_capytaine(tmp_path / "own.nc", own)
    case = scenario(plant={"hydro": "own.nc", "mass_error": 0.5})
    plain = scenario()
    assert path in case.inputs
    assert case.device.stiffness == plain.device.stiffness
    np.testing.assert_array_equal(case.trial.force, plain.trial.force)
    assert case.true_device.stiffness == pytest.approx(1.1 * plain.device.stiffness)
    assert case.true_device.mass == pytest.approx(1.5 * plain.device.mass)
    np.testing.assert_allclose(case.true_trial.force, 2 * plain.trial.force)


def test_the_plants_own_file_must_fit_the_model(scenario, tmp_path):
    write_capytaine(tmp_path / "surge.nc", replace(sphere(), dofs=("Surge",)))
    (tmp_path / "broken.nc").write_text("nothing")
    for name in ("surge", "broken"):
        with pytest.raises(InputError, match=rf"(?i)\.toml: plant\.hydro: .*{name}"):
            scenario(plant={"hydro": f"{name}.nc"})
