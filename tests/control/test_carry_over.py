"""What a second run keeps of the first."""

import pytest

from bench.common import load
from plant_sim.plant import Plant
from rhpsc.core.events import Hello
from rhpsc.study.closed_loop import ClosedLoop
from rhpsc.study.lockstep import Lockstep
from tests.helpers import QUICK


@pytest.mark.parametrize("carry_over", [False, True])
def test_only_on_request_does_a_run_begin_with_what_the_last_one_learned(carry_over):
    controller = {"tick": 0.02, "excitation": "estimate", "carry_over": carry_over}
    scenario = load(QUICK | {"controller": controller, "run": {"duration": 60.0, "settle": 0.0}})
    loop = ClosedLoop(scenario, keep=True)
    first_power = loop.run()["mean_power"]
    asked = len(loop.planner.requests)

    loop.session.end_run()
    plant = Plant(scenario)
    loop.session.start_run(Hello(plant.tick, "lockstep", plant.measured))
    Lockstep(plant, loop.session, None, 1).run_until(plant.total_ticks)
    rows = len(loop.planner.requests[asked].past.force)
    if carry_over:
        assert rows > 200
        trusted = [answer for answer in loop.planner.answers if getattr(answer, "trust", 0) == 1]
        second = [a for a in loop.planner.answers[asked:] if getattr(a, "trust", 0) == 1]
        assert second[0].start < trusted[0].start - 3
        assert plant.result()["mean_power"] > first_power
    else:
        assert rows == 1
        assert plant.result()["mean_power"] == first_power
