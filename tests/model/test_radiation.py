"""The kernel and the infinite-frequency added mass."""

from dataclasses import replace

import numpy as np
import pytest

from rhpsc.model.radiation import radiation_memory
from tests.helpers import sphere
from tests.model.hulls import analytic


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
