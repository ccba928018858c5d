"""The radiation fit is close, stable and passive."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.model.fit import fit_radiation
from rhpsc.model.radiation import radiation_memory
from rhpsc.model.repair import repair
from tests.helpers import PUBLIC_RM3, PUBLIC_SPHERE, needs_public_data
from tests.model.hulls import analytic


def assert_stable_and_passive(fit, pace):
    assert np.linalg.eigvals(fit.a).real.max() < 0
    response = fit.at(pace * np.concatenate([[0], np.geomspace(1e-4, 1e4, 3001)]))
    assert np.linalg.eigvalsh(response + response.conj().swapaxes(1, 2)).min() >= 0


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


def test_pronys_fit_is_close_and_passive(scenario):
    radiation = scenario().device.radiation
    prony, frequency = fit_radiation(radiation, prony=True), fit_radiation(radiation)
    assert frequency.error != prony.error < 0.02
    assert prony.at(np.geomspace(1e-3, 1e3, 500)).real.min() >= 0
