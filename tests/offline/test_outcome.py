"""Scoring a trajectory."""

import numpy as np

from rhpsc.model.drive import Drive
from rhpsc.offline.outcome import Outcome


def test_only_weighted_instants_count():
    signals = {"force": np.array([[9.0], [-4], [2]]), "velocity": np.ones((3, 1))}
    outcome = Outcome.of(signals, np.array([0.0, 3, 1]), Drive.ideal(1))
    assert outcome == Outcome(2.5, 2.5, 0.5, {"force": [4], "velocity": [1]}, [13**0.5])
