"""Least squares under the constraint of passivity."""

import numpy as np
import pytest

from rhpsc.model.poles import partial_fractions
from rhpsc.model.residues import passive_residues

OMEGA = np.geomspace(0.05, 6, 200)
POLES = np.array([-0.4 + 0.8j, -0.2 + 2.5j])


def refitted(residues):
    data = partial_fractions(OMEGA, POLES) @ residues
    return passive_residues(OMEGA, data[:, None, None], np.ones(200), POLES).ravel()


def test_a_passive_response_keeps_its_residues():
    assert refitted([1.0, 0.1, 0.5, 0.0]) == pytest.approx([1.0, 0.1, 0.5, 0.0], abs=1e-8)


def test_an_active_response_is_made_just_passive():
    fractions = partial_fractions(np.linspace(0, 6, 20_000), POLES).real
    active = [1.0, 0.0, -0.2, 0.0]
    assert (fractions @ active).min() < -0.5
    assert 0 <= (fractions @ refitted(active)).min() < 1e-4
