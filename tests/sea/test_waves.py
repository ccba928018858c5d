"""Seas from spectra, records and lists."""

import numpy as np
import pytest

from rhpsc.sea.trial import synthesise
from rhpsc.sea.waves import listed_waves, recorded_waves, spectral_waves


def test_a_changing_sea_has_each_ends_height():
    waves = spectral_waves([(3, 8, 3.3), (4, 12, 1)], [(1, 8, 3.3), (0, 12, 1)], 1, 400, False)
    variance = (np.abs(waves.amplitude[:, None] * waves.drift) ** 2).sum(axis=0) / 2
    assert 4 * np.sqrt(variance[[0, -1]]) == pytest.approx([5, 1])


def test_a_repeating_record_is_reproduced():
    times = 0.1 * np.arange(200)
    elevation = np.sin(np.pi * times) + 0.3 * np.cos(1.5 * np.pi * times)
    waves = recorded_waves(elevation, 0.1, np.pi, 0.0, repeat=True)
    again = synthesise(waves.omega, waves.amplitude[:, None], times + waves.period)
    np.testing.assert_allclose(again[:, 0], elevation, atol=1e-12)


@pytest.mark.parametrize(("second", "period"), [(1.5, 4 * np.pi), (2**0.5, None)])
def test_listed_waves_repeat_only_with_a_common_period(second, period):
    waves = listed_waves(np.array([1, second]), np.ones(2), np.zeros(2), 100)
    assert waves.period == pytest.approx(period)
