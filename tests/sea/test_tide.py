"""Tide and drift go, and the waves stay, at any scale."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.sea.tide import peak_period, slow_part
from rhpsc.sea.waves import spectral_waves


def sea(times, peaks, seed=1):
    waves = spectral_waves(peaks, peaks, seed, 60 * peaks[0][1], repeat=False)
    return (np.exp(1j * np.outer(times, waves.omega)) @ waves.amplitude).real


def without_slow(times, values):
    return values - slow_part(times, values[:, None])[:, 0]


@settings(max_examples=15)
@given(st.floats(0.7, 22), st.floats(0, 50), st.floats(0.5, 20), st.integers(0, 99))
def test_a_tide_of_any_size_leaves_the_waves(tp, size, slowness, seed):
    times = np.arange(1200) * tp / 10
    waves = sea(times, [(1.0, tp, 3.3)], seed)
    level = waves + size * np.sin(2 * np.pi * times / (slowness * times[-1]) + seed)
    assert peak_period(level, tp / 10) == pytest.approx(tp, rel=0.2)
    assert (without_slow(times, level) - waves).std() < 0.04 * waves.std()


@pytest.mark.parametrize("peaks", [[(0.1, 1.2, 3.3)], [(3, 20, 1)], [(1, 3, 3.3), (0.4, 18, 5)]])
def test_a_sound_record_loses_only_its_mean(peaks):
    times = np.arange(2000) * peaks[0][1] / 8
    waves = sea(times, peaks)
    np.testing.assert_allclose(without_slow(times, waves), waves - waves.mean(), atol=1e-12)


def test_days_of_tides_under_a_small_swell():
    times = np.arange(0, 2 * 86_400, 2.0)
    waves = 0.1 * np.sin(2 * np.pi * times / 14)
    level = waves + 3 * np.sin(2 * np.pi * times / 44_700)
    assert (without_slow(times, level) - waves).std() < 0.03 * waves.std()


def test_a_probe_that_settles_in_a_tank_with_its_rows_in_any_order():
    times = np.random.default_rng(1).permutation(np.arange(0, 300, 0.05))
    waves = 0.03 * np.sin(4 * times)
    level = waves + 0.1 * np.exp(-times / 30) + 0.02 * np.sin(times / 12)
    level[7] = np.nan
    error = without_slow(times, level) - waves
    assert np.isnan(error).sum() == 1 and np.nanstd(error) < 0.05 * waves.std()
