"""The damper that keeps every limit, against a closed form and against simulation."""

import itertools

import numpy as np
import pytest
from scipy.optimize import brentq

from rhpsc.offline.damper import best_damper, damper_force
from rhpsc.offline.periodic import periodic_problem
from rhpsc.study.hindsight import simulate_law
from rhpsc.study.limited_damper import limited_damper
from tests.helpers import REGULAR

OMEGA = 2 * np.pi / REGULAR["period"]
STEADY = {"duration": 96.0, "settle": 64.0}


def found_in(scenario, **tables):
    loaded = scenario(**{"sea": REGULAR, "run": STEADY} | tables)
    free = best_damper(loaded.device, loaded.trial, loaded.limits.force)
    best = {
        "damper_power": free.outcome.electrical_power,
        "damper_gain": free.gain.tolist(),
        "damper_peak": free.outcome.peak,
    }
    return loaded, best, limited_damper(loaded, best)


@pytest.mark.parametrize(
    ("limits", "amplitude", "bracket"),
    [
        ({"position": 0.3}, lambda gain, speed: speed / OMEGA / 0.3, (1, 100)),
        ({"velocity": 0.2}, lambda gain, speed: speed / 0.2, (1, 100)),
        ({"force_rate": 1e5}, lambda gain, speed: gain * speed * OMEGA / 1e5, (0.01, 1)),
    ],
)
def test_in_a_regular_wave_it_just_reaches_the_limit(scenario, limits, amplitude, bracket):
    """|V| = |F| / |Z + b|, and P = b |V|² / 2."""
    loaded, best, damper = found_in(scenario, limits=limits)
    impedance = loaded.device.impedance(np.array([OMEGA])).item()
    force = abs(loaded.device.excitation(np.array([OMEGA])).item())

    def speed(gain):
        return force / abs(impedance + gain)

    gain = brentq(lambda b: amplitude(b, speed(b)) - 1, *np.multiply(bracket, abs(impedance)))
    assert damper.power == pytest.approx(gain * speed(gain) ** 2 / 2, rel=0.01)
    assert damper.power < 0.97 * best["damper_power"]
    assert 0.99 < damper.worst <= 1


def test_it_is_the_best_damper_where_that_keeps_the_limits(scenario):
    _, best, damper = found_in(scenario, limits={"position": 3.0})
    assert (damper.power, damper.gain.tolist()) == (best["damper_power"], best["damper_gain"])


def test_a_clipped_damper_does_in_simulation_what_was_found(scenario):
    """A very firm gain gives the most power, and only a narrow, softer range keeps the stroke."""
    loaded, _, damper = found_in(scenario, limits={"position": 0.62, "force": 3.6e5})
    run = simulate_law(loaded, damper.gain, np.zeros(1))
    assert damper.worst <= 1 and run.score["peak"]["force"][0] == pytest.approx(3.6e5)
    assert run.power == pytest.approx(damper.power, rel=0.02)
    assert run.score["peak"]["position"][0] == pytest.approx(0.62, rel=0.02)


def test_a_weak_pto_cannot_keep_a_short_stroke(scenario):
    _, _, damper = found_in(scenario, limits={"position": 0.3, "force": 5e4})
    assert damper.worst > 2


def test_a_plant_with_drag_is_simulated(scenario):
    loaded, best, damper = found_in(scenario, limits={"position": 0.3}, plant={"drag": 2e4})
    run = simulate_law(loaded, damper.gain, np.zeros(1))
    assert 0.99 < run.stroke_used <= 1
    assert damper.power == run.power < best["damper_power"]


def test_each_of_two_ptos_gets_its_own_gain(scenario):
    """Only the first is held to a short stroke, so scaling both gains alike wastes power."""
    barge = {"device": {"preset": "hinge-barge"}, "controller": {}, "run": {}}
    barge["sea"] = {"kind": "regular", "amplitude": 0.02, "period": 1.2}
    _, free, _ = found_in(scenario, **barge, limits={})
    stroke = np.multiply(free["damper_peak"]["position"], [0.5, 2.0]).tolist()
    loaded, _, damper = found_in(scenario, **barge, limits={"position": stroke})
    problem = periodic_problem(loaded.device, loaded.trial, 2)

    best_on_grid = 0.0
    for factors in itertools.product(np.geomspace(0.2, 20, 25), repeat=2):
        gain = np.multiply(free["damper_gain"], factors)
        outcome = problem.outcome(*damper_force(problem, gain, loaded.limits.force, gain))
        if np.less_equal(outcome.peak["position"], stroke).all():
            best_on_grid = max(best_on_grid, outcome.electrical_power)
    assert damper.worst <= 1
    assert 0.99 * best_on_grid < damper.power < free["damper_power"]
