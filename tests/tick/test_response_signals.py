import numpy as np
import pytest

from rhpsc.design.response import BAND_CENTRE, band_pass
from rhpsc.tick.probe import EDGE, Gate
from rhpsc.tick.response_signals import Band, Growth

STEP = 0.04


def gain_at(omega, step=STEP):
    band = Band(band_pass(step))
    times = np.arange(0, 60, step)
    values = np.array([band.step(value) for value in np.sin(omega * times)])
    return np.sqrt(2 * np.mean(values[times > 20] ** 2))


@pytest.mark.parametrize("step", [STEP, 0.14])
def test_the_band_leaves_out_the_waves_and_a_drives_mode(step):
    assert gain_at(BAND_CENTRE, step) == pytest.approx(1, rel=0.02)
    assert max(gain_at(omega, step) for omega in (0.5, 0.8, 1.0, 1.2)) < 0.03
    assert max(gain_at(omega, step) for omega in (15, 17, 20, 21)) < 0.01


@pytest.mark.parametrize(("omega", "sigma"), [(0.4, 0), (3, 0), (1, 0.5), (1.6, -0.3)])
def test_growth_gives_twice_the_poles_real_part(omega, sigma):
    growth = Growth(STEP)
    times = np.arange(0, 5, STEP)
    for position in np.exp(sigma * times) * np.cos(omega * times + 1):
        growth.add(position)
    assert growth.rate == pytest.approx(2 * sigma, abs=0.02)


def test_a_runaway_that_does_not_oscillate_is_growth_too():
    growth = Growth(STEP)
    for position in np.exp(3 * np.arange(0, 2, STEP)):
        growth.add(position)
    assert growth.rate == pytest.approx(3, rel=0.05)


def openings(seed):
    gate = Gate(0.01, seed)
    return np.array([gate.step() or gate.opening for _ in range(30_000)])


def test_gates_are_smooth_unrelated_and_the_same_in_every_run():
    first, second = openings(0), openings(1)
    assert (first.min(), first.max()) == (0, 1)
    assert np.abs(np.diff(first)).max() == pytest.approx(0.01 / EDGE)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.15
    assert np.array_equal(first, openings(0))
