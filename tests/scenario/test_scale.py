"""A scenario that is scaled by its key, against the same one scaled by hand."""

import re
import tomllib
from dataclasses import dataclass, fields, is_dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.errors import InputError
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.scenario import scaled_records
from rhpsc.scenario.key_dimensions import KEY_DIMENSIONS, SHAPE_TABLES
from rhpsc.scenario.load import TABLES, TOP_KEYS, at_size_of_sea
from rhpsc.scenario.plant import FAULT_SIZES, PLANT_TABLES
from rhpsc.scenario.presets import PRESET_FOLDER
from tests.helpers import write_capytaine

SPHERE = {"preset": "sphere", "froude_scale": 0.05}
RECORDS = ("limits", "settings", "safety", "rig", "hardware", "mismatch", "trial", "device")
# Every dimensional key, at values that suit both a sphere of 0.25 m and the barge made smaller.
TANK = {
    "limits": {
        **{"position": 0.1, "position_min": -0.08, "velocity": 0.9, "velocity_max": 0.8},
        **{"force": 2.0, "force_min": -1.5, "force_rate": 90.0, "force_rate_max": 80.0},
        "power": 3.0,
    },
    "pto": {
        **{"damping": 0.02, "zero": 0.01, "delay": 0.004, "friction": 0.01, "noise": 1e-5},
        **{"drive_inertia": 1e-3, "drive_resonance": 200.0},
    },
    "generator": {"gear_ratio": 3.0, "torque_constant": 0.5, "resistance": 0.2, "friction": 0.01},
    "sea": {"hs": 0.05, "tp": 1.0, "hs_end": 0.06, "tp_end": 1.1, "ramp": 2.0},
    "controller": {
        **{"kind": "pi", "tick": 0.001, "replan": 0.1, "horizon": 3.0, "plan_delay": 0.02},
        **{"bandwidth": 9.0, "damping": 0.03, "stiffness": 0.2, "drag": 0.1, "delay_margin": 0.003},
    },
    "safety": {
        **{"ramp": 1.0, "fade": 0.2, "bridge": 0.03, "hold_off": 0.4, "latch_window": 50.0},
        **{"tracking_error": 0.02, "max_position": 0.5, "max_jump": 0.01},
    },
    "run": {"duration": 20.0, "settle": 5.0},
    "actuator": {"lag": 0.002, "delay": 0.003, "delay_jitter": 0.001, "saturation": 2.5},
    "sensors": {
        **{"noise": 2e-5, "step": 1e-5, "velocity_noise": 1e-3, "time_jitter": 1e-4},
        **{"force": True, "force_noise": 0.02, "probes": [-2.0, -1.0], "probe_noise": 1e-3},
    },
    "watchdog": {"timeout": 0.05, "damping": 0.01},
    "plant": {
        **{"drag": 0.2, "friction": 0.02, "static_friction": 0.05, "end_stop": 0.12},
        **{"forecast_delay": 0.01, "waves_stop": 15.0, "drive_inertia": 2e-4},
        **{"drive_compliance": 0.01, "drive_damping": 0.004},
    },
}


def numbers(record, path=""):
    """Every number in a record, by its path."""
    if is_dataclass(record):
        for field in fields(record):
            yield from numbers(getattr(record, field.name), f"{path}.{field.name}")
    elif isinstance(record, float | np.ndarray):
        yield path, record


def assert_alike(ours, theirs):
    for name in RECORDS:
        expected = dict(numbers(getattr(theirs, name), name))
        for path, value in numbers(getattr(ours, name), name):
            size = np.abs(expected[path]).max(where=np.isfinite(expected[path]), initial=0)
            np.testing.assert_allclose(value, expected[path], 0, 1e-6 * size, err_msg=path)


def hull_scaled_by_hand(path, name, ratio):
    """The textbook's powers: each rotation in an entry adds a length."""
    hydro = read_hydrodynamics(PRESET_FOLDER / f"{name}.nc")
    arm = np.array([ratio if "Pitch" in dof else 1.0 for dof in hydro.dofs])
    arms = np.outer(arm, arm)
    scaled = replace(
        hydro,
        omega=hydro.omega / ratio**0.5,
        added_mass=hydro.added_mass * ratio**3 * arms,
        added_mass_infinite=hydro.added_mass_infinite * ratio**3 * arms,
        mass=hydro.mass * ratio**3 * arms,
        damping=hydro.damping * ratio**2.5 * arms,
        stiffness=hydro.stiffness * ratio**2 * arms,
        excitation=hydro.excitation * ratio**2 * arm,
    )
    write_capytaine(path, scaled, density=hydro.density)
    return str(path)


