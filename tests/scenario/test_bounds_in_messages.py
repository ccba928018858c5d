"""The bound that a refusal gives is itself allowed."""

import re

import pytest

from rhpsc.errors import InputError
from rhpsc.scenario.load import load_scenario

BODY = {"small_body": True, "mass": 70.0, "stiffness": 130.0}


def test_the_longest_horizon_is_allowed(scenario):
    assert scenario(controller={"horizon": 500}).settings.horizon == 500


@pytest.mark.parametrize("tick", [0.0123456789, 0.00777777777])
@pytest.mark.parametrize(
    ("key", "value", "before_bound"),
    [
        ("controller.horizon", 1e9, "and "),
        ("controller.horizon", 1e-3, "= "),
        ("controller.tick", 1e-9, "down to "),
        ("controller.replan", 1e-6, "raise it to "),
        ("controller.plan_delay", 1e3, "keep it to "),
        ("controller.bandwidth", 1e6, "keep it to "),
        ("controller.delay_margin", 1e3, "under "),
        ("pto.damping", 1e9, "set it under "),
        ("pto.delay", 1e3, "; "),
        ("pto.drive_resonance", 0.1, "over "),
    ],
)
def test_the_bound_in_a_refusal_passes(write, tick, key, value, before_bound):
    path = write(device=BODY, sea=None, controller={"tick": tick}, pto={"drive_inertia": 1.0})
    with pytest.raises(InputError, match=key) as refusal:
        load_scenario(path, [f"{key}={value}"])
    bound = re.search(rf"{before_bound}([\d.]+(e[-+]\d+)?)", str(refusal.value))[1]
    load_scenario(path, [f"{key}={bound}"])


def test_a_number_that_counts_as_zero_is_not_told_to_be_positive(scenario):
    with pytest.raises(InputError, match=r"limits\.force: 1e-15 counts as zero"):
        scenario(limits={"force": 1e-15})


def test_no_order_is_advised_that_would_be_refused(scenario):
    (warning,) = scenario(controller={"horizon": 500}).warnings
    assert "raise it" not in warning and "shorten the horizon" in warning
