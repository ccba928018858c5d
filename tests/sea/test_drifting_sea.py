"""A sea whose height and period change over a run."""

import numpy as np
import pytest


def test_a_drifting_sea_has_each_ends_period_and_height(scenario):
    trial = scenario(
        sea={"hs": 2.0, "tp": 7.0, "tp_end": 11.0, "hs_end": 3.0}, run={"duration": 6000}
    ).trial
    sea = trial.with_gains(np.ones((1, 1)))
    for start, hs, tp in ((50, 2.05, 7.2), (5400, 2.95, 10.8)):
        wave = sea.excitation(np.arange(start, start + 600, 0.5))[:, 0]
        assert 4 * wave.std() == pytest.approx(hs, rel=0.15)
        assert 1200 / np.sum(np.diff(np.signbit(wave))) == pytest.approx(0.78 * tp, rel=0.1)
