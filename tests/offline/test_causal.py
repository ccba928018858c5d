"""The causal bound against a Riccati solution, and against what physics requires of it."""

from dataclasses import replace

import numpy as np
import pytest

from bench.common import BARGE, SPHERE, load
from rhpsc.offline import causal
from rhpsc.offline.causal import SensorNoise, causal_share
from rhpsc.study.baselines import true_baselines

BROAD = {"hs": [1.0, 1.0], "tp": [20.0, 6.0], "gamma": [1.0, 1.0], "repeat": False}


def share(noise, tables=SPHERE | {"sea": BROAD}):
    case = load(tables)
    return causal_share(case.device, case.trial, case.limits, SensorNoise(noise, np.inf, 0.001))


def test_noise_costs_power_and_enough_of_it_costs_all():
    shares = [share(noise) for noise in (1e-3, 1e-1, 1e1, 1e4)]
    assert shares == sorted(shares, reverse=True)
    assert shares[0] > 0.9 and shares[-1] < 0.01


def test_a_wave_that_can_be_foreseen_needs_no_forecast():
    regular = SPHERE | {"sea": {"kind": "regular", "amplitude": 1.0, "period": 8.0}}
    assert share(1e-3, regular) > 0.995


def test_the_causal_law_is_the_least_squares_filter_of_the_past():
    """The same cost, minimised directly over the taps of a long causal filter."""
    case = load(SPHERE | {"sea": BROAD})
    problem = causal._Problem(case.device, case.trial, SensorNoise(3.0, np.inf, 0.001))
    hessian, gradient = problem._priced_cost(
        {"position": 2e4, "velocity": 0.0, "force": 1e-8, "force_rate": 0.0}
    )
    reading = np.abs(problem._compliance) ** 2 * problem._spectrum + problem._noise
    cross = gradient * problem._spectrum * problem._compliance.conj()
    taps = np.arange(1500)
    normal = np.fft.irfft(hessian * reading)[np.abs(taps[:, None] - taps)]
    per_reading = np.fft.rfft(np.linalg.solve(normal, -np.fft.irfft(cross)[taps]), causal.POINTS)
    direct = causal._Force(
        per_reading * problem._compliance, abs(per_reading) ** 2 * problem._noise
    )
    closed_form = problem._power(problem.causal_law(hessian, gradient))
    assert closed_form == pytest.approx(problem._power(direct), rel=0.01)
    assert closed_form < 0.95 * problem._power(problem.foreseeing_law(hessian, gradient))


def test_it_is_a_baseline_only_where_it_holds():
    tables = SPHERE | {"controller": {"excitation": "estimate"}, "run": {"duration": 100}}
    case = load(tables | {"sensors": {"noise": 0.004, "velocity": False}})
    found = true_baselines(case)
    assert 0.9 * found["optimal_power"] < found["causal_power"] < found["optimal_power"]
    probed = replace(case, hardware=replace(case.hardware, probes=np.array([-60.0])))
    assert "causal_power" not in true_baselines(probed)
    assert share(1e-3, BARGE) is None
    assert share(1e-3, SPHERE | {"pto": {"kind": "passive"}}) is None
