"""Direct transcription, against the Fourier optimum, theory and its paper."""

import numpy as np
import pytest

from bench.papers.paper5 import PAPERS_ENERGY, energy, solve
from rhpsc.offline.optimum import offline_optimum
from rhpsc.offline.outcome import NoOptimum
from rhpsc.offline.transcription import OPTIONS, Request, transcribe
from tests.helpers import REGULAR

GENERATOR = {"gear_ratio": 100, "torque_constant": 30, "resistance": 0.5, "friction": 1e4}


def optimum(case, **options):
    return offline_optimum(case.device, case.trial, case.limits, **options)


@pytest.mark.parametrize("weight", [0.0, 1e-7])
def test_the_weighted_optimum_is_the_closed_form(scenario, weight):
    case = scenario(limits=None, sea=REGULAR)
    z, force = case.device.impedance(case.trial.waves.omega).item(), case.trial.force.item()
    push = abs(force / z) / (2 * (1 / z).real + 2 * weight)
    expected = (push * abs(force / z) - (1 / z).real * push**2) / 2
    assert optimum(case, weight=weight).outcome.mean_power == pytest.approx(expected, rel=1e-6)
    stepped = transcribe(case.device, case.trial, case.limits, Request(400, True, (0, 8), weight))
    assert stepped.outcome.mean_power == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    "tables",
    [
        {"limits": {"position": 1.5, "velocity": 1.4, "force": 9e5, "force_rate": 2e6}},
        {"pto": {"kind": "tether", "pretension": 2e5}},
        {"pto": {"kind": "passive"}},
        {"pto": {"kind": "passive-tether"}},
        {"pto": {"efficiency": 0.7}, "generator": GENERATOR},
        {"limits": {"force": 1e6, "power": 5e5}},
    ],
    ids=["limits", "tether", "passive", "passive-tether", "lossy", "power limit"],
)
def test_the_two_methods_agree(scenario, tables):
    case = scenario(sea=REGULAR, **tables)
    series = optimum(case)
    stepped = transcribe(case.device, case.trial, case.limits, Request(400, True, (0, 8)))
    assert series.outcome.electrical_power == pytest.approx(stepped.outcome.electrical_power, 0.015)
    assert series.local == (not case.device.drive.convex)


@pytest.mark.parametrize("kind", PAPERS_ENERGY)
def test_the_tethered_cylinders_published_cases(kind):
    solved = solve(kind)
    assert energy(solved) == pytest.approx(PAPERS_ENERGY[kind], rel=0.05)
    force, velocity = (solved.trajectory.signals[k][696:928, 0] for k in ("force", "velocity"))
    latched, slack = (np.abs(velocity) < 0.01) & (np.abs(force) > 50), np.abs(force) < 0.1
    assert (latched.mean() > 0.02) == ("passive" in kind)
    assert (slack.mean() > 0.3) == ("tether" in kind)


def test_the_two_limits_that_conflict_are_named(scenario):
    case = scenario(limits={"position": 0.5, "force": 1e5, "force_rate": 1e8}, sea=REGULAR)
    with pytest.raises(NoOptimum, match="on position and force cannot all hold"):
        optimum(case)
    with pytest.raises(NoOptimum, match="no way to hold"):
        transcribe(case.device, case.trial, case.limits, Request(100, True, (0, 8)))


def test_a_solver_that_stops_early_gives_no_optimum(scenario, monkeypatch):
    monkeypatch.setitem(OPTIONS, "ipopt.max_iter", 2)
    case = scenario(sea=REGULAR)
    with pytest.raises(NoOptimum, match="did not converge"):
        transcribe(case.device, case.trial, case.limits, Request(100, True, (0, 8)))
