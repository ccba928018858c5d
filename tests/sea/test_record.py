"""The wave force from a measured elevation."""

import numpy as np

from rhpsc.sea.record import excitation_from_record


def test_a_wave_gives_its_force_with_no_lag_and_noise_gives_none(scenario):
    device = scenario().device
    times = np.arange(0, 300, 0.05)
    elevation = np.cos(0.8 * times) + 0.2 * np.sin(30 * times)
    step, force = excitation_from_record(device, times, elevation[:, None], True, False)
    amplitude = device.excitation(np.array([0.8])).item()
    expected = (amplitude * np.exp(0.8j * step * np.arange(len(force)))).real
    assert np.abs(force[:, 0] - expected)[500:-500].max() < 0.01 * abs(amplitude)
