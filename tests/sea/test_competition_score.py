"""The WEC Control Competition's score, against its closed form."""

import numpy as np
import pytest

from rhpsc.sea import competition


def test_the_competitions_score_of_a_sinusoid(scenario):
    wave = np.sin(np.linspace(0, 2 * np.pi, 100_000))[:, None]
    top = np.sin(0.49 * np.pi)
    expected = 0.5 / (2 + 0.5 * top + 0.25 * top - 0.5 / top**2)
    found = competition.score(scenario().limits, wave**2, 5e5 * wave, 0.5 * wave)
    assert found == pytest.approx(expected, rel=1e-3)
