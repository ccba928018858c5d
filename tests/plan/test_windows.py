"""The quick sums over windows, against plain ones."""

import numpy as np
import pytest

from rhpsc.plan.windows import unweighted_gram, weighted_gram, window_energies, windows_of


@pytest.mark.parametrize("gaps", [[], [0, 300, 303, 400, 699], slice(None, None, 3)], ids=str)
def test_both_grams_sum_over_the_windows_that_have_no_gap(gaps):
    series = np.random.default_rng(7).normal(size=(700, 3))
    series[gaps, 1] = np.nan
    every = np.array([series[first : first + 5].ravel() for first in range(696)])
    chosen = np.flatnonzero(np.isfinite(every).all(axis=1))
    np.testing.assert_allclose(window_energies(series, 5), (every**2).sum(axis=1))
    plain = every[chosen].T @ every[chosen]
    np.testing.assert_allclose(unweighted_gram(series, 5).reshape(15, 15), plain, atol=1e-9)

    weights = np.linspace(1, 2, len(chosen))
    expected = every[chosen].T * weights**2 @ every[chosen]
    found = weighted_gram(windows_of(series, 5), chosen, weights)
    np.testing.assert_allclose(found, expected, atol=1e-9)
