"""Records are made even, and each repair is stated."""

import numpy as np
import pytest

from rhpsc.errors import InputError
from rhpsc.identify.series import even_series


def test_uneven_steps_are_resampled():
    times = np.cumsum(np.random.default_rng(1).uniform(0.01, 0.03, 2000))
    series, notes = even_series(times, np.sin(3 * times)[:, None])
    np.testing.assert_allclose(series.values[:, 0], np.sin(3 * series.times), atol=1e-3)
    assert "uneven time steps" in notes[0]
    with pytest.raises(InputError, match="its times repeat"):
        even_series(times.round(1), np.sin(times)[:, None])


def test_each_repair_is_stated():
    times = 0.01 * np.concatenate([np.arange(200), np.arange(500, 1500), [600, np.nan]])
    series, notes = even_series(times, np.sin(3 * times)[:, None])
    assert (series.start, len(series.values)) == (5, 1000)
    assert "left out 1 rows" in notes[0]
    assert "dropped 1 repeats" in notes[1]
    assert "longest stretch, 5 to 14.99 s" in notes[2]
