"""The stiffness of static loads, against closed forms and against MuJoCo."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.common import PUBLIC, ROOT
from rhpsc import api
from rhpsc.errors import InputError
from rhpsc.model.hydro import HullBody
from rhpsc.model.joints import MOTIONS
from rhpsc.scenario import device as reading
from rhpsc.scenario.load import load_scenario
from tests.helpers import needs_public_data
from tests.model.rigid_bodies import RHO, G, Solid, hull_of, mujoco_matrices, no_radiation

PLANE = ["surge", "heave", "pitch"]
BOB = Solid.ball("bob", (0, 0, -5))
ON_HINGE = [{"joint": "hinge"}]
FLAP = ROOT / "examples" / "flap.toml"


def body(name, mass, dofs=PLANE, **keys):
    masses = [mass if MOTIONS.index(dof) < 3 else 100.0 for dof in dofs]
    return {"name": name, "dofs": list(dofs), "mass": masses, **keys}


def hinge(first, second, at, name="hinge", **keys):
    return {"name": name, "kind": "hinge", "bodies": [first, second], "at": list(at), **keys}


@pytest.fixture
def build(scenario, monkeypatch):
    """A scenario on made-up coefficients."""

    def build(hydro, **tables):
        monkeypatch.setattr(reading, "read_hull_table", lambda _: (hydro, None))
        monkeypatch.setattr(
            reading, "with_radiation", lambda _, used, __: (used, no_radiation(len(used.dofs)))
        )
        return scenario(sea=None, limits=None, controller={"tick": 1e-4}, **tables)

    return build


@pytest.fixture
def pendulum(build):
    def pendulum(bob, at=(0, 0, -2), hydro=None, **keys):
        joints = [hinge("ground", "bob", at, **keys)]
        return build(hydro or hull_of([BOB]), bodies=[bob], joints=joints, ptos=ON_HINGE)

    return pendulum


@pytest.mark.parametrize("dofs", [PLANE, ["surge", "pitch"], MOTIONS])
@pytest.mark.parametrize(("mass", "hinge_z"), [(2500, -2), (400, -9)], ids=["hanging", "flap"])
def test_net_buoyancy_acts_about_the_hinge(pendulum, dofs, mass, hinge_z):
    case = pendulum(body("bob", mass, dofs), (0, 0, hinge_z))
    assert case.device.stiffness.item() == pytest.approx((RHO - mass) * G * (-5 - hinge_z))
    assert not case.warnings


@pytest.mark.parametrize("tilt", [0.3, 1.0])
def test_a_skew_axis_feels_the_part_of_gravity_across_it(pendulum, tilt):
    axis = [0.6 * np.cos(tilt), 0.8 * np.cos(tilt), np.sin(tilt)]
    case = pendulum(body("bob", 2500, MOTIONS), axis=axis)
    assert case.device.stiffness.item() == pytest.approx(1500 * G * 3 * np.cos(tilt) ** 2)
    assert not case.warnings


@pytest.mark.parametrize("origin", [(0, 0, -5), (0, 0, 0), (3, 1, -2)])
def test_the_files_origin_and_its_weighing_change_nothing(pendulum, origin):
    solid = Solid("bob", origin, 1.0, buoyancy_at=(0, 0, -4), weighed_at=(0.5, 0, -7))
    case = pendulum(body("bob", 2500, centre_of_gravity=[0, 0, -6]), hydro=hull_of([solid]))
    assert case.device.stiffness.item() == pytest.approx(G * (2500 * 4 - RHO * 2))
    assert case.device.mass.item() == pytest.approx(100 + 2500 * 4**2)
    assert not case.warnings


def test_a_body_that_only_turns_about_its_hinge_takes_its_mass_from_dry_mass(build):
    hydro = hull_of([replace(BOB, origin=(0, 0, -9))])
    bob = {"name": "bob", "dofs": ["pitch"], "mass": 9000.0, "dry_mass": 400.0}
    case = build(hydro, bodies=[bob], ptos=[{"bodies": ["ground", "bob"], "motion": "pitch"}])
    assert case.device.stiffness.item() == pytest.approx(600 * G * 4)
    assert case.device.mass.item() == 9000


def test_a_double_pendulum(build):
    hydro = hull_of([Solid.ball("upper", (0, 0, -3)), Solid.ball("lower", (0, 0, -5))])
    joints = [hinge("ground", "upper", (0, 0, 0)), hinge("upper", "lower", (0, 0, -3), "knee")]
    bodies = [body("upper", 3000), body("lower", 1500)]
    case = build(hydro, bodies=bodies, joints=joints, ptos=ON_HINGE)
    in_pitches = np.diag([(2000 + 500) * G * 3, 500 * G * 2])
    pitches = np.array([[1, 0], [1, 1]])
    np.testing.assert_allclose(case.device.stiffness, pitches.T @ in_pitches @ pitches)


def test_a_closed_loop_shares_its_load(build):
    """A parallelogram: a buoyant deck that stays level on two legs 6 m long."""
    centres = {"left": (-2, 0, -7), "right": (2, 0, -7), "deck": (1, 0, -3)}
    joints = [
        hinge("ground", "left", (-2, 0, -10)),
        hinge("ground", "right", (2, 0, -10), "foot"),
        hinge("left", "deck", (-2, 0, -4), "left_top"),
        hinge("right", "deck", (2, 0, -4), "right_top"),
    ]
    case = build(
        hull_of([Solid.ball(*item) for item in centres.items()]),
        bodies=[body("left", 1200), body("right", 900), body("deck", 300)],
        joints=joints,
        ptos=ON_HINGE,
    )
    assert case.device.stiffness.item() == pytest.approx(G * (-200 * 3 + 100 * 3 + 700 * 6))
    assert not case.warnings


@pytest.mark.parametrize("part", ["moorings", "ptos"])
def test_a_taut_line_holds_a_buoy_upright_and_in_place(build, part):
    tension = 600 * G
    line = {"bodies": ["ground", "bob"], "motion": "heave", "at": [0, 0, -6]}
    tables = {"bodies": [body("bob", 400)], "ptos": [line]}
    if part == "ptos":
        tables["pto"] = {"kind": "tether", "pretension": tension / 2, "lever_arm": 2.0}
    else:
        line = line | {"pretension": tension}
    case = build(hull_of([BOB]), **tables | {part: [line | {"length": 20.0}]})
    sideways = np.array([1, 0, -1])
    expected = tension / 20 * np.outer(sideways, sideways) + np.diag([0, 0, tension])
    np.testing.assert_allclose(case.device.stiffness, expected, atol=1e-9)
    assert not case.warnings
    (warning,) = build(hull_of([BOB]), **tables | {part: [line]}).warnings
    assert f"{part}[1] is under pretension" in warning


def random_tree(seed):
    """Up to four bodies on hinges and sliders with skew axes, and lines between any two."""
    random = np.random.default_rng(seed)

    def point():
        return random.uniform(-3, 3, 3).tolist()

    names, solids, bodies, joints, lines = ["ground"], [], [], [], []
    for name in "abcd"[: random.integers(1, 5)]:
        solids.append(Solid(name, point(), random.uniform(0.5, 2), point(), point()))
        mass = [random.uniform(500, 2000)] * 3 + random.uniform(300, 500, 3).tolist()
        bodies.append({"name": name, "dofs": MOTIONS, "mass": mass, "centre_of_gravity": point()})
        joint = hinge(random.choice(names), name, point(), f"joint_{name}", axis=point())
        joints.append(joint | {"kind": random.choice(["hinge", "hinge", "slider"])})
        line = {"bodies": [random.choice(names), name], "at": point(), "axis": point()}
        lines.append(line | {"length": random.uniform(2, 9), "pretension": random.uniform(0, 1e4)})
        names.append(name)
    return solids, bodies, joints, lines


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_any_tree_has_mujocos_mass_and_stiffness(build, seed):
    pytest.importorskip("mujoco")
    solids, bodies, joints, lines = random_tree(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reading.Device, "instability", lambda _: "")  # most such trees would topple
        tables = {"bodies": bodies, "joints": joints, "moorings": lines}
        device = build(hull_of(solids), **tables, ptos=[{"joint": "joint_a"}]).device
    mass, stiffness = mujoco_matrices(solids, bodies, joints, lines)
    np.testing.assert_allclose(device.mass, mass, rtol=1e-8, atol=1e-6)
    np.testing.assert_allclose(device.stiffness, stiffness, rtol=1e-5, atol=0.1)


def test_the_barge_floats_with_no_load_on_its_hinges(barge):
    case = barge()
    bodies = case.mechanism.bodies
    np.testing.assert_array_equal(bodies.stiffness, bodies.hydro.stiffness)
    assert not case.warnings


def test_ballast_that_one_barge_hangs_on_another_acts_through_their_hinge(barge):
    """2 kg moves from the middle barge to the fore one, at the waterline under a raised hinge."""
    joints = [{"name": "fore_hinge", "at": [-0.16, 0, 0.05]}]
    fore_centre = (13.6 * -0.52 + 2 * -0.16) / 15.6
    bodies = [
        {"name": "middle", "dry_mass": 9.6, "centre_of_gravity": [2 * 0.16 / 9.6, 0, 0]},
        {"name": "fore", "dry_mass": 15.6, "centre_of_gravity": [fore_centre, 0, 0]},
    ]
    case = barge(joints=joints, bodies=bodies)
    added = case.mechanism.bodies.stiffness - case.mechanism.bodies.hydro.stiffness
    np.testing.assert_allclose(added, 2 * G * 0.05 * np.diag([0, -1, 0, 1, 0, 0]), atol=1e-9)
    assert not case.warnings


def test_a_pendulum_that_is_out_of_balance_is_named(pendulum):
    (warning,) = pendulum(body("bob", 2500), at=(-1, 0, -2)).warnings
    assert f"leave {1500 * G:.3g} N m on hinge__Angle" in warning


def test_a_barge_that_would_sink_is_named(barge):
    (warning,) = barge(bodies=[{"name": "aft", "mass": [24, 1.7]}]).warnings
    assert "not in equilibrium" in warning
    assert f"{-4 * G:.3g} N on middle__Heave" in warning


def test_a_stated_stiffness_is_the_whole(pendulum):
    whole = 1500 * G * 3
    right = pendulum(body("bob", 2500, stiffness=[0, 0, whole]))
    assert right.device.stiffness.item() == pytest.approx(whole)
    assert not right.warnings
    doubtful = pendulum(body("bob", 2500, stiffness=[0, 0, 10]))
    assert doubtful.device.stiffness.item() == pytest.approx(10)
    assert f"{whole:.3g} N m/rad that static loads give" in doubtful.warnings[0]


def test_a_stated_origin_wins_over_the_files_with_a_warning(pendulum):
    assert not pendulum(body("bob", 2500, origin=[0, 0, -5.004])).warnings
    case = pendulum(body("bob", 2500, origin=[0, 0, -4]))
    assert case.device.stiffness.item() == pytest.approx(1500 * G * 2)
    assert "turns 'bob' about [0, 0, -5]" in case.warnings[0]


def test_what_a_file_leaves_unsaid_is_asked_for_or_doubted(pendulum):
    silent = hull_of([BOB], bodies=(HullBody("bob"),))
    with pytest.raises(InputError, match=r"bodies\[1\].origin: missing"):
        pendulum(body("bob", 2500), hydro=silent)
    placed = body("bob", 2500, origin=[0, 0, -5])
    assumed = pendulum(placed, hydro=silent)
    assert assumed.device.stiffness.item() == pytest.approx(1500 * G * 3)
    assert "taken to displace 1000 kg" in assumed.warnings[0]
    stated = pendulum(placed | {"volume": 0.5}, hydro=silent)
    assert stated.device.stiffness.item() == pytest.approx(2000 * G * 3)
    assert not stated.warnings


def test_a_stated_mass_that_drops_the_files_coupling_is_doubted(pendulum):
    hydro = hull_of([replace(BOB, origin=(0, 0, 0))])
    (warning,) = pendulum(body("bob", 2500), hydro=hydro).warnings
    assert "give centre_of_gravity" in warning


def test_mesh_noise_is_not_instability(build):
    ptos = [{"bodies": ["ground", "bob"], "motion": "heave", "at": [0, 0, -5]}]

    def with_stiffness(heave, coupling, pitch, **keys):
        stiffness = np.zeros((6, 6))
        stiffness[2::2, 2::2] = [[heave, coupling], [coupling, pitch]]
        bodies = [{"name": "bob", "dofs": PLANE, **keys}]
        return build(hull_of([BOB], stiffness=stiffness), bodies=bodies, ptos=ptos)

    for noisy in (with_stiffness(-5, 0, 2000), with_stiffness(0, 30, 2000)):
        assert np.linalg.eigvalsh(noisy.device.stiffness).min() > -1e-9
        assert noisy.device.stiffness[2, 2] == pytest.approx(2000)
        assert "bob__heave is negative by no more than a mesh's error" in noisy.warnings[0]
    with pytest.raises(InputError, match="unstable at rest"):
        with_stiffness(-5, 0, -500)
    with pytest.raises(InputError, match="unstable at rest"):
        with_stiffness(0, 0, 0, stiffness=[0, -5, 2000])


def test_the_flaps_three_forms_agree():
    case = load_scenario(FLAP)
    assert case.device.stiffness.item() == pytest.approx((1025 * 192 - 80e3) * G * 4, rel=1e-6)
    rao = {"rao": (0.8, 1.2, 0.4)}
    dae, ode, rk = (api.simulate(FLAP, method=method, **rao) for method in ("dae", "ode", "rk"))
    angle = dae["amplitude"]["hinge__Angle"]
    assert ode["amplitude"]["hinge__Angle"] == pytest.approx(angle, rel=1e-8)
    assert rk["amplitude"]["hinge__Angle"] == pytest.approx(angle, rel=0.02)
    assert dae["amplitude"]["Surge"] == pytest.approx(4 * np.array(angle))


@needs_public_data
@pytest.mark.parametrize(
    ("dofs", "axis", "heading", "stiffness"),
    [(PLANE, [0, 1, 0], 0, 6.42e6), (["sway", "heave", "roll"], [1, 0, 0], 90, 14.92e6)],
    ids=["pitch", "roll"],
)
def test_the_public_flap(write, dofs, axis, heading, stiffness):
    hydro = str(PUBLIC / "bem/oswec/capytaine/oswec_hydrodynamics.nc")
    flap = {"name": "oswec_flap", "dofs": dofs, "origin": [0, 0, -3.9]}
    path = write(
        device={"hydro": hydro, "heading": heading},
        bodies=[flap | {"mass": [127e3, 127e3, 1.85e6]}],
        joints=[hinge("ground", "oswec_flap", (0, 0, -8.9), axis=axis)],
        ptos=ON_HINGE,
        pto={"damping": 12000},
    )
    case = load_scenario(path)
    assert case.device.stiffness.item() == pytest.approx(stiffness, rel=1e-3)
    assert not any("equilibrium" in warning for warning in case.warnings)
    if heading == 0:  # the heave that its hinge holds has a peak at 0.8 rad/s
        assert case.device.radiation.peak_omega == pytest.approx(1.2, abs=0.1)
    else:
        amplitude = api.simulate(path, rao=(0.9, 1.3, 0.4))["amplitude"]["hinge__Angle"]
        assert amplitude == pytest.approx([0.191, 0.585], rel=0.01)
