"""A device that is scaled by 1/20, and whose result is scaled back, gives the same within 0.1%."""

import numpy as np
import pytest

from rhpsc import api
from rhpsc.scenario.load import load_scenario
from rhpsc.study import scaled_results
from rhpsc.study.check_rigs import _at_scaled_size, trial_changes
from rhpsc.study.compare import CompareResult
from rhpsc.study.flaws import Flaws, flawed_changes
from rhpsc.study.result import WholeRunResult
from tests.helpers import REGULAR, command, result_of
from tests.results import keys_of

RATIO = 0.05
SCALED = {"device.froude_scale": RATIO}
BACK = SCALED | {"run.scale_back": True}
SPHERE = {"sea": REGULAR, "run": {"duration": 24.0, "settle": 16.0}}
BARGE = {
    "device": {"preset": "hinge-barge"},
    "limits": {"position": 0.2, "force": 8.0},
    "sea": {"kind": "regular", "amplitude": 0.05, "period": 1.25},
    "controller": {"tick": 0.005},
    "run": {"duration": 3.75, "settle": 2.5},
}
# The powers of the ratio, from a textbook.
LINEAR = {"position": 1, "velocity": 0.5, "force": 3, "force_rate": 2.5}
ANGULAR = {"position": 0, "velocity": -0.5, "force": 4, "force_rate": 3.5}
DEVICES = pytest.mark.parametrize(
    ("tables", "powers"), [(SPHERE, LINEAR), (BARGE, ANGULAR)], ids=["sphere", "barge"]
)


def same(value):
    return pytest.approx(value, rel=1e-3)


def assert_similar(model, full, powers):
    assert (model["froude_scale"], model["scaled_back"]) == (RATIO, False)
    assert "froude_scale" not in full
    assert model["mean_power"] / RATIO**3.5 == same(full["mean_power"])
    assert np.divide(model["scored"], RATIO**0.5) == same(full["scored"])
    for signal, power in powers.items():
        assert np.divide(model["peak"][signal], RATIO**power) == same(full["peak"][signal])
    for name, peak in full.get("joint_loads", {}).items():
        assert model["joint_loads"][name] / RATIO ** (3 if "force" in name else 4) == same(peak)


@DEVICES
def test_the_optimum_is_similar(write, tables, powers):
    path = write(**tables)
    full = api.optimize(path, form="dae")
    assert full["harmonics"]  # so a limit is reached
    assert_similar(api.optimize(path, SCALED, form="dae"), full, powers)


@DEVICES
def test_a_run_is_similar_and_can_be_scaled_back(write, tables, powers):
    path = write(**tables)
    full = api.run(path, series=True)
    model = api.run(path, SCALED, series=True)
    assert full["state_ticks"]["tracking"] > 0.8 * full["ticks"]
    assert_similar(model, full, powers)

    back = scaled_results.as_shown(load_scenario(path, api.as_changes(BACK)), model)
    assert back["scaled_back"]
    for key in ("electrical_power", "optimal_power", "damper_power", "damper_gain", "joint_loads"):
        assert back[key] == same(full[key]), key
    for signal in powers:
        assert back["damper_peak"][signal] == same(full["damper_peak"][signal])
        assert back["range"][signal] == same(np.array(full["range"][signal]))
    for name, values in full["series"].items():
        assert back["series"][name] == pytest.approx(values, abs=2e-3 * np.abs(values).max())
    assert back["state_changes"][-1][0] == same(full["state_changes"][-1][0])


def test_every_key_of_a_result_has_a_dimension():
    known = {*scaled_results.DIMENSIONS, *scaled_results.UNCHANGED, *scaled_results.NESTED}
    plan_times = {"p50", "p99", "p999", "max"}
    assert (keys_of(WholeRunResult) | keys_of(CompareResult)) - known == plan_times


def test_a_comparison_is_scaled_back_with_its_gains(write):
    path = write(**SPHERE | {"controller": {"tick": 0.02, "damping": 2e5, "stiffness": -1e5}})
    result = api.compare(path, ["pi"], BACK)
    assert result["scaled_back"]
    assert result["controllers"]["pi"]["gains"] == {
        "damping": same([2e5]),
        "stiffness": same([-1e5]),
    }


def test_the_daemon_and_its_recording_are_at_the_scaled_size(write, tmp_path):
    path = write(**SPHERE, device={"preset": "sphere", "froude_scale": RATIO})
    recording = tmp_path / "run.sqlite"
    done = command("rhpsc", "run", path, "--scale-back", "--record", recording)
    assert done.stdout.startswith("At the written size, scaled back from 1/20 of it"), done.stderr
    assert "16 to 24 s" in done.stdout and "1 MN" in done.stdout
    assert command("rhpsc", "replay", recording).returncode == 0
    api.report(recording, tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text()
    assert "20 of the written size" in page and "125 N" in page


def test_operators_are_asked_for_and_given_at_the_size_that_is_shown(write):
    path = write(device={"preset": "sphere", "froude_scale": 0.25})
    model = api.simulate(path, rao=(2.0, 2.0, 1.0))
    back = result_of("rhpsc", "simulate", path, "--scale-back", "--rao", 1, 1, 1)
    assert (back["froude_scale"], back["scaled_back"]) == (0.25, True)
    assert back["amplitude"]["pto"] == same(model["amplitude"]["pto"])


def test_a_fit_at_the_scaled_size_is_written_at_the_scenarios(scenario):
    barge = scenario(**BARGE | {"device": {"preset": "hinge-barge", "froude_scale": 4}})
    fit = {"fore": {"damping": [64.0, 1024.0]}}
    bodies, excitation = scaled_results.fit_as_written(barge, fit, {"omega": [1.5], "phase": [[1]]})
    assert bodies == {"fore": {"damping": [2.0, 2.0]}}
    assert excitation == {"omega": [3.0], "phase": [[1]]}


def test_a_checks_flawed_rig_is_not_scaled_twice(write):
    path = write(device={"preset": "sphere", "froude_scale": RATIO}, sea=None)
    model = load_scenario(path)
    flaws = flawed_changes(model, Flaws(delay=0.05, friction=0.1))
    rig = load_scenario(path, _at_scaled_size(model, [*trial_changes(model)[0], *flaws]))
    assert rig.hardware.delay == same(0.05)
    assert rig.mismatch.mechanics.friction == same(0.1 * 1e6 * RATIO**3)
    assert rig.trial.waves.peak_omega == pytest.approx(model.device.natural_omega / 1.5, rel=0.01)


def test_the_scenario_that_a_check_resolves_means_the_same(write):
    path = write(device={"preset": "sphere", "froude_scale": RATIO}, pto={"delay": 0.02})
    checked = api.check(path, rigs=0)
    again = api.check(write(**checked["scenario"]), rigs=0)
    assert "controller.tick" in checked["warnings"][-2]
    for name in ("limits", "pto", "controller", "safety"):
        for key, value in checked["scenario"][name].items():
            assert again["scenario"][name][key] == pytest.approx(value), key