def test_the_sphere_is_one_scaled_by_hand(scenario, tmp_path):
    whole = hull_scaled_by_hand(tmp_path / "whole.nc", "sphere", 1.0)
    by_key = scenario(device={"hydro": whole, "froude_scale": 0.05, "unscaled": list(TANK)}, **TANK)
    hull = hull_scaled_by_hand(tmp_path / "hull.nc", "sphere", 0.05)
    assert_alike(by_key, scenario(device={"hydro": hull}, **TANK))
    assert (by_key.settings.tick, by_key.rig.delay) == (0.001, 0.004)


def test_the_barge_is_one_scaled_by_hand(scenario, tmp_path):
    ratio = 0.7
    barge = tomllib.loads((PRESET_FOLDER / "hinge-barge.toml").read_text())
    barge["device"]["hydro"] = hull_scaled_by_hand(tmp_path / "whole.nc", "hinge-barge", 1.0)
    device = barge["device"] | {"froude_scale": ratio, "unscaled": list(TANK)}
    by_key = scenario(**barge | {"device": device}, **TANK)

    barge["device"]["hydro"] = hull_scaled_by_hand(tmp_path / "hull.nc", "hinge-barge", ratio)
    for body in barge["bodies"]:
        heave, pitch = body["damping"]
        body["damping"] = [heave * ratio**2.5, pitch * ratio**4.5]
        body["origin"] = [ratio * place for place in body["origin"]]
    for joint in barge["joints"]:
        joint["at"] = [ratio * place for place in joint["at"]]
    by_hand = scenario(**barge, **TANK)
    assert_alike(by_key, by_hand)
    assert by_key.mechanism.transform == pytest.approx(by_hand.mechanism.transform)
    loads = by_hand.mechanism.loads_of_imbalance
    forces = np.ones(len(by_hand.mechanism.constraints)) @ by_hand.mechanism.constraints
    assert by_key.mechanism.loads_of_imbalance @ forces == pytest.approx(loads @ forces)


def test_every_key_has_a_dimension():
    tables = {name: set(keys) for name, keys in (TABLES | PLANT_TABLES).items()}
    assert set(TOP_KEYS) == {"version", "faults", *SHAPE_TABLES, *KEY_DIMENSIONS}
    for name, dimensions in KEY_DIMENSIONS.items():
        assert tables[name] - set(dimensions) == set()
    sized_faults = {kind for kind, size in FAULT_SIZES.items() if size != "none"}
    assert set(scaled_records.FAULT_DIMENSIONS) == sized_faults


def test_a_field_with_no_factor_is_never_passed_over():
    @dataclass
    class Spring:
        name: str
        length: float
        tension: float

    with pytest.raises(TypeError, match=r"Spring\.tension has no Froude factor"):
        scaled_records._scaled(Spring("line", 1.0, 2.0), length=0.5)


@given(st.floats(1e-3, 1e3))
@settings(max_examples=8)
def test_a_small_body_and_all_its_defaults_scale_by_any_ratio(scenario, ratio):
    def tables(ratio, **keys):
        body = {"mass": 20 * ratio**3, "stiffness": 130 * ratio**2, "damping": 3 * ratio**2.5}
        return {
            "device": {"small_body": True, **body, **keys},
            "limits": {"position": 2 * ratio},
            "pto": {"kind": "tether", "pretension": 50 * ratio**3},
            "sea": {"hs": ratio, "tp": 4 * ratio**0.5},
            "controller": {"tick": 0.01 * ratio**0.5},
            "run": None,
        }

    by_hand = scenario(**tables(ratio))
    rig = replace(by_hand.rig, untold_delay=0.065 * ratio**0.5)  # which no key sets
    assert_alike(scenario(**tables(1, froude_scale=ratio)), replace(by_hand, rig=rig))


def test_the_tick_scales_unless_it_is_the_rigs_own(scenario):
    scaled = scenario(device=SPHERE, controller=None, pto={"delay": 0.004})
    assert scaled.settings.tick == pytest.approx(0.001 * 0.05**0.5)
    assert ["controller.tick" in line for line in scaled.rig_warnings] == [True, False]

    device = SPHERE | {"unscaled": ["controller.tick", "pto.delay"]}
    rig = scenario(device=device, controller=None, pto={"delay": 0.004})
    assert (rig.settings.tick, rig.rig.delay, rig.settings.replan) == (0.001, 0.004, 0.11)
    assert not rig.rig_warnings


