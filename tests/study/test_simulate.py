"""A damped body's response, against its impedance."""

import numpy as np
import pytest

from rhpsc.study.simulate import FrequencyRange, simulate
from tests.helpers import REGULAR


def test_one_bodys_power_and_operator_follow_from_its_impedance(scenario):
    case = scenario(sea=REGULAR, pto={"damping": 2e5})
    omega = np.array([2 * np.pi / REGULAR["period"]])
    force = case.device.excitation(omega).item()
    speed = abs(force / (case.device.impedance(omega).item() + 2e5))

    assert simulate(case)["mean_power"] == pytest.approx(2e5 * speed**2 / 2, rel=0.005)
    operators = simulate(case, rao=FrequencyRange(omega.item(), omega.item(), 0.1))
    (name,) = operators["coordinates"]
    assert operators["amplitude"][name] == pytest.approx(speed / omega, rel=0.005)


def test_the_last_frequency_survives_rounding(scenario):
    result = simulate(scenario(), rao=FrequencyRange(0.4, 0.7, 0.1))
    assert result["omega"] == pytest.approx([0.4, 0.5, 0.6, 0.7])
