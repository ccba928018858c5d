import numpy as np
import pytest


def test_the_peaks_of_a_sea_add_in_energy(scenario):
    waves = scenario(sea={"hs": [1.5, 2.0], "tp": [6.0, 12.0]}).trial.waves
    variance = np.sum(np.abs(waves.amplitude) ** 2) / 2
    assert 4 * variance**0.5 == pytest.approx(2.5, rel=0.01)


def test_a_sea_that_is_learned_or_drifts_does_not_repeat(scenario):
    assert scenario().trial.waves.period
    assert not scenario(controller={"excitation": "estimate"}).trial.waves.period
    assert not scenario(sea={"hs": 1.0, "tp": 8.0, "hs_end": 2.0}).trial.waves.period
