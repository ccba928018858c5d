import tracemalloc

import pytest

from bench.common import load
from rhpsc.compiled import is_compiled
from rhpsc.core.plan import Forecast
from rhpsc.core.records import Sample
from rhpsc.core.signals import OPTIONS
from rhpsc.study.closed_loop import ClosedLoop
from tests.reference.cases import CASES
from tests.signals import Rig


def traced_tick(session, sample):
    """The command, and the bytes that were allocated on the way to it."""
    spare = [sample.seq + k / 2 for k in range(101)]  # Python reuses up to 100 floats unseen
    tracemalloc.start()
    command = session.tick(sample)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del spare
    return command, peak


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
        command, peak = traced_tick(session, sample)
        allocated |= {seq: peak} if peak else {}
        session.finish_tick(sample)
        plant.apply(command)
    assert not allocated
    assert "tracking" in plant.result()["state_ticks"]
    assert bool(session.trips) == ("faults" in case)


@pytest.mark.skipif(not is_compiled(), reason="plain Python allocates every number")
@pytest.mark.parametrize("kind", OPTIONS)
def test_no_tick_of_a_test_signal_allocates(kind):
    rig = Rig("sphere")
    sample = Sample(rig.plant.channels, 1)
    rig.order(kind, duration=2.0)
    while rig.signal["on"]:
        rig.plant.measure(sample)
        command, peak = traced_tick(rig.session, sample)
        assert not peak
        rig.session.finish_tick(sample)
        rig.plant.apply(command)
