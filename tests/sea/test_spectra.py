"""A spectrum's statistics."""

import numpy as np
import pytest

from rhpsc.sea.spectra import Spectra
from rhpsc.sea.waves import jonswap_shape


def test_pierson_moskowitz_has_its_known_statistics():
    hertz = np.linspace(0.02, 2, 991)
    density = 5 / 16 * 2.0**2 * 10 * jonswap_shape(10 * hertz, 1.0)
    found = Spectra(hertz, density[None], (), []).statistics()
    assert [found[key].item() for key in ("hs", "tp", "te")] == pytest.approx([2, 10, 8.572], 1e-3)
