from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.model.fit import fit_radiation
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.radiation import radiation_memory
from rhpsc.model.repair import repair
from rhpsc.offline.optimum import offline_optimum
from tests.helpers import PUBLIC_RM3, PUBLIC_SPHERE, needs_public_data, sphere, write_capytaine
from tests.inprocess import simulate


def analytic(natural=1.3, ratio=0.5):
    """A second-order K̂, whose damping, added mass and kernel are known."""
    omega = np.linspace(0.02, 12, 600)
    s = 1j * omega
    response = 1e5 * s / (s**2 + 2 * ratio * natural * s + natural**2)
    column = (slice(None), None, None)
    added_mass = (5e4 + response.imag / omega)[column]
    return Hydrodynamics(("Heave",), omega, added_mass, response.real[column], s[:, None] * 0 + 1)


def assert_stable_and_passive(fit, pace):
    assert np.linalg.eigvals(fit.a).real.max() < 0
    response = fit.at(pace * np.concatenate([[0], np.geomspace(1e-4, 1e4, 3001)]))
    assert np.linalg.eigvalsh(response + response.conj().swapaxes(1, 2)).min() >= 0


def test_the_kernel_and_added_mass_match_a_closed_form():
    radiation = radiation_memory(analytic())
    t, decay, rate = radiation.times, 0.65, np.sqrt(1.3**2 - 0.65**2)
    exact = 1e5 * np.exp(-decay * t) * (np.cos(rate * t) - decay / rate * np.sin(rate * t))
    np.testing.assert_allclose(radiation.kernel[t > 0.3, 0, 0], exact[t > 0.3], atol=200)
    assert radiation.added_mass_infinite.item() == pytest.approx(5e4, rel=0.005)


@pytest.mark.parametrize("last", [6.0, 3.0, 2.0])
def test_missing_infinite_added_mass_is_estimated(last):
    whole = sphere()
    radiation = radiation_memory(
        replace(whole.at_rows(whole.omega <= last), added_mass_infinite=None)
    )
    assert radiation.added_mass_infinite == pytest.approx(whole.added_mass_infinite, rel=0.02)
    assert any("estimated" in warning for warning in radiation.warnings)
    assert any("extend the range" in warning for warning in radiation.warnings) == (last < 4)


@pytest.mark.parametrize("stride", [1, 2, 4, 8])
def test_clean_data_is_left_alone(stride):
    assert repair(sphere().at_rows(np.arange(0, 100, stride))).warnings == ()


@given(row=st.integers(8, 60), width=st.integers(1, 2), size=st.sampled_from([-3, -0.9, 0.5, 20]))
@settings(max_examples=40)
def test_spikes_are_removed_wherever_they_are(row, width, size):
    clean = sphere()
    damping = clean.damping.copy()
    damping[row : row + width] *= 1 + size
    repaired = repair(replace(clean, damping=damping))
    assert repaired.warnings
    restored = radiation_memory(repaired).at(clean.omega[row : row + width]).real
    np.testing.assert_allclose(restored, clean.damping[row : row + width], rtol=0.02)


def test_an_irregular_frequency_with_its_wings_is_removed():
    clean = sphere()
    pole = 600 / (clean.omega - 2.23 - 0.01j)[:, None, None]
    spoiled = replace(
        clean, damping=clean.damping + pole.real, added_mass=clean.added_mass + pole.imag / 2.23
    )
    restored = radiation_memory(repair(spoiled)).at(clean.omega).real
    assert np.abs(spoiled.damping - clean.damping).max() > 25_000
    assert np.abs(restored - clean.damping).max() < 5_000


def test_a_spoiled_file_gives_the_clean_files_power(tmp_path, scenario):
    clean = sphere()
    damping, added_mass = clean.damping.copy(), clean.added_mass.copy()
    damping[19:21] *= -0.1
    damping[32] *= 4
    added_mass[[0, 45]] = np.nan
    path = write_capytaine(
        tmp_path / "h.nc", replace(clean, damping=damping, added_mass=added_mass)
    )
    spoiled, good = scenario(device={"hydro": str(path)}, limits=None), scenario(limits=None)
    assert len(spoiled.warnings) >= 3
    best = [
        offline_optimum(s.device, s.trial, s.limits).outcome.mean_power for s in (spoiled, good)
    ]
    assert best[0] == pytest.approx(best[1], rel=0.005)
    assert simulate(spoiled).result["mean_power"] == pytest.approx(best[1], rel=0.02)


@given(natural=st.floats(0.6, 2.5), ratio=st.floats(0.15, 1.0), noise=st.sampled_from([0, 0.02]))
@settings(max_examples=8)
def test_fits_are_stable_passive_and_close(natural, ratio, noise):
    hydro = analytic(natural, ratio)
    wobble = 1 + noise * np.random.default_rng(0).standard_normal(hydro.damping.shape)
    radiation = radiation_memory(replace(hydro, damping=hydro.damping * wobble))
    fit = fit_radiation(radiation)
    assert_stable_and_passive(fit, natural)
    omega = np.linspace(0.3, 4, 50)
    assert np.abs(fit.at(omega) - radiation.at(omega)).max() < 0.05 * hydro.damping.max()


@needs_public_data
@pytest.mark.parametrize(
    ("path", "dofs"), [(PUBLIC_SPHERE, [0, 2, 4]), (PUBLIC_RM3, [2, 8])], ids=["sphere", "rm3"]
)
def test_coupled_dofs_fit_passively(path, dofs):
    repaired = repair(read_hydrodynamics(path).select(dofs))
    assert any("symmetric" in warning for warning in repaired.warnings) == (path == PUBLIC_RM3)
    fit = fit_radiation(radiation_memory(repaired))
    assert fit.error < 0.02
    assert_stable_and_passive(fit, 1.0)
