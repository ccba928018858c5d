import numpy as np
import pytest

from rhpsc.control.forecast_monitor import ForecastMonitor
from tests.ticks import parameters_of


def watch(monitor, seconds, felt, start=0.0):
    """The forecast is a sine, and the body moves with it. felt: the true force, as a phasor."""
    for time in np.arange(start, start + seconds, 0.5):
        phasor = np.exp(1j * np.array([time]))
        monitor.compare(time, 1e5 * phasor.real, 1e5 * (felt * phasor).real, phasor.real)
    return monitor


@pytest.fixture
def monitor():
    return ForecastMonitor(parameters_of().model)


@pytest.mark.parametrize(
    ("felt", "error", "lost"),
    [(1, 0, False), (0.5, 0.5, False), (0, 1, True), (-1, 2, True), (1 + 9j, 1, False)],
)
def test_a_forecast_is_lost_only_when_the_waves_do_not_do_its_work(monitor, felt, error, lost):
    watch(monitor, 30, felt)
    assert monitor.error == pytest.approx(error, abs=0.02)
    assert monitor.lost == lost


def test_it_is_patient_for_two_periods_and_believes_again_once_the_forecast_is_useful(monitor):
    assert not watch(monitor, 8.5, 0).lost
    assert watch(monitor, 1.5, 0, start=8.5).lost
    assert watch(monitor, 30, 0.25, start=10).lost
    assert not watch(monitor, 30, 0.4, start=40).lost
