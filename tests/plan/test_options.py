"""Limits on named motions and on the root mean square force; the convex cost; passive HRCF."""

import numpy as np
import pytest

from bench.common import BARGE, SPHERE, in_process, load, optimum
from rhpsc.errors import InputError
from rhpsc.offline.optimum import offline_optimum
from rhpsc.plan.cost import Cost
from rhpsc.plan.kernels import PtoRange, make_feasible
from rhpsc.plan.response import PtoSignals, Response, means
from rhpsc.record.parameters import parameters_from_json, parameters_to_json
from rhpsc.scenario.build import build_parameters
from tests.helpers import QUICK, REGULAR

PASSIVE = {"pto": {"kind": "passive"}}
WAVE = {"kind": "regular", "amplitude": 0.02, "period": 1.1}
SHORT_BARGE = BARGE | {
    "sea": WAVE,
    "controller": {"tick": 0.004},
    "run": {"duration": 7.7, "settle": 5.5},
}


def with_keys(tables, table, **keys):
    return tables | {table: tables.get(table, {}) | keys}


def pitch_within(**keys):
    return with_keys(SHORT_BARGE, "limits", motions={"middle__pitch": keys})


@pytest.mark.parametrize(
    ("signal", "pto"), [("position", {}), ("velocity", {}), ("position", PASSIVE)]
)
def test_a_plan_keeps_the_middle_barges_pitch(signal, pto):
    key = f"middle__Pitch.{signal}"
    free = np.abs(in_process(pitch_within(**{signal: 99.0}) | pto)["motion_range"][key]).max()
    tables = pitch_within(**{signal: 0.7 * free}) | pto
    run = in_process(tables)
    assert np.abs(run["motion_range"][key]).max() == pytest.approx(0.7 * free, rel=0.04)
    best = optimum(tables)
    assert best < 0.995 * optimum(SHORT_BARGE | pto)
    assert run["electrical_power"] == pytest.approx(best, rel=0.08)


def test_the_optimum_keeps_a_named_motion_by_the_devices_own_response():
    case = load(pitch_within(position_min=-0.02, position_max=0.03))
    motion = offline_optimum(case.device, case.trial, case.limits).trajectory.motion
    pitch = motion @ case.mechanism.channels()["middle__Pitch"]
    assert (pitch.min(), pitch.max()) == pytest.approx((-0.02, 0.03), rel=3e-3)


def test_a_damper_does_not_keep_one_and_the_user_is_told_twice():
    run = in_process(with_keys(pitch_within(position=0.001), "controller", kind="damper"))
    assert any("makes no plans" in warning for warning in run["warnings"])
    assert any("over its middle__Pitch.position limit" in warning for warning in run["warnings"])


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (with_keys(BARGE, "limits", motions={"midle__Pitch": {"position": 1}}), "'middle__Pitch'?"),
        (with_keys(BARGE, "limits", motions={"fore": {"position": 1}}), "is a PTO"),
        (with_keys(BARGE, "limits", motions=3), "must hold tables"),
        (pitch_within(), "has no limit"),
        (pitch_within(force=1), "unknown key"),
        (with_keys(pitch_within(position=1), "controller", model="reduced"), "reduced model"),
        (with_keys(SPHERE, "limits", motions={"Heave": {"position": 1}}), "use limits.position"),
        (with_keys(SPHERE, "limits", rms_window=100), "belongs to force_rms"),
        (with_keys(SPHERE, "limits", force_rms=1e5, rms_window=1), "too short"),
    ],
)
def test_refusals(tables, words):
    with pytest.raises(InputError) as refusal:
        load(tables)
    assert words in str(refusal.value)


def test_they_are_recorded_and_scaled():
    tables = with_keys(pitch_within(position=0.1, velocity=1.0), "limits", force_rms=2.0)
    parameters, _ = build_parameters(load(with_keys(tables, "device", froude_scale=4.0)))
    limits = parameters_from_json(parameters_to_json(parameters)).limits
    assert limits.motions.names == ("middle__Pitch",)
    assert (limits.motions.position.upper, limits.motions.velocity.upper) == ([0.1], [0.5])
    assert limits.rating.force.tolist() == [512, 512]
    assert limits.rating.window == pytest.approx(2 * load(tables).limits.rating.window)


