from dataclasses import replace

import pytest

from bench.common import ROOT, SPHERE, TANK, load
from rhpsc.design.margins import Loops
from rhpsc.design.tuning import MOST_FORCE_NOISE
from rhpsc.record.parameters import parameters_from_json, parameters_to_json
from rhpsc.scenario.build import build_parameters
from rhpsc.scenario.load import load_scenario

# The barge's fit is slow, and tests/reference holds its commands.
EXAMPLES = [path for path in sorted(ROOT.glob("examples/*.toml")) if "barge" not in path.name]


def with_settings(parameters, **changes):
    return replace(parameters, settings=replace(parameters.settings, **changes))


def assert_untouched(case):
    parameters, warnings = build_parameters(case)
    assert parameters.settings.bandwidth == case.settings.bandwidth
    assert (parameters.settings.damper_gain == case.settings.damper_gain).all()
    assert not warnings


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_keep_their_gains_and_get_no_warning(path):
    assert_untouched(load_scenario(path))


@pytest.mark.parametrize("tick", [0.001, 0.02, 0.1])
@pytest.mark.parametrize("excitation", ["forecast", "estimate"])
def test_an_ideal_rig_keeps_its_gains_at_any_tick(tick, excitation):
    assert_untouched(load(SPHERE | {"controller": {"tick": tick, "excitation": excitation}}))


@pytest.mark.parametrize("excitation", ["forecast", "estimate"])
def test_so_does_one_with_a_usual_stated_delay(excitation):
    assert_untouched(
        load(TANK | {"controller": {"excitation": excitation}, "pto": {"delay": 0.018}})
    )


@pytest.mark.parametrize(
    ("tables", "is_met"),
    [
        ({"controller": {"delay_margin": 0.025}}, lambda loop: loop.delay >= 0.025),
        ({"pto": {"delay": 0.05}}, lambda loop: loop.gain >= 1.25),
        ({"pto": {"noise": 3e-4}}, lambda loop: loop.force_noise <= MOST_FORCE_NOISE),
    ],
)
def test_the_bandwidth_is_the_fastest_that_meets_each_requirement(tables, is_met):
    parameters, warnings = build_parameters(load(TANK | tables))
    faster = with_settings(parameters, bandwidth=1.06 * parameters.settings.bandwidth)
    assert not warnings
    assert is_met(Loops(parameters).own()["tracker"])
    assert not is_met(Loops(faster).own()["tracker"])


def test_the_fallback_is_lowered_only_if_its_gain_is_not_stated():
    controller = {"controller": {"delay_margin": 0.2, "bandwidth": 17.0}}
    case = load(TANK | controller)
    parameters, warnings = build_parameters(case)
    gain = parameters.settings.damper_gain
    assert gain < case.settings.damper_gain
    assert Loops(parameters).damper(gain).delay >= 0.2 > Loops(parameters).damper(1.06 * gain).delay
    assert not any("fallback" in warning for warning in warnings)

    parameters, warnings = build_parameters(load(TANK | controller | {"pto": {"damping": 300.0}}))
    assert parameters.settings.damper_gain == 300
    assert any("fallback" in line and "lower pto.damping" in line for line in warnings)


def test_a_stated_bandwidth_stays_and_is_warned_of():
    stated = {"controller": {"bandwidth": 60.0}}
    parameters, (warning,) = build_parameters(load(TANK | stated))
    assert parameters.settings.bandwidth == 60
    assert "controller.delay_margin" in warning
    assert "lower controller.bandwidth" in warning


def test_a_margin_that_no_bandwidth_helps_leaves_it_alone():
    buoyancy = load(TANK).device.stiffness[0, 0]
    case = load(
        TANK | {"controller": {"kind": "pi", "damping": 50.0, "stiffness": -0.9 * buoyancy}}
    )
    parameters, (warning,) = build_parameters(case)
    assert parameters.settings.bandwidth == case.settings.bandwidth
    assert "gain margin of 1.11" in warning
    assert "controller.stiffness" in warning


def test_a_recording_holds_what_was_chosen():
    case = load(TANK | {"pto": {"delay": 0.05}})
    parameters, _ = build_parameters(case)
    stored = parameters_from_json(parameters_to_json(parameters)).settings
    assert stored.bandwidth == parameters.settings.bandwidth < case.settings.bandwidth
    assert stored.delay_margin == pytest.approx(0.03 / case.device.natural_omega)
    assert stored.gain_margin == 1.25
