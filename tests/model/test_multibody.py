import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.common import BARGE, RM3
from plant_sim.plant import Plant
from rhpsc.client import Command
from rhpsc.errors import InputError
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.model.reduced import equivalent_force
from rhpsc.offline.response import motion_in_sea, operators
from rhpsc.scenario.presets import PRESET_FOLDER
from tests.helpers import assert_refused, command, needs_public_data, result_of

QUICK_BARGE = BARGE | {"controller": {"tick": 0.002}, "run": {"duration": 16.0, "settle": 6.0}}
L1, L2, L3, L4 = 0.36, 0.16, 0.16, 0.52
# Paper 4 orders the bodies fore, middle, aft. Its x points at the waves and its pitch is nose
# up, which together give our sign.
PAPERS_ORDER = [2, 3, 0, 1, 4, 5]
PAPERS_CONSTRAINTS = np.array([[0, 0, 1, -L3, -1, -L4], [1, -L1, -1, -L2, 0, 0]])
PAPERS_TRANSFORM = np.array(
    [[L1, 1, L2, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 1, -L3, -L4], [0, 0, 0, 1]]
)
HINGE = {"name": "extra", "kind": "hinge", "bodies": ["middle", "fore"], "at": [-0.16, 0, 0]}


@pytest.fixture
def barge(scenario):
    return lambda **tables: scenario(**QUICK_BARGE | tables)


def test_the_matrices_are_paper_4s(barge):
    mechanism = barge().mechanism
    constraints = mechanism.constraints[::-1, PAPERS_ORDER]
    np.testing.assert_allclose(
        constraints / constraints[[0, 1], [2, 0]][:, None], PAPERS_CONSTRAINTS, atol=1e-12
    )
    transform = mechanism.transform[PAPERS_ORDER]
    np.testing.assert_allclose(
        transform @ np.linalg.inv(transform[[1, 2, 3, 5]]), PAPERS_TRANSFORM, atol=1e-12
    )


@given(st.tuples(*[st.floats(-0.3, 0.3)] * 2), st.floats(0, 30))
@settings(max_examples=8)
def test_the_dae_and_the_ode_agree_wherever_the_hinge_is(barge, place, gain):
    joint = {"name": "aft_hinge", "at": [0.2 + place[0], 0, place[1]]}
    mechanism, omega = barge(joints=[joint]).mechanism, np.linspace(1, 12, 12)
    dae, ode = (operators(mechanism, np.full(2, gain), omega, m)[0] for m in ("dae", "ode"))
    np.testing.assert_allclose(dae, ode, rtol=1e-7)


@pytest.mark.parametrize("method", ["dae", "ode", "rk"])
def test_motions_match_the_frequency_domain_from_the_raw_file(barge, method):
    case, raw = barge(), read_hydrodynamics(PRESET_FOLDER / "hinge-barge.nc")
    raw, gain = raw.at_rows(np.arange(23, 60, 4)), np.array([2.0, 5.0])
    hinges = np.array([[0, -1, 0, 1, 0, 0], [0, -1, 0, 0, 0, 1]])
    damping = np.diag([22.6, 0.155, 37.6, 1.21, 57.3, 4.16]) + hinges.T * gain @ hinges
    s, t = 1j * raw.omega[:, None, None], PAPERS_TRANSFORM[PAPERS_ORDER]
    dynamic = s**2 * (raw.mass + raw.added_mass) + s * (raw.damping + damping) + raw.stiffness
    expected = (t @ np.linalg.solve(t.T @ dynamic @ t, (raw.excitation @ t)[:, :, None]))[:, :, 0]
    found = operators(case.mechanism, gain, raw.omega, method)[0] @ case.mechanism.transform.T
    assert (np.abs(found - expected) < 0.01 * np.abs(expected).max(axis=0)).all()


def test_the_plants_motion_and_joint_loads_match_the_daes(barge):
    case, gain = barge(controller={}), np.array([2.0, 5.0])
    plant = Plant(case)
    for _ in range(plant.total_ticks):
        speed = case.device.coupling @ plant.body.state[4:]
        plant.advance(Command((-gain * speed).tolist(), "tracking", 0))
    steady, result = motion_in_sea(case.mechanism, gain, case.trial, "dae"), plant.result()
    power = ((steady.velocity @ case.device.coupling.T) ** 2 @ gain).mean()
    assert result["mean_power"] == pytest.approx(power, rel=0.01)
    assert list(result["joint_loads"]) == ["fore_hinge.force_z", "aft_hinge.force_z"]
    peaks = np.abs(steady.loads).max(axis=0)
    np.testing.assert_allclose(list(result["joint_loads"].values()), peaks, rtol=0.02)


def test_a_joints_load_balances_its_body(barge):
    """Newton's law for the aft barge's heave alone."""
    mechanism, omega = barge().mechanism, np.array([5.0])
    position, loads = operators(mechanism, np.ones(2), omega, "dae")
    inertial = mechanism.bodies.impedance(omega)[0] @ mechanism.transform @ (5j * position[0])
    assert loads[0, 1] == pytest.approx((inertial - mechanism.bodies.excitation(omega)[0])[4], 0.01)


