"""The PI that is tuned on the true plant, against the theory for a regular wave."""

import numpy as np
import pytest

from rhpsc.study.hindsight import hindsight_damper, hindsight_pi, simulate_law
from tests.helpers import REGULAR

RUN = {"duration": 96.0, "settle": 80.0}


def test_within_a_stroke_it_moves_in_phase_with_the_wave_as_far_as_it_may(scenario):
    plant = {"mass_error": 0.2, "drive_inertia": 3e4}
    case = scenario(sea=REGULAR, run=RUN, limits={"position": 2.0}, plant=plant)
    omega = case.trial.waves.omega
    resistance = case.rigid_plant.impedance(omega).item().real
    speed = 2.0 * omega.item()
    most = (abs(case.trial.force.item()) - resistance * speed) * speed / 2
    found = hindsight_pi(case)
    assert found.power == pytest.approx(most, rel=0.02)
    assert 0.98 < found.stroke_used <= 1
    assert found.power > 1.5 * hindsight_damper(case).power


def test_where_no_pi_keeps_the_stroke_it_says_so(scenario):
    found = hindsight_pi(scenario(sea=REGULAR, limits={"position": 0.1, "force": 1e4}))
    assert found.stroke_used > 5
    assert found.score["peak"]["force"] == [1e4]


def test_a_spring_keeps_a_ptos_own_rules(scenario):
    gain, spring = np.array([1e5]), np.array([-4e5])
    active = simulate_law(scenario(sea=REGULAR), gain, spring).score
    assert active["reactive_power"] > 0.1 * active["mean_power"]
    passive = simulate_law(
        scenario(sea=REGULAR, pto={"kind": "passive", "friction": 1e4}), gain, spring
    ).score
    assert passive["reactive_power"] < 1e-9 * passive["mean_power"]
    limited = simulate_law(scenario(sea=REGULAR, limits={"power": 5e4}), gain, spring).score
    assert limited["peak_power"] == pytest.approx([5e4])
