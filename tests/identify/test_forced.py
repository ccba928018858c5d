"""Forced tests in still water."""

import numpy as np
import pytest
from scipy.io import savemat

from bench.common import SPHERE
from rhpsc.scenario.load import load_scenario
from tests.helpers import result_of


@pytest.mark.parametrize("count", [1, 12], ids=["tone", "band"])
def test_a_forced_test_corrects_mass_and_damping(scenario, write, tmp_path, count):
    true = scenario(device=SPHERE["device"] | {"mass": 2.9e5, "damping": 4e4}).device
    omega, times = np.linspace(0.9, 2.1, count), np.arange(0, 900, 0.1)
    force = 1e5 * np.exp(1j * (np.outer(times, omega) + np.arange(count) ** 2))
    position = force / (1j * omega * true.impedance(omega)[:, 0, 0])
    columns = {"time": times, "force": -force.real.sum(1), "position": position.real.sum(1)}
    savemat(tmp_path / "forced.mat", {"test": columns})
    options = ("--scenario", write(), "-o", tmp_path / "out.toml")
    result = result_of("rhpsc", "identify", tmp_path / "forced.mat", *options)
    fitted = load_scenario(tmp_path / "out.toml").device
    assert (fitted.mass.item(), fitted.damping.item()) == pytest.approx((2.9e5, 4e4), rel=0.02)
    assert "sign is reversed" in result["warnings"][0]
