"""The planner for a nonlinear body, on plants that it models only roughly."""

import pytest

from bench.common import in_process, load
from bench.nonlinear import PROFILE, told
from rhpsc.study.baselines import plant_optimum
from tests.helpers import QUICK

LARGE = QUICK | {"limits": {"position": 4.0, "force": 2e6}}


def coarse(tables, **controller):
    return tables | {"controller": tables["controller"] | {"tick": 0.02} | controller}


@pytest.fixture(scope="module")
def optimum():
    return plant_optimum(load(told(LARGE, False, False))).outcome.electrical_power


def test_each_force_that_it_is_told_of_brings_it_nearer_the_optimum(optimum):
    shares = [
        in_process(coarse(told(LARGE, *known)))["electrical_power"] / optimum
        for known in ((False, False), (True, False), (True, True))
    ]
    assert shares[0] < shares[1] < shares[2] < 1.02
    assert shares[2] > 0.93


def test_mpc_is_relinearised_too(optimum):
    run = in_process(coarse(told(LARGE, True, True), kind="mpc"))
    assert run["planner_name"] == "relinearised"
    assert run["electrical_power"] > 0.93 * optimum


@pytest.mark.parametrize(
    "pto", [{"efficiency": 0.8}, {"friction": 4e4}, {"lever_arm": 0.5}], ids=str
)
def test_it_allows_for_the_drive(pto):
    tables = coarse(QUICK | {"device": QUICK["device"] | {"profile": PROFILE}, "pto": pto})
    run = in_process(tables)
    assert not run["trips"]
    best = plant_optimum(load(tables)).outcome.electrical_power
    assert run["electrical_power"] > 0.92 * best
