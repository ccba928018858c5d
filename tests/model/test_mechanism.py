"""Jointed bodies, through the plant and the daemon."""

import numpy as np
import pytest

from bench.common import BARGE, RM3
from plant_sim.plant import Plant
from rhpsc.client import Command
from rhpsc.offline.response import motion_in_sea
from tests.helpers import needs_public_data, result_of
from tests.model.barge import QUICK_BARGE


def test_the_plants_motion_and_joint_loads_match_the_daes(barge):
    case, gain = barge(controller={}), np.array([2.0, 5.0])
    plant = Plant(case)
    for _ in range(plant.total_ticks):
        speed = case.device.coupling @ plant.body.state[4:]
        plant.advance(Command((-gain * speed).tolist(), "tracking", 0))
    steady, result = motion_in_sea(case.mechanism, gain, case.trial, "dae"), plant.result()
    power = ((steady.velocity @ case.device.coupling.T) ** 2 @ gain).mean()
    assert result["mean_power"] == pytest.approx(power, rel=0.01)
    assert list(result["joint_loads"]) == ["fore_hinge.force_z", "aft_hinge.force_z"]
    peaks = np.abs(steady.loads).max(axis=0)
    np.testing.assert_allclose(list(result["joint_loads"].values()), peaks, rtol=0.02)


@pytest.mark.parametrize(
    "tables",
    [
        pytest.param({}),
        pytest.param({"controller": {"tick": 0.002, "model": "reduced"}}),
        {"sensors": {"measured": "ptos", "velocity": False}},
    ],
    ids=["full", "reduced", "hinge angles only"],
)
def test_the_barge_through_the_daemon(write, tables):
    result = result_of("rhpsc", "run", write(**QUICK_BARGE | tables))
    assert 1.3 * result["damper_power"] < 0.96 * result["optimal_power"] < result["mean_power"]
    assert result["mean_power"] < result["optimal_power"]
    assert max(result["peak"]["force"]) <= 10
    assert max(result["peak"]["position"]) <= 1.02 * BARGE["limits"]["position"]


@needs_public_data
@pytest.mark.parametrize("model", [pytest.param("full"), "reduced"])
def test_rm3_from_a_scenario_file_alone(write, model):
    path = write(**RM3, controller={"tick": 0.02, "model": model}, run=None)
    result = result_of("rhpsc", "run", path)
    assert 0.95 < result["mean_power"] / result["optimal_power"] < 1