def test_the_equivalent_force_is_what_locked_ptos_feel(barge):
    case, omega, stiff = barge(), np.array([4.0, 7.0]), np.full(2, 1e7)
    angle = operators(case.mechanism, stiff, omega, "ode")[0] @ case.device.coupling.T
    force = equivalent_force(case.device, omega, case.device.excitation(omega))
    np.testing.assert_allclose(1j * omega[:, None] * angle * stiff, force, rtol=0.01)


@pytest.mark.parametrize(
    "tables",
    [
        pytest.param({}),
        pytest.param({"controller": {"tick": 0.002, "model": "reduced"}}),
        {"sensors": {"measured": "ptos", "velocity": False}},
    ],
    ids=["full", "reduced", "hinge angles only"],
)
def test_the_barge_through_the_daemon(write, tables):
    result = result_of("rhpsc", "run", write(**QUICK_BARGE | tables))
    assert 1.3 * result["damper_power"] < 0.96 * result["optimal_power"] < result["mean_power"]
    assert result["mean_power"] < result["optimal_power"]
    assert max(result["peak"]["force"]) <= 10
    assert max(result["peak"]["position"]) <= 1.02 * BARGE["limits"]["position"]


@needs_public_data
@pytest.mark.parametrize("model", [pytest.param("full"), "reduced"])
def test_rm3_from_a_scenario_file_alone(write, model):
    path = write(**RM3, controller={"tick": 0.02, "model": model}, run=None)
    result = result_of("rhpsc", "run", path)
    assert 0.95 < result["mean_power"] / result["optimal_power"] < 1


@needs_public_data
def test_a_slider_holds_what_it_should_and_a_mooring_adds_a_spring(scenario):
    bodies = [
        {"name": name, "dofs": ["surge", "heave", "pitch"], "origin": [0, 0, z]}
        for name, z in (("rm3_float", -0.72), ("rm3_spar", -21.29))
    ]
    slider = {"kind": "slider", "bodies": ["rm3_spar", "rm3_float"], "at": [0, 0, 0]}
    mooring = {"bodies": ["ground", "rm3_spar"], "motion": "surge", "at": [0, 0, -21.29]}
    parts = RM3 | {"bodies": bodies, "joints": [slider], "ptos": [{"joint": "joint"}]}
    slack, taut = (scenario(**parts, moorings=[mooring | {"stiffness": k}]) for k in (0, 1e5))
    motion = taut.mechanism.channels()
    np.testing.assert_allclose(motion["rm3_float__Pitch"], motion["rm3_spar__Pitch"])
    lean = motion["rm3_float__Surge"] - motion["rm3_spar__Surge"]
    np.testing.assert_allclose(lean, 20.57 * motion["rm3_spar__Pitch"], atol=1e-9)
    spring = 1e5 * np.outer(motion["rm3_spar__Surge"], motion["rm3_spar__Surge"])
    np.testing.assert_allclose(taut.device.stiffness - slack.device.stiffness, spring, atol=1e-3)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"joints": [HINGE | {"bodies": ["middle", "for"]}]}, "no body is named 'for'; did you"),
        ({"joints": [HINGE]}, "'extra' is redundant"),
        ({"joints": [HINGE | {"at": [-0.3, 0, 0]}]}, "'extra' contradicts the others"),
        ({"joints": [HINGE | {"axis": [1, 0, 0]}]}, "add roll to its bodies' dofs"),
        ({"ptos": [{"name": "p", "bodies": ["fore", "aft"], "motion": "roll"}]}, "move nothing"),
        ({"ptos": [{"name": "p", "joint": "aft_hinge"}]}, "other PTOs already set this motion"),
        ({"ptos": [{"name": "p", "joint": "none"}]}, "no joint is named 'none'"),
        ({"bodies": [{"name": "middle", "stiffness": [1e3, -900]}]}, "unstable at rest"),
        ({"bodies": [{"name": "keel"}]}, "has no body 'keel'"),
        ({"excitation": {"omega": [1, 2], "phase": [[0, 0]]}}, "a list of 2 angles for each of"),
    ],
)
def test_a_bad_mechanism_is_named(barge, tables, words):
    with pytest.raises(InputError, match=words):
        barge(**tables)


def test_simulate_writes_motions_and_operators(write, tmp_path):
    path, table = write(**QUICK_BARGE), tmp_path / "motions.csv"
    steady = result_of("rhpsc", "simulate", path, "-o", table)
    stepped = result_of("rhpsc", "simulate", path, "--method", "rk")
    assert stepped["mean_power"] == pytest.approx(steady["mean_power"], rel=0.02)
    columns = np.genfromtxt(table, delimiter=",", names=True)
    assert np.abs(columns["position_aft"]).max() == pytest.approx(steady["peak"]["aft"])
    assert_refused(command("rhpsc", "simulate", path, "-o", table), "--overwrite")
    long_waves = result_of("rhpsc", "simulate", path, "--rao", 0.5, 1, 0.5)["amplitude"]
    assert long_waves["middle__Heave"] == pytest.approx([1, 1], abs=0.02)
