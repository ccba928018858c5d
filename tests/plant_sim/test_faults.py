import numpy as np
import pytest

from plant_sim.faults import Script
from rhpsc.core.records import Sample
from rhpsc.scenario.plant import Fault


def script_of(*faults):
    """Each is (kind, start, end, size), at a tick of 1 s."""
    return Script(tuple(Fault(*fault) for fault in faults), 1.0, 1)


def readings(*faults, ticks=5):
    """The time, position and velocity that are reported when each is truly the tick's index."""
    script, sample, rows = script_of(*faults), Sample(1, 1), []
    for tick in range(ticks):
        sample.begin(tick, tick, False)
        sample.set_values([tick], [tick], None, None)
        script.spoil_sample(sample)
        rows.append([sample.time, sample.position[0], sample.velocity[0]])
        script.advance()
    return np.transpose(rows)


def test_a_fault_lasts_from_its_start_to_its_end_and_for_at_least_a_tick():
    script = script_of(("offset", 0, 3, 1.0), ("offset", 1, 2, 2.0), ("garbage", 4, 4.1, 0.0))
    seen = []
    for _ in range(6):
        seen.append(script.active)
        script.advance()
    assert seen == [{"offset": 1}, {"offset": 2}, {"offset": 1}, {}, {"garbage": 0}, {}]


def test_a_fault_may_last_for_ever():
    assert readings(("offset", 3, 1e300, 10.0))[1].tolist() == [0, 1, 2, 13, 14]


@pytest.mark.parametrize(
    ("kind", "time", "position", "velocity"),
    [
        ("nan", [1, 2], [np.nan, np.nan], [1, 2]),
        ("infinite", [1, 2], [np.inf, np.inf], [1, 2]),
        ("offset", [1, 2], [11, 12], [1, 2]),
        ("velocity-offset", [1, 2], [1, 2], [11, 12]),
        ("freeze", [1, 2], [1, 1], [1, 1]),
        ("clock-jump", [11, 12], [1, 2], [1, 2]),
        ("drop-commands", [1, 2], [1, 2], [1, 2]),
    ],
)
def test_each_fault_spoils_its_own_part_of_a_sample(kind, time, position, velocity):
    expected = [[0, *during, 3, 4] for during in (time, position, velocity)]
    np.testing.assert_array_equal(readings((kind, 1, 3, 10.0)), expected)


def test_a_second_freeze_holds_a_new_reading():
    position = readings(("freeze", 0, 2, 0.0), ("freeze", 3, 5, 0.0))[1]
    assert position.tolist() == [0, 0, 2, 3, 3]


def test_noise_is_drawn_once_a_sample_while_any_fault_is_active():
    position = readings(("garbage", 1, 2, 0.0), ("noise", 3, 5, 2.0))[1]
    draws = np.random.default_rng(0).standard_normal(3)
    np.testing.assert_allclose(position - np.arange(5), [0, 0, 0, *(2 * draws[1:])])


def test_faults_of_the_drive():
    healthy, faulty = (
        script_of(),
        script_of(("actuator-gain", 0, 1, 0.5), ("drop-commands", 0, 1, 0)),
    )
    assert (healthy.actuator_health, healthy.drops_commands) == (1.0, False)
    assert (faulty.actuator_health, faulty.drops_commands) == (0.5, True)


def test_faults_of_the_forecast():
    rows = np.ones((8, 1))

    def spoiled(kind):
        return script_of((kind, 0, 1, -2.0)).spoil_forecast(rows)

    assert spoiled("no-forecast") is None
    assert spoiled("short-forecast").shape == (2, 1)
    assert np.isnan(spoiled("nan-forecast")).all()
    assert (spoiled("wrong-forecast") == -2).all()
    assert (spoiled("offset") == 1).all()
    assert not np.shares_memory(spoiled("offset"), rows)
