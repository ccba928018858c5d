"""Spectra, wave power and response against closed forms."""

import numpy as np
import pytest

from rhpsc.analysis import waves
from rhpsc.sea.trial import synthesise
from rhpsc.sea.waves import spectral_waves

DEEP = {"density": 1000.0, "gravity": 9.81, "depth": None}


def test_group_speed_in_deep_and_in_shallow_water():
    omega = np.array([0.01, 3.0])
    assert waves.group_speed(omega, DEEP) == pytest.approx(9.81 / omega / 2)
    shallow = waves.group_speed(omega, DEEP | {"depth": 20.0})
    assert shallow == pytest.approx([np.sqrt(9.81 * 20), 9.81 / 6], rel=1e-3)


def test_a_pierson_moskowitz_sea_and_a_late_response():
    sea = spectral_waves([(2.0, 10.0, 1.0)], [(2.0, 10.0, 1.0)], 1, 4000.0, True)
    gains = np.column_stack([sea.amplitude, 0.5 * np.exp(-0.3j * sea.omega) * sea.amplitude])
    record = synthesise(sea.omega, gains, np.arange(0, 4000, 0.1))
    spectra = waves.welch(record, 0.1, 4096)
    assert spectra.own[:, 0].sum() / 409.6 == pytest.approx(0.25, rel=0.03)
    measured = waves.measured_state(spectra, record[:, 0].var(), DEEP)
    for state in (measured, waves.target_state(waves.target_of(sea), DEEP)):
        assert state["hs"] == pytest.approx(2.0, rel=1e-3)
        assert state["te"] == pytest.approx(8.572, rel=0.01)
        assert state["wave_power"] == pytest.approx(
            1e3 * 9.81**2 * 4 * 8.572 / 64 / np.pi, rel=0.01
        )
        assert np.trapezoid(state["density"], state["hertz"]) == pytest.approx(0.25, rel=0.02)
    response = waves.response_of(spectra)
    assert response["amplitude"][0] == pytest.approx([0.5] * len(response["hertz"]), rel=0.01)
    assert response["phase"][0] == pytest.approx(
        -0.6 * np.pi * np.array(response["hertz"]), abs=0.01
    )


def test_calm_water_has_no_state():
    assert waves.measured_state(waves.welch(np.zeros((99, 2)), 0.1, 64), 0.0, DEEP) is None
