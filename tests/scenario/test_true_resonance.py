"""The fit's error is the whole impedance's, against the file's own, and is mended if it can be."""

from dataclasses import replace

import numpy as np
import pytest

from rhpsc import api
from rhpsc.model.fidelity import mismatch
from rhpsc.model.fit import fit_radiation
from rhpsc.model.realise import full_model, reduced_model
from tests.helpers import sphere, write_capytaine


def coarse():
    """Nine of the sphere's frequencies, between which its damping's peak is lost."""
    hydro = sphere()
    return hydro.at_rows(np.arange(0, len(hydro.omega), 15))


def rippled():
    """An added mass that no damping explains, so that no A∞ can mend it."""
    hydro = sphere()
    ripple = 3e4 * np.sin(12 * hydro.omega)[:, None, None]
    return replace(hydro, added_mass=hydro.added_mass + ripple)


def error_near_resonance(a, b, hydro):
    """Of a state-space model, straight from the definition, at a hull's own frequencies."""
    near = hydro.at_rows((hydro.omega > 1.0) & (hydro.omega < 2.1))
    s = 1j * near.omega
    inertia = hydro.mass.item() + near.added_mass.ravel()
    listed = near.damping.ravel() + s * inertia + hydro.stiffness.item() / s
    mobility = np.array([np.linalg.solve(at * np.eye(len(a)) - a, b)[1, 0] for at in s])
    return np.abs(1 / mobility / listed - 1).max()


def exported(hydro, folder):
    facts = api.model(write_capytaine(folder / "hull.nc", hydro), output=folder / "model.npz")
    with np.load(folder / "model.npz") as model:
        return facts, model["A"], model["B"]


def test_the_reported_error_is_the_exported_models(tmp_path):
    facts, a, b = exported(rippled(), tmp_path)
    true_error = error_near_resonance(a, b, rippled())
    assert true_error > 0.3
    assert facts["fit_error"] == pytest.approx(true_error, rel=0.1)
    assert any("impedance is" in warning for warning in facts["warnings"])


def test_a_coarse_file_is_mended_towards_the_fine_one(tmp_path):
    facts, a, b = exported(coarse(), tmp_path)
    assert any("impedance was" in warning for warning in facts["warnings"])
    assert error_near_resonance(a, b, sphere()) < 0.06


def test_with_no_mass_the_error_is_that_of_any_resonance_in_the_band(tmp_path):
    path = write_capytaine(tmp_path / "hull.nc", replace(rippled(), mass=None))
    assert api.model(path)["fit_error"] > 0.3


def test_a_sound_hull_is_left_alone(scenario):
    device = scenario().device
    assert mismatch(device).error < 0.002
    assert device.radiation.added_mass_infinite == pytest.approx(sphere().added_mass_infinite)


def test_the_controllers_models_own_up_to_the_error(scenario, tmp_path):
    device = scenario(device={"hydro": str(write_capytaine(tmp_path / "h.nc", rippled()))}).device
    model = full_model(device)
    true_error = error_near_resonance(model.a, model.b, rippled())
    assert fit_radiation(device.radiation).error < 0.002
    assert model.fit_error == pytest.approx(true_error, rel=0.1)
    assert reduced_model(device).fit_error == pytest.approx(true_error, rel=0.1)


def test_a_scenario_warns_of_it(scenario, tmp_path):
    loaded = scenario(device={"hydro": str(write_capytaine(tmp_path / "h.nc", rippled()))})
    assert any("impedance is" in warning for warning in loaded.warnings)


def test_a_scenario_is_mended_at_its_own_resonance(scenario, tmp_path):
    loaded = scenario(device={"hydro": str(write_capytaine(tmp_path / "h.nc", coarse()))})
    model = full_model(loaded.device)
    assert error_near_resonance(model.a, model.b, sphere()) < 0.06
