"""Loads against closed forms, and blocks against the whole."""

import math

import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from rhpsc.analysis.loads import Fatigue, Loads, Sizes, slower_cycles


@pytest.mark.parametrize("slope", [3, 4, 30])
def test_a_sine(slope):
    loads = Loads(2, 0.01, slope)
    cosine = np.cos(2 * np.pi * 0.25 * np.arange(40_001) * 0.01)
    for block in np.array_split(np.outer(cosine, [3e12, 0.0]), 77):
        loads.add(block)
    figures = loads.figures()
    assert figures["force_rms"] == pytest.approx([3e12 / math.sqrt(2), 0], rel=1e-4)
    assert figures["force_p95"] == pytest.approx([3e12 * math.sin(0.95 * np.pi / 2), 0], rel=1e-3)
    assert figures["force_del"] == pytest.approx([6e12 * 0.25 ** (1 / slope), 0], rel=1e-4)
    assert slower_cycles(4.0, slope) == pytest.approx(0.25 ** (1 / slope))


def test_the_standards_own_example():
    fatigue = Fatigue(2)
    fatigue.add(np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2]))
    counts = {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}
    assert fatigue.equivalent_load(1.0) ** 2 == pytest.approx(
        sum(n * s**2 for s, n in counts.items())
    )


@given(st.lists(st.integers(-6, 6), min_size=3, max_size=60), st.integers(1, 20))
def test_blocks_count_as_the_whole_does(values, blocks):
    fatigue = Fatigue(3)
    for block in np.array_split(np.array(values, float), blocks):
        fatigue.add(block)
    whole = sum(count * size**3 for size, count in rainflow.count_cycles(values))
    assert fatigue.equivalent_load(1.0) ** 3 == pytest.approx(whole)


def test_percentiles_are_those_of_sorting():
    values = np.random.default_rng(1).standard_t(3, 100_000)
    sizes = Sizes()
    sizes.add(values)
    for percent in (50, 95, 99, 100):
        assert sizes.percentile(percent) == pytest.approx(np.percentile(abs(values), percent), 2e-3)


def test_a_run_that_blew_up_shows_it():
    sizes = Sizes()
    sizes.add(np.array([1.0, math.inf]))
    sizes.add(np.array([1.0]))
    assert math.isnan(sizes.rms()) and math.isnan(sizes.percentile(95))