def test_a_lever_arm_that_is_scaled_to_one_metre_still_gives_a_length(scenario):
    tables = {"limits": None, "sea": None, "controller": None}
    arm = scenario(device={"preset": "wavestar", "froude_scale": 5, "unscaled": "limits"}, **tables)
    assert not arm.device.pto_turns(0)
    assert arm.device.coupling.item() == pytest.approx(1)
    assert arm.limits.force.upper == pytest.approx(60 * 5**3)  # a preset's limit is no rig's own


def test_faults_and_the_plants_own_hull_are_scaled(scenario):
    kinds = ("offset", "velocity-offset", "clock-jump", "wrong-forecast")
    faults = [{"kind": kind, "at": 8.0, "duration": 2.0, "size": 2.0} for kind in kinds]
    plant = {"hydro": str(PRESET_FOLDER / "sphere.nc")}
    scaled = scenario(device=SPHERE | {"froude_scale": 0.25}, faults=faults, plant=plant)
    found = [(fault.start, fault.end, fault.size) for fault in scaled.hardware.faults]
    assert found == [(4, 5, 0.5), (4, 5, 1), (4, 5, 1), (4, 5, 2)]
    assert scaled.true_device.inertia == pytest.approx(scaled.device.inertia)


@pytest.mark.parametrize(("unscaled", "size"), [([], 0.25), (["sea", "forecast"], 1.0)])
def test_records_are_scaled_unless_they_are_the_tanks(scenario, tmp_path, unscaled, size):
    times = np.arange(0, 400, 0.1)
    rows = np.column_stack([times, 0.3 * np.sin(2 * np.pi * times / 5)])
    np.savetxt(tmp_path / "waves.txt", rows, header="time elevation", comments="")
    scaled = scenario(
        device=SPHERE | {"froude_scale": 0.25, "unscaled": unscaled},
        sea={"kind": "record", "file": "waves.txt"},
        forecast={"file": "waves.txt", "kind": "elevation"},
    )
    omega = 2 * np.pi / (5 * size**0.5)
    wave_force = 0.3 * size * abs(scaled.device.excitation(np.array([omega])).item())
    assert scaled.trial.waves.peak_omega == pytest.approx(omega, rel=0.03)
    instants = np.linspace(20, 30, 500)
    for force in (scaled.trial.excitation(instants), scaled.replayed_waves.at(instants)):
        assert np.ptp(force) / 2 == pytest.approx(wave_force, rel=0.02)


def test_a_sweep_over_a_site_gets_results_at_the_size_of_its_seas(write):
    assert at_size_of_sea(write(), []) == []
    assert at_size_of_sea(write(device=SPHERE), []) == ["run.scale_back=true"]
    assert at_size_of_sea(write(device=SPHERE), ["device.unscaled=sea"]) == ["run.scale_back=false"]


@pytest.mark.parametrize(
    ("device", "tables", "words"),
    [
        ({"froude_scale": "1:20"}, {}, "write 0.05 for a model at 1:20"),
        ({"froude_scale": 0}, {}, "device.froude_scale: 0.0 is not a factor from 0.001 to 1000"),
        ({"froude": 0.05}, {}, "did you mean 'froude_scale'"),
        ({"unscaled": ["tick"]}, {}, "use one of: controller.tick"),
        ({"unscaled": ["pto.dealy"]}, {}, "did you mean 'delay'"),
        ({"unscaled": ["device.mass"]}, {}, "'device.mass' is always scaled"),
        ({"unscaled": 3}, {}, "must be a list of keys"),
        ({"unscaled": ["pto"]}, {"pto": {"lever_arm": 2}}, "pto.lever_arm: is always scaled"),
        ({"unscaled": ["pto"]}, {"pto": {"delay": 1}}, "multiply these figures by 0.223607"),
        ({}, {"controller": {"horizon": 600}}, "and 500 s"),
        ({}, {"plant": {"true_sphere": True}}, "plant.true_sphere"),
        (
            {"preset": "wavestar"},
            {"sea": None, "faults": [{"kind": "offset", "at": 1, "size": 0.1}]},
            "faults[1].size: could be a length or an angle",
        ),
    ],
)
def test_bad_input_names_the_key(scenario, device, tables, words):
    with pytest.raises(InputError, match=re.escape(words)):
        scenario(device=SPHERE | device, **tables)