def test_the_optimum_under_a_rating_has_its_closed_form():
    """With |U| fixed, the best force opposes V₀:  P = ½ (|U| |V₀| − Re Y |U|²)."""
    case = load(QUICK | {"sea": REGULAR, "limits": {"force_rms": 1e5}})
    admittance, free = case.device.seen_by_ptos(case.trial.waves.omega, case.trial.force)
    size = 1e5 * np.sqrt(2)
    expected = (size * abs(free.item()) - admittance.item().real * size**2) / 2
    best = offline_optimum(case.device, case.trial, case.limits).outcome
    assert best.force_rms == pytest.approx([1e5], rel=4e-3)
    assert best.mean_power == pytest.approx(expected, rel=4e-3)


@pytest.mark.parametrize(
    ("controller", "pto", "least_share"),
    [({}, {}, 0.85), ({}, PASSIVE, 0.85), ({"drag": 1.0}, {}, 0.85), ({"kind": "damper"}, {}, 0.8)],
    ids=["hrcf", "switching", "relinearised", "damper"],
)
def test_every_controller_keeps_a_motors_rating(controller, pto, least_share):
    limits = {"force": 1e6, "force_rms": 1.5e5, "rms_window": 40.0}
    tables = (
        QUICK | pto | {"sea": REGULAR, "limits": limits, "run": {"duration": 128, "settle": 96}}
    )
    run = in_process(with_keys(tables, "controller", **controller))
    assert 0.85 * 1.5e5 < run["peak_force_rms"][0] <= 1.5e5
    assert not run["trips"]
    assert run["electrical_power"] > least_share * optimum(tables)


def test_the_convex_cost_is_what_the_water_takes_less_the_waves_work():
    """With no waves that is never negative, and a body that takes no energy away gives zero."""
    model = build_parameters(load(QUICK))[0].model
    a = model.a.copy()
    a[1, 1:] = 0.0  # no radiation and no damping
    lossless = type(model)(**vars(model) | {"a": a})
    force = np.sin(np.linspace(0, 3, 201))[:, None, None]
    motion = Response(lossless, 0.01, 200).from_load(means(force))
    effects = PtoSignals.of(lossless, motion, force)
    energy = Cost(lossless, effects, 0.01, 0.0, True).hessian.item()
    convex = Cost(lossless, effects, 0.01, 0.0, True, convex=True).hessian.item()
    assert energy > 0
    assert abs(convex) < 1e-6 * energy


@pytest.mark.parametrize(
    ("pto", "keys", "name", "least_share"),
    [
        ({}, {"cost": "convex"}, "hrcf", 0.98),
        (PASSIVE, {"cost": "convex"}, "switching", 0.95),
        (PASSIVE, {"basis": "hrcf"}, "switching-hrcf", 0.92),
    ],
)
def test_paparella_and_ringwoods_options(pto, keys, name, least_share):
    tables = QUICK | pto | {"sea": REGULAR}
    run = in_process(with_keys(tables, "controller", **keys))
    assert run["planner_name"] == name
    assert run["electrical_power"] != in_process(tables)["electrical_power"]
    assert run["electrical_power"] > least_share * optimum(tables)


@pytest.mark.parametrize(
    ("pto", "keys", "unused"),
    [
        (PASSIVE, {"order": 20, "solver": "daqp"}, ["order", "solver"]),
        (PASSIVE, {"order": 20, "basis": "hrcf"}, []),
        ({}, {"order": 20, "basis": "hrcf"}, ["basis"]),
        ({}, {"cost": "convex", "drag": 1.0}, ["cost"]),
    ],
)
def test_a_key_that_the_planner_ignores_gets_a_warning(pto, keys, unused):
    warnings = load(with_keys(QUICK | pto, "controller", **keys)).warnings
    assert [warning.split()[0] for warning in warnings] == [f"controller.{key}" for key in unused]


def test_coupled_passive_ptos_hold_together():
    admittance = np.array([[1.0, 0.9], [0.9, 1.0]])
    unlimited = (-np.inf, np.inf)
    ranges = [PtoRange(unlimited, unlimited, np.inf, True, 1.0, 0.0, 1.0)] * 2
    free_velocity = np.array([0.1, -0.1])
    force = make_feasible(np.array([-5.0, 5.0]), np.zeros(2), free_velocity, admittance, ranges)
    assert force == pytest.approx([-1, 1], rel=0.01)
