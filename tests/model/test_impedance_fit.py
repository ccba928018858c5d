"""The passive fit of an impedance, against closed forms and a solver's hulls."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.model.impedance_checks import doubts, misreading, quality, wild_rows
from rhpsc.model.impedance_fit import fit_impedance
from rhpsc.model.measured import assumed_wave_force
from tests.impedances import (
    DAMPING,
    INERTIA,
    OMEGA,
    STIFFNESS,
    at_ptos,
    float_impedance,
    noisy,
    pair_impedance,
)

EVERYWHERE = np.geomspace(1e-3, 1e4, 3000)
Z = float_impedance()[:, None, None]
S = 1j * OMEGA[:, None, None]


def worst_error(fit, omega, truth):
    gaps = np.linalg.norm(fit.at(omega) - truth, axis=(1, 2))
    return (gaps / np.linalg.norm(truth, axis=(1, 2))).max()


def assert_passive(fit):
    assert (fit.poles.real < 0).all()
    for matrices in (fit.inertia, fit.stiffness, fit.at(EVERYWHERE).real):
        assert np.linalg.eigvalsh(matrices).min() >= 0


def warnings_of(omega, impedance):
    fit = fit_impedance(omega, impedance)
    return doubts(fit, omega, quality(fit, omega, impedance))


def test_it_finds_every_term_of_a_closed_form():
    fit = fit_impedance(OMEGA, Z)
    terms = [fit.inertia.item(), fit.damping.item(), fit.stiffness.item()]
    assert terms == pytest.approx([INERTIA, DAMPING, STIFFNESS], rel=0.01)
    assert fit.poles == pytest.approx([-2.5 + 1j * np.sqrt(23.75)], rel=0.01)


def test_its_kernel_is_the_closed_forms_inverse_transform():
    times = np.linspace(0, 2, 50)
    turn = np.sqrt(23.75)
    kernel = 200 * np.exp(-2.5 * times) * (np.cos(turn * times) - 2.5 / turn * np.sin(turn * times))
    np.testing.assert_allclose(fit_impedance(OMEGA, Z).kernel(times).ravel(), kernel, atol=1.0)


def test_a_mass_a_damper_and_a_spring_get_no_memory():
    fit = fit_impedance(OMEGA, noisy(INERTIA * S + 40 + STIFFNESS / S, 0.03))
    assert len(fit.poles) == 0
    assert fit.damping.item() == pytest.approx(40, rel=0.03)


def test_a_force_and_a_torque_of_very_different_sizes_are_fitted_alike():
    sizes = np.outer([1.0, 1e3], [1.0, 1e3])
    fit = fit_impedance(OMEGA, pair_impedance() * sizes)
    np.testing.assert_allclose(fit.at(OMEGA) / sizes, pair_impedance(), rtol=0.01)
    assert_passive(fit)


def test_a_stated_stiffness_stands_and_the_mass_bounds_the_inertia():
    fit = fit_impedance(OMEGA, Z, mass=np.array([52.0]), stiffness=np.array([1520.0]))
    assert fit.stiffness.item() == 1520.0
    assert fit.inertia.item() >= 52.0


@pytest.mark.parametrize(("band", "noise", "within"), [(2.5, 0, 0.005), (1.3, 0.05, 0.04)])
def test_a_hull_in_a_wide_band_and_in_a_narrow_noisy_one(scenario, band, noise, within):
    device = scenario().device
    omega = device.natural_omega * np.geomspace(1 / band, band, 30)
    truth = device.impedance(omega)
    fit = fit_impedance(omega, noisy(truth, noise))
    assert worst_error(fit, omega, truth) < within
    # Outside the band too, it is the same body.
    assert fit.inertia.item() == pytest.approx(device.inertia.item(), rel=0.01 + 2 * noise)
    assert fit.stiffness.item() == pytest.approx(device.stiffness.item(), rel=0.01 + 2 * noise)


def test_the_modes_that_no_pto_sits_on_go_into_the_memory(barge):
    device = barge().device
    omega = device.natural_omega * np.linspace(0.3, 2.5, 60)
    truth, _ = at_ptos(device, omega)
    fit = fit_impedance(omega, noisy(truth, 0.02))
    assert worst_error(fit, omega, truth) < 0.03
    assert_passive(fit)


def test_a_wild_row_is_told_from_noise_and_from_a_sharp_mode():
    wild = noisy(Z, 0.02)
    wild[[15, 30]] *= [[[0.3]], [[2j]]]
    assert np.flatnonzero(wild_rows(OMEGA, wild)).tolist() == [15, 30]
    assert not wild_rows(OMEGA, noisy(Z, 0.2)).any()
    assert not wild_rows(OMEGA, Z + 100 * S / (S**2 + 0.25 * S + 64)).any()


def test_a_wrong_last_row_does_not_pull_it():
    measured = noisy(Z, 0.01)
    measured[-1] *= 0.5
    assert worst_error(fit_impedance(OMEGA, measured), OMEGA, Z) < 0.02


def test_a_long_table_is_averaged():
    omega = np.linspace(1.5, 12, 20_000)
    truth = float_impedance(omega)[:, None, None]
    assert worst_error(fit_impedance(omega, noisy(truth, 0.1)), omega, truth) < 0.01


def test_a_smooth_error_that_no_body_could_have_does_not_bend_the_model():
    """A resistance that dips below zero, with no matching change in the reactance."""
    omega = np.linspace(0.8, 8.0, 400)
    dip = 40 * np.exp(-((omega - 0.8) ** 2))
    fit = fit_impedance(omega, (float_impedance(omega) - dip)[:, None, None])
    assert len(fit.residues) <= 4
    assert fit.stiffness.item() == pytest.approx(STIFFNESS, rel=0.05)
    assert fit.at(EVERYWHERE).real.max() < 1.2 * float_impedance(EVERYWHERE).real.max()
    assert_passive(fit)


@settings(max_examples=10)
@given(
    lowest=st.floats(0.5, 5.0),
    highest=st.floats(6.0, 40.0),
    rows=st.integers(3, 40),
    noise=st.floats(0.0, 0.3),
    offset=st.floats(-30.0, 0.0),
    size=st.sampled_from([1e-4, 1.0, 1e6]),
)
def test_any_band_noise_and_negative_resistance_give_a_passive_model(
    lowest, highest, rows, noise, offset, size
):
    omega = np.linspace(lowest, highest, rows)
    measured = size * noisy(float_impedance(omega) + offset, noise)[:, None, None]
    assert_passive(fit_impedance(omega, measured))
    assert misreading(omega, measured, phase_is_stated=False) == "" or offset < -DAMPING


@pytest.mark.parametrize(
    ("mistaken", "remedy"),
    [
        (Z.conj(), 'set phase_convention = "minus"'),
        (-Z, "its sign is reversed"),
        (-Z.conj(), "mostly negative"),
        (1 / Z, "an admittance"),
        (Z * S, "force over position"),
        (Z / S, "force over acceleration"),
        (1 / (Z * S), "position over force"),
    ],
)
def test_each_usual_mistake_is_named(mistaken, remedy):
    assert remedy in misreading(OMEGA, noisy(mistaken, 0.02), phase_is_stated=False)


def test_only_a_doubtful_fit_gets_a_warning():
    assert warnings_of(OMEGA, noisy(Z, 0.05)) == []
    assert "take any delay or filter out" in warnings_of(OMEGA, Z * np.exp(0.04 * S))[0]
    assert "measure for longer" in warnings_of(OMEGA[::2], noisy(Z[::2], 0.25))[0]
    assert "under the resonance" in warnings_of(OMEGA[:10], Z[:10])[0]


def test_the_assumed_wave_force_of_a_sphere_is_the_solvers(scenario):
    device = scenario().device
    omega = np.linspace(0.3, 3.5, 60)
    fit = fit_impedance(omega, device.impedance(omega) + 2e4)  # friction makes no waves
    assumed = assumed_wave_force(fit, omega[[0, -1]])
    waves = (assumed.omega > 0.6) & (assumed.omega < 2.0)
    solvers = np.abs(device.excitation(assumed.omega[waves]))
    np.testing.assert_allclose(assumed.force[waves], solvers, rtol=0.1)
