"""Irregular frequencies are found, and nothing else is."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.model.radiation import radiation_memory
from rhpsc.model.repair import repair
from tests.helpers import sphere


@pytest.mark.parametrize("stride", [1, 2, 4, 8])
def test_clean_data_is_left_alone(stride):
    assert repair(sphere().at_rows(np.arange(0, 100, stride))).warnings == ()


@given(row=st.integers(8, 60), width=st.integers(1, 2), size=st.sampled_from([-3, -0.9, 0.5, 20]))
@settings(max_examples=40)
def test_spikes_are_removed_wherever_they_are(row, width, size):
    clean = sphere()
    damping = clean.damping.copy()
    damping[row : row + width] *= 1 + size
    repaired = repair(replace(clean, damping=damping))
    assert repaired.warnings
    restored = radiation_memory(repaired).at(clean.omega[row : row + width]).real
    np.testing.assert_allclose(restored, clean.damping[row : row + width], rtol=0.02)


def test_an_irregular_frequency_with_its_wings_is_removed():
    clean = sphere()
    pole = 600 / (clean.omega - 2.23 - 0.01j)[:, None, None]
    spoiled = replace(
        clean, damping=clean.damping + pole.real, added_mass=clean.added_mass + pole.imag / 2.23
    )
    restored = radiation_memory(repair(spoiled)).at(clean.omega).real
    assert np.abs(spoiled.damping - clean.damping).max() > 25_000
    assert np.abs(restored - clean.damping).max() < 5_000
