import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.common import BARGE, TANK, load
from rhpsc.design.margins import UNSTABLE, Loops, delay_limits, gain_limit
from rhpsc.scenario.build import build_parameters
from rhpsc.study.flaw_trial import run_rig

OMEGA = np.geomspace(0.01, 300, 4000)
S = 1j * OMEGA
# Small waves, so that no limit acts, and no monitor or trip that would end an oscillation.
BARE = {
    "sea": {"kind": "regular", "amplitude": 0.002, "period": 1.5},
    "run": {"duration": 9.0, "settle": 6.0},
    "sensors": {"measured": "ptos", "velocity": False},
    "safety": {"monitors": False, "test_force": False, "tracking_error": 10.0, "max_jump": 10.0},
}
BELT = {"drive_inertia": 3.0, "drive_resonance": 110.0}


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.floats(0.5, 20), st.floats(0.1, 0.9))
def test_a_delayed_integrator_has_its_textbook_margins(crossover, share):
    quarter_turn = math.pi / (2 * crossover)
    delay = share * quarter_turn
    loci = (crossover * np.exp(-S * delay) / S)[:, None]
    later, sooner = delay_limits(OMEGA, loci)
    assert later == pytest.approx(quarter_turn - delay, rel=1e-3)
    assert sooner == pytest.approx(3 * quarter_turn + delay, rel=1e-3)
    if quarter_turn / delay * crossover < OMEGA[-1]:
        assert gain_limit(loci) == pytest.approx(1 / share, rel=1e-3)


def test_a_gain_that_may_not_fall_counts_too():
    """By Routh, s³ + k (s + 1)² is stable for k over a half."""
    assert gain_limit((2 * (S + 1) ** 2 / S**3)[:, None]) == pytest.approx(4, rel=1e-3)


def test_loci_may_come_in_any_order():
    both = np.column_stack([np.exp(-0.1 * S) / S, 10 * np.exp(-0.1 * S) / S])
    shuffled = np.random.default_rng(1).permuted(both, axis=1)
    assert delay_limits(OMEGA, shuffled)[0] == pytest.approx(math.pi / 20 - 0.1, rel=1e-3)
    assert gain_limit(shuffled) == pytest.approx(math.pi / 2, rel=1e-3)


def margins_of(tables):
    parameters, _ = build_parameters(load(tables))
    return Loops(parameters).all()


def test_no_feedback_has_infinite_margins():
    assert margins_of(TANK | {"pto": {"damping": 0.0}})["damper"] == (math.inf, math.inf, 0)


def test_a_negative_spring_may_grow_until_it_cancels_the_buoyancy():
    buoyancy = load(TANK).device.stiffness[0, 0]
    pi = {"kind": "pi", "damping": 50.0, "stiffness": -0.8 * buoyancy}
    assert margins_of(TANK | {"controller": pi})["pi"].gain == pytest.approx(1.25, rel=0.005)


def test_with_a_quick_filter_a_damper_has_the_continuous_loops_delay_margin():
    """b |v| = |u| where m ω − k / ω = ±√(b² − c²). The upper one lags by acos(c / b)."""
    mass, stiffness, damping, gain = 20.0, 500.0, 10.0, 100.0
    body = {"small_body": True, "mass": mass, "stiffness": stiffness, "damping": damping}
    quick = {"kind": "damper", "tick": 1e-4, "bandwidth": 1000.0}
    case = {"device": body, "controller": quick, "pto": {"damping": gain}}
    reactance = math.sqrt(gain**2 - damping**2)
    crossover = (reactance + math.sqrt(reactance**2 + 4 * mass * stiffness)) / (2 * mass)
    expected = (math.pi - math.acos(damping / gain)) / crossover
    assert margins_of(case)["damper"].delay == pytest.approx(expected, rel=0.01)


def test_a_mode_that_is_neutral_and_unseen_changes_nothing():
    parameters, _ = build_parameters(load(TANK))
    model = parameters.model
    drifting = replace(model, a=np.pad(model.a, (0, 2)), b=np.pad(model.b, ((0, 2), (0, 0))))
    drifting.a[-2, -1] = 1.0
    plain = Loops(parameters).all()
    for name, margins in Loops(replace(parameters, model=drifting)).all().items():
        assert margins == pytest.approx(plain[name], rel=1e-3)

    drifting.a[-1, -1] = 0.1
    assert Loops(replace(parameters, model=drifting)).all()["damper"] == UNSTABLE


def oscillates(tables, parameters, **flaws):
    outcome = run_rig(load(tables | flaws), parameters)
    assert not 0.002 < outcome["chatter"] < 0.004, "neither quiet nor oscillating"
    return outcome["chatter"] > 0.003


def built(device, **tables):
    tables = device | BARE | tables
    parameters, _ = build_parameters(load(tables))
    return tables, parameters, Loops(parameters).all()


@pytest.mark.parametrize(
    ("device", "controller", "loop"),
    [
        (TANK, {}, "tracker"),
        (BARGE, {"kind": "damper", "damping": 15.0, "model": "reduced"}, "controller"),
    ],
)
def test_a_simulated_rig_oscillates_just_past_the_delay_margin(device, controller, loop):
    tables, parameters, margins = built(device, controller=controller)
    delay = margins[loop].delay
    assert not oscillates(tables, parameters, actuator={"delay": 0.85 * delay})
    assert oscillates(tables, parameters, actuator={"delay": 1.15 * delay})


def test_a_simulated_rig_oscillates_just_past_the_gain_margin():
    tables, parameters, margins = built(TANK, pto={"delay": 0.02}, controller={"bandwidth": 17.0})
    gain = margins["tracker"].gain
    assert not oscillates(
        tables, parameters, actuator={"delay": 0.02, "gain_error": 0.93 * gain - 1}
    )
    assert oscillates(tables, parameters, actuator={"delay": 0.02, "gain_error": 1.07 * gain - 1})


def test_an_overstated_delay_counts():
    tables, parameters, margins = built(TANK, pto={"delay": 0.05}, controller={"bandwidth": 17.0})
    delay = margins["tracker"].delay
    assert not oscillates(tables, parameters, actuator={"delay": 0.05 - 0.7 * delay})
    assert not oscillates(tables, parameters, actuator={"delay": 0.05 + 0.7 * delay})
    assert oscillates(tables, parameters, actuator={"delay": 0.05 - 1.3 * delay})


@pytest.mark.parametrize("encoder", ["motor", "body"])
def test_a_tuned_loop_bears_its_margin_with_the_resonance_off(encoder):
    tables, parameters, margins = built(TANK, pto=BELT | {"encoder": encoder})
    delay = min(loop.delay for loop in margins.values())
    plants = [{"drive_resonance": share * BELT["drive_resonance"]} for share in (0.9, 1.1)]

    def any_oscillates(late):
        return any(
            oscillates(tables, parameters, plant=p, actuator={"delay": late}) for p in plants
        )

    assert not any_oscillates(0.75 * delay)
    assert any_oscillates(1.3 * delay)


def test_the_force_noise_is_that_of_a_simulated_rig():
    still = BARE["sea"] | {"amplitude": 0.0}
    sensors = BARE["sensors"] | {"noise": 1e-4}
    damper = {"kind": "damper", "damping": 300.0}
    tables, parameters, margins = built(
        TANK, sea=still, sensors=sensors, pto={"noise": 1e-4}, controller=damper
    )
    swing = run_rig(load(tables | {"run": {"duration": 20.0, "settle": 2.0}}), parameters)["swing"]
    assert margins["controller"].force_noise == pytest.approx(swing, rel=0.08)
