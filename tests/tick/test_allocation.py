import tracemalloc

import pytest

from bench.common import load
from rhpsc.compiled import is_compiled
from rhpsc.core.plan import Forecast
from rhpsc.core.records import Sample
from rhpsc.study.closed_loop import ClosedLoop
from tests.reference.cases import CASES


@pytest.mark.skipif(not is_compiled(), reason="plain Python allocates every number")
@pytest.mark.parametrize(
    "case", ["sensor_faults", "control_faults", "no_forecast", "passive", "barge_faults", "pi"]
)
def test_no_tick_allocates_even_at_a_hand_over_or_a_trip(case):
    loop = ClosedLoop(load(CASES[case]))
    plant, session, settings = loop.plant, loop.session, loop.parameters.settings
    sample = Sample(plant.channels, loop.parameters.model.pto_count)
    allocated = {}
    for seq in range(plant.total_ticks):
        if forecast := plant.forecast(settings.horizon, settings.replan):
            session.receive_forecast(Forecast(*forecast))
        plant.measure(sample)
        spare = [seq + k / 2 for k in range(101)]  # Python reuses up to 100 floats unseen
        tracemalloc.start()
        command = session.tick(sample)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        del spare
        allocated |= {seq: peak} if peak else {}
        session.finish_tick(sample)
        plant.apply(command)
    assert not allocated
    assert "tracking" in plant.result()["state_ticks"]
    assert bool(session.trips) == ("faults" in case)
