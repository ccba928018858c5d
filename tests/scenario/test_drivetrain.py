"""What [pto] states of the drive, and what [plant] makes of it."""

import numpy as np
import pytest

from bench.common import BARGE, load
from plant_sim.body import Body
from rhpsc.errors import InputError
from rhpsc.record.parameters import parameters_from_json, parameters_to_json
from rhpsc.scenario.build import build_parameters

STATED = {"friction": 2e4, "drive_inertia": 3e4, "drive_resonance": 30.0}


def test_the_motor_is_counted_once_and_no_error_scales_it(scenario):
    hull = scenario().device.mass.item()
    case = scenario(pto=STATED, plant={"mass_error": 0.2, "drive_inertia": -1e4, "friction": -5e3})
    assert case.device.mass.item() == pytest.approx(hull + 3e4)
    assert case.true_device.mass.item() == pytest.approx(1.2 * hull)
    assert case.rigid_plant.mass.item() == pytest.approx(1.2 * hull + 2e4)
    assert case.device.drive.dry_friction == [2e4]
    assert case.rigid_plant.drive.dry_friction == case.mismatch.mechanics.static_friction == [1.5e4]


def test_a_motor_between_two_bodies_adds_to_what_its_pto_feels():
    added = load(BARGE | {"pto": {"drive_inertia": [0.1, 0.3]}}).device.pto_inertia
    np.testing.assert_allclose(
        added - load(BARGE).device.pto_inertia, np.diag([0.1, 0.3]), atol=1e-9
    )


@pytest.mark.parametrize(
    ("plant", "omega", "ratio"),
    [
        ({}, 30.0, 0.03),
        ({"mass_error": 0.5, "drive_inertia": 2e4}, 30.0, 0.03),
        ({"drive_resonance": 50.0, "drive_damping_ratio": 0.1}, 50.0, 0.1),
    ],
)
def test_the_plant_rings_at_its_resonance(scenario, plant, omega, ratio):
    case = scenario(pto=STATED | {"friction": 0.0}, plant=plant)
    body = Body(case.true_device, case.trial.with_gains(np.zeros(1)), 1e-3, case.mismatch)
    stretch = []
    for tick in range(600):
        body.step([1e6 if tick == 0 else 0.0])
        stretch.append(body.motor_position[0] - body.pto_position[0])
    series = np.array(stretch[5:])
    earlier = np.column_stack([series[1:-1], series[:-2]])
    first, second = np.linalg.lstsq(earlier, series[2:], rcond=None)[0]
    pole = np.log(np.roots([1, -first, -second])[0]) / 1e-3
    assert abs(pole) == pytest.approx(omega, rel=0.005)
    assert -pole.real / abs(pole) == pytest.approx(ratio, rel=0.03)


def test_stated_friction_sticks(scenario):
    case = scenario(pto={"friction": 2e4})
    body = Body(case.true_device, case.trial.with_gains(np.zeros(1)), 0.01, case.mismatch)
    for _ in range(50):
        body.step([1.9e4])
    assert body.motor_position[0] == 0
    body.step([2.1e4])
    assert body.motor_position[0] > 0


def test_the_plants_own_spring_and_encoder_replace_the_stated_ones(scenario):
    pto = STATED | {"encoder": "body", "noise": 1e-3}
    stated = scenario(pto=pto)
    assert stated.hardware.encoder_on_body
    assert not stated.hardware.noise.any()
    own = scenario(pto=pto, plant={"drive_compliance": 0.0}, sensors={"encoder": "motor"})
    assert own.rig.encoder_on_body
    assert not own.hardware.encoder_on_body
    assert not own.mismatch.mechanics.compliance.any()


def test_a_recording_keeps_what_was_stated(scenario):
    pto = STATED | {"encoder": "body", "noise": 1e-4, "drive_damping_ratio": 0.05}
    parameters, _ = build_parameters(scenario(pto=pto, safety={"test_force": False}))
    stored = parameters_from_json(parameters_to_json(parameters))
    for part in ("rig", "safety", "settings"):
        np.testing.assert_equal(vars(getattr(stored, part)), vars(getattr(parameters, part)))
    assert stored.model.drive.dry_friction == [2e4]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"pto": {"friction": -1.0}}, "pto.friction: .* zero or more"),
        ({"pto": {"drive_resonance": 30.0}}, "pto.drive_resonance: .* add drive_inertia"),
        ({"pto": STATED | {"drive_resonance": 2.0}}, "drive_resonance: .* in rad/s"),
        ({"pto": {"drive_damping_ratio": 3.0}}, "drive_damping_ratio: .* 0.03 for 3%"),
        ({"pto": STATED, "plant": {"friction": -3e4}}, "plant.friction: .* sum is negative"),
        ({"pto": STATED, "plant": {"drive_inertia": -3e4}}, "needs a motor"),
        ({"pto": STATED, "plant": {"static_friction": 1e4}}, "static_friction: .* at least"),
        ({"plant": {"drive_resonance": 30.0, "drive_compliance": 0.0}}, "remove one"),
        (
            {"pto": STATED, "plant": {"drive_damping": 1.0, "drive_damping_ratio": 0.1}},
            "remove one",
        ),
        ({"controller": {"delay_margin": 20.0}}, "delay_margin: .* in seconds"),
        ({"controller": {"gain_margin": 0.5}}, "gain_margin: .* 2 for 6 dB"),
    ],
)
def test_a_mistake_names_its_key_and_the_remedy(scenario, tables, message):
    with pytest.raises(InputError, match=message):
        scenario(**tables)
