import tracemalloc

import pytest

from bench.common import BARGE
from plant_sim.plant import MOST_CHANGES, Plant, StateLog
from rhpsc import client
from rhpsc.core.records import Command, Sample
from rhpsc.core.vectors import as_list, zeros
from tests.helpers import TICK

FLAWED = {
    "sensors": {"noise": 1e-3, "step": 1e-4, "probes": [-9.0, 3.0], "probe_noise": 0.01},
    "actuator": {"delay": 0.02, "lag": 0.01},
    "plant": {"drag": 1.0, "friction": 0.1, "end_stop": 0.2},
    "faults": [{"kind": "clock-jump", "at": 0.5, "duration": 0.2, "size": 9.0}],
}


def test_records_and_lists_give_the_same_run(scenario):
    case = scenario(**BARGE | FLAWED)
    by_lists, by_records = Plant(case), Plant(case)
    sample, command, state = Sample(by_records.channels, 2), Command(2), zeros(8)
    for tick in range(1000):
        by_records.measure(sample)
        assert (sample.seq, sample.trigger) == (tick, False)
        assert by_lists.sample() == (
            sample.time,
            as_list(sample.position),
            as_list(sample.velocity),
        )
        assert by_lists.elevation() == as_list(sample.elevation)[: sample.probes]
        force = [-velocity for velocity in as_list(sample.velocity)]
        command.set_values(force, "tracking")
        by_records.apply(command)
        by_lists.advance(client.Command(force, "tracking", 0))
    by_records.read_state(state)
    assert as_list(state) == by_lists.body.state.tolist()
    assert by_records.result() == by_lists.result()


@pytest.mark.parametrize(("replan", "due"), [(0.03, [0, 3, 6]), (0.001, list(range(7)))])
def test_a_forecast_is_due_once_in_each_replan_period(scenario, replan, due):
    plant = Plant(scenario())
    for tick in range(7):
        assert plant.forecast_due(replan) == (tick in due)
        assert (plant.forecast(5.0, replan) is not None) == (tick in due)
        plant.advance(None)


def test_a_daemon_that_estimates_the_waves_gets_no_forecast(scenario):
    assert not Plant(scenario(controller={"excitation": "estimate"})).forecast_due(0.5)


def test_a_forecast_is_on_the_same_wrong_clock_as_the_samples(scenario):
    plant = Plant(scenario(faults=[{"kind": "clock-jump", "at": 0.0, "size": 100.0}]))
    start, step, _ = plant.forecast(5.0, 0.5)
    assert start + step == pytest.approx(100.0) == plant.sample()[0]


def test_states_are_counted_and_dropped_commands_are_none(scenario):
    plant = Plant(scenario(faults=[{"kind": "drop-commands", "at": 2 * TICK, "duration": TICK}]))
    for state in ["damping", "tracking", "tracking", "tracking", "tracking"]:
        plant.advance(client.Command([0.0], state, 0))
    result = plant.result()
    assert result["state_ticks"] == {"damping": 1, "tracking": 3, "no command": 1}
    states = ["damping", "tracking", "no command", "tracking"]
    assert result["state_changes"] == [(tick * TICK, state) for tick, state in enumerate(states)]
    assert not any("not in charge" in warning for warning in result["warnings"])


def test_a_chattering_state_is_counted_in_full_but_listed_in_part():
    log = StateLog()
    for tick in range(3 * MOST_CHANGES):
        log.add(tick, "fault" if tick % 3 else "damping")
    assert log.ticks() == {"damping": MOST_CHANGES, "fault": 2 * MOST_CHANGES}
    assert len(log.changes) == MOST_CHANGES


def test_memory_stays_flat(scenario):
    plant = Plant(scenario(**FLAWED))
    sample, command = Sample(plant.channels, 1), Command(1)

    def held_after(ticks):
        for _ in range(ticks):
            plant.forecast(20.0, 0.5)
            plant.measure(sample)
            plant.apply(command)
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early = held_after(2000)
        assert held_after(8000) - early < 20_000
    finally:
        tracemalloc.stop()
