import numpy as np
import pytest

from bench.common import BARGE, TANK, load
from rhpsc.design.margins_loop import SampledSystem, sampled_plant
from rhpsc.model.realise import full_model, reduced_model

TICK = 0.001


def test_a_response_needs_no_full_set_of_modes():
    """A double integrator, beside states of very different sizes."""
    random = np.random.default_rng(1)
    a = np.zeros((6, 6))
    a[:2, :2] = [[1, 0.01], [0, 1]]
    sizes = np.array([1e-5, 1, 1e3, 1e6])
    a[2:, 2:] = 0.3 * random.normal(size=(4, 4)) * sizes[:, None] / sizes
    b = random.normal(size=(6, 2)) * np.r_[1, 1, sizes][:, None]
    c = random.normal(size=(3, 6)) / np.r_[1, 1, sizes]
    z = np.exp(1j * np.array([0.001, 0.3, 3.0]))
    direct = c @ np.linalg.solve(z[:, None, None] * np.eye(6) - a, b)
    assert SampledSystem(a, b, c).at(z) == pytest.approx(direct, rel=1e-7)


@pytest.mark.parametrize("encoder", ["motor", "body"])
def test_a_springy_drive_follows_the_hydrodynamics_own_impedance(encoder):
    inertia, resonance, ratio = 3.0, 100.0, 0.05
    drive = {"drive_inertia": inertia, "drive_resonance": resonance, "drive_damping_ratio": ratio}
    case = load(TANK | {"pto": drive | {"encoder": encoder}})
    hull = case.mechanism.device
    omega = np.array([2.0, 6.0, 15.0, 60.0, 110.0, 200.0])
    s = 1j * omega

    reduced = 1 / (1 / inertia + 1 / hull.inertia[0, 0])
    spring = reduced * ((1.1 * resonance) ** 2 + 2 * ratio * 1.1 * resonance * s)
    body = s * hull.impedance(omega)[:, 0, 0]
    motor = 1 / (inertia * s**2 + spring * body / (spring + body))
    expected = motor if encoder == "motor" else motor * spring / (spring + body)
    hold = (1 - np.exp(-s * TICK)) / (s * TICK)

    plant = sampled_plant(full_model(case.device), case.rig, TICK, resonance_factor=1.1)
    assert plant.at(np.exp(s * TICK))[:, 0, 0] == pytest.approx(expected * hold, rel=0.03)


def test_one_springy_drive_beside_a_stiff_one_is_rigid_in_the_waves():
    drive = {"drive_inertia": 0.01, "drive_resonance": [0.0, 2000.0]}
    springy = load(BARGE | {"pto": drive})
    stiff = load(BARGE | {"pto": {"drive_inertia": 0.01}})
    model = reduced_model(springy.device)
    z = np.exp(1j * TICK * np.array([3.0, 7.0]))
    ours, rigid = (sampled_plant(model, case.rig, TICK, 1.0) for case in (springy, stiff))
    assert ours.at(z) == pytest.approx(rigid.at(z), rel=0.02)
    assert np.angle(ours.poles).max() / TICK == pytest.approx(2000, rel=0.01)
