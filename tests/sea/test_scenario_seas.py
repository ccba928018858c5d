"""The seas and scored times that a scenario's tables give."""

import numpy as np
import pytest
from scipy.signal import welch

from rhpsc.sea.trial import synthesise
from tests.helpers import REGULAR, sphere


def test_a_wave_gives_the_force_that_the_conventions_state(scenario):
    hydro = sphere()
    omega, force = hydro.omega[24], hydro.excitation[24, 0]
    sea = {"kind": "components", "omega": [omega], "amplitude": [0.7], "phase": [0.4]}
    t = np.linspace(40, 50, 21)
    expected = 0.7 * abs(force) * np.cos(omega * t + 0.4 + np.angle(force))
    np.testing.assert_allclose(scenario(sea=sea).trial.excitation(t)[:, 0], expected)
    assert scenario(sea=sea).trial.excitation(np.zeros(1)) == 0


@pytest.mark.parametrize("repeat", [True, False])
def test_a_spectral_sea_has_its_height_and_period(scenario, repeat):
    sea = {"kind": "pierson-moskowitz", "hs": 3.0, "tp": 10.0, "repeat": repeat}
    waves = scenario(sea=sea, run={"duration": 2040.0, "settle": 40.0}).trial.waves
    height = synthesise(waves.omega, waves.amplitude[:, None], np.arange(8000) / 2)[:, 0]
    frequency, density = welch(height, 2.0, nperseg=512)
    assert 4 * height.std() == pytest.approx(3.0, rel=0.03)
    energy_period = (density[1:] / frequency[1:]).sum() / density[1:].sum()
    assert energy_period == pytest.approx(0.857 * 10.0, rel=0.03)
    assert np.allclose(height[:4000], height[4000:]) == repeat


def test_the_score_covers_whole_periods(scenario):
    assert scenario(sea=REGULAR | {"period": 7.0}).trial.window == pytest.approx((37.0, 72.0))
    pair = {"kind": "components", "omega": [0.6, 0.8], "amplitude": [1, 1], "phase": [0, 0]}
    assert scenario(sea=pair).trial.window == pytest.approx((72 - 10 * np.pi, 72.0))
