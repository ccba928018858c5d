"""The nonlinear optimum, against the linear methods and against the simulator."""

import numpy as np
import pytest

from bench.nonlinear import DRAG
from plant_sim.body import Body
from rhpsc.offline.nonlinear import hull_force_of, nonlinear_optimum
from rhpsc.offline.optimum import offline_optimum
from rhpsc.offline.outcome import NoOptimum
from rhpsc.study.baselines import plant_optimum
from tests.helpers import REGULAR


def optimum_of(scenario, **options):
    hull_force = hull_force_of(scenario.device.nonlinear, scenario.trial)
    return nonlinear_optimum(
        scenario.device, scenario.trial, scenario.limits, hull_force, **options
    )


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"pto": {"efficiency": 0.7}},
        {"pto": {"friction": 5e4, "lever_arm": 2.0}},
        {"limits": {"velocity": 1.0, "force_rate": 1e6}},
        {"pto": {"kind": "tether", "pretension": 3e5}},
    ],
)
def test_on_a_linear_body_it_is_the_other_methods_optimum(scenario, tables):
    loaded = scenario(**tables)
    linear = offline_optimum(loaded.device, loaded.trial, loaded.limits).outcome
    found = optimum_of(loaded)
    assert found.local
    assert found.outcome.electrical_power == pytest.approx(linear.electrical_power, rel=0.01)
    for name, bounds in loaded.limits.in_force().items():
        assert bounds.usage(found.trajectory.signals[name]).max() < 1.005


def test_its_force_gives_its_power_on_the_simulators_true_sphere(scenario):
    plant = {"true_sphere": True, "drag": 5 * DRAG}
    loaded = scenario(sea=REGULAR, plant=plant, run={"duration": 96.0, "settle": 88.0})
    found = plant_optimum(loaded)
    times = found.trajectory.times
    force, velocity = (found.trajectory.signals[name][:, 0] for name in ("force", "velocity"))

    body = Body(loaded.true_device, loaded.true_trial, 0.01, loaded.mismatch)
    powers = []
    for _ in range(9600):
        # A damper on the error only hastens the start's decay.
        error = body.pto_velocity[0] - np.interp(body.time, times, velocity, period=8.0)
        applied = np.interp(body.time + 0.005, times, force, period=8.0) - 2e5 * error
        body.step([applied])
        powers.append(-applied * body.pto_mean_velocity[0])
    assert np.mean(powers[-800:]) == pytest.approx(found.outcome.mean_power, rel=0.01)
    assert abs(error) < 0.02


def test_limits_that_cannot_hold_are_named(scenario):
    with pytest.raises(NoOptimum, match="limits on"):
        optimum_of(scenario(sea=REGULAR, limits={"position": 0.1, "force": 1e3}))
