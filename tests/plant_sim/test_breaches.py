import pytest

from plant_sim.breaches import limit_usage
from rhpsc.client import Command
from tests.inprocess import run_open_loop


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"limits": {"force": 1e4}}, "over its force limit"),
        ({"limits": {"position": 0.1}}, "over its position limit"),
        ({"limits": {"power": 1e3}}, "over its power limit"),
        ({"limits": {"force": 1e7}, "pto": {"kind": "tether"}}, "over its force limit"),
        ({"limits": {}, "pto": {"kind": "passive"}}, "passive, but gave back"),
    ],
)
def test_the_plant_says_when_a_controller_breaks_the_rules(scenario, tables, words):
    def spring_and_damper(plant):
        return Command([float(plant.body.state @ [4e5, -2e5])], "tracking", 0)

    assert words in run_open_loop(scenario(**tables), spring_and_damper)["warnings"][-1]


def test_usage_is_the_worse_side_of_each_limit_that_is_set(scenario):
    ranges = {"position": [[-1.5, 1.0]], "force": [[-1e5, 2e6]], "velocity": [[-9.0, 9.0]]}
    assert limit_usage(scenario().limits, {"range": ranges}) == {"position": 0.75, "force": 2.0}
