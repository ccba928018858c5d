"""The three ways to simulate dampers, against theory and one another."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.offline.response import operators
from rhpsc.scenario.presets import PRESET_FOLDER
from tests.helpers import assert_refused, command, result_of
from tests.model.barge import PAPERS_ORDER, PAPERS_TRANSFORM, QUICK_BARGE


@pytest.fixture
def barge(scenario):
    return lambda **tables: scenario(**QUICK_BARGE | tables)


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


def test_a_joints_load_balances_its_body(barge):
    """Newton's law for the aft barge's heave alone."""
    mechanism, omega = barge().mechanism, np.array([5.0])
    position, loads = operators(mechanism, np.ones(2), omega, "dae")
    inertial = mechanism.bodies.impedance(omega)[0] @ mechanism.transform @ (5j * position[0])
    assert loads[0, 1] == pytest.approx((inertial - mechanism.bodies.excitation(omega)[0])[4], 0.01)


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
