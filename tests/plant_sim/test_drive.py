import numpy as np
import pytest

from plant_sim.drive import Actuator, IdealDamper, Watchdog
from plant_sim.plant import Plant
from rhpsc.client import Command
from rhpsc.core import records
from rhpsc.core.vectors import vector
from tests.helpers import REGULAR, TICK
from tests.inprocess import run_open_loop


def watch(watchdog, force=None, state="tracking", age=0, velocity=0.0):
    """The watchdog's force after one tick under this command, or under none."""
    command = None
    if force is not None:
        command = records.Command(1)
        command.set_values([force], state)
    watchdog.step(command, age, vector([velocity]))
    return watchdog.force[0]


def actuate(actuator, wanted, health=1.0):
    actuator.step(vector([wanted]), health)
    return actuator.force[0]


def test_the_watchdog_damps_when_commands_stop(scenario):
    limited = scenario(sea=REGULAR, limits={"force": 1e6, "force_rate": 8e5})
    damper = limited.settings.damper_gain[0]

    def stopping(plant):
        return Command([2e3], "tracking", 0) if plant.body.time < 10 else None

    result = run_open_loop(limited, stopping)
    damped = run_open_loop(limited, lambda p: Command([-damper * p.body.state[1]], "damping", 0))
    assert result["mean_power"] == pytest.approx(damped["mean_power"], rel=1e-3)
    assert result["watchdog_ticks"] == pytest.approx(6200 - 20, abs=2)
    assert result["peak"]["force_rate"][0] <= 8e5 * (1 + 1e-9)


def test_a_command_passes_the_watchdog_with_the_rigs_sign_and_unlimited(scenario):
    watchdog = Watchdog(scenario(pto={"force_sign": -1}))
    assert watch(watchdog, 5e6) == -5e6


def test_the_watchdog_counts_silence_from_a_commands_own_sample(scenario):
    watchdog = Watchdog(scenario(watchdog={"timeout": 5 * TICK}))
    watch(watchdog, 1.0)
    assert watch(watchdog, 2.0, age=1) == 2.0
    assert watch(watchdog, 3.0, age=3) == 2.0  # older than the one that it has
    assert [watch(watchdog) for _ in range(3)] == [2.0] * 3
    assert watchdog.ticks == 0
    assert watch(watchdog) < 2.0
    assert watchdog.ticks == 1


def test_a_fault_fades_the_damper_in_and_its_end_fades_it_out(scenario):
    watchdog = Watchdog(scenario(watchdog={"damping": 1e3}, safety={"fade": 4 * TICK}))
    fading_in = [watch(watchdog, 0.0, "fault", velocity=1.0) for _ in range(5)]
    fading_out = [watch(watchdog, 0.0, velocity=1.0) for _ in range(5)]
    assert fading_in == pytest.approx([-250, -500, -750, -1000, -1000])
    assert fading_out == pytest.approx([-750, -500, -250, 0, 0])
    assert watchdog.ticks == 5


def test_the_watchdog_keeps_the_limits_until_it_is_back_at_the_command(scenario):
    case = scenario(limits={"force": 300.0, "force_rate": 100 / TICK}, safety={"fade": TICK})
    watchdog = Watchdog(case)
    braking = [watch(watchdog, 0.0, "fault", velocity=1.0) for _ in range(4)]
    returning = [watch(watchdog, 50.0) for _ in range(4)]
    assert braking + returning == pytest.approx([-100, -200, -300, -300, -200, -100, 0, 50])
    assert watch(watchdog, 1e4) == 1e4


def test_the_actuator_is_late_slow_strong_and_saturates(scenario):
    flaws = {"delay": 0.05, "lag": 0.1, "gain_error": 0.1, "saturation": 1050.0}
    actuator = Actuator(scenario(actuator=flaws).hardware, TICK)
    force = [actuate(actuator, 1000.0) for _ in range(100)]
    assert force[:5] == [0] * 5
    assert force[14] == pytest.approx(1100 * (1 - np.exp(-1)))
    assert force[-1] == 1050


def test_a_perfect_actuator_is_immediate_but_for_its_health(scenario):
    actuator = Actuator(scenario().hardware, TICK)
    assert actuate(actuator, 7.0) == 7.0
    assert actuate(actuator, 8.0, health=-0.5) == -4.0


def test_the_ideal_damper_looks_half_a_tick_ahead_within_its_limits(scenario):
    damper = IdealDamper(np.array([10.0]), scenario(limits={"force": 50.0}).limits, np.array([1e3]))

    def force(*velocities):
        for velocity in velocities:
            damper.step(vector([velocity]))
        return damper.force[0]

    assert force(0.0) == 0
    assert force(1.0, 2.0) == -25.0
    assert force(-8.0, -8.0) == 50.0
    assert force(100.0, 100.0) == -10.0


def test_a_watchdog_may_be_told_to_wait_for_ever(scenario):
    plant = Plant(scenario(watchdog={"timeout": 1e17}))
    for _ in range(50):
        plant.advance(None)
    assert plant.result()["watchdog_ticks"] == 0


def test_a_wrong_force_sign_reverses_commands_but_not_the_rigs_own_damper(scenario):
    case = scenario(actuator={"force_sign": -1}, watchdog={"damping": 1e3}, safety={"fade": TICK})
    watchdog = Watchdog(case)
    assert watch(watchdog, 5.0) == -5.0
    assert watch(watchdog, 0.0, "fault", velocity=1.0) == pytest.approx(-1e3)


def test_a_jittery_delay_holds_the_newest_command_that_has_arrived(scenario):
    def acting(seed):
        case = scenario(actuator={"delay": 0.02, "delay_jitter": 0.04}, sensors={"seed": seed})
        actuator = Actuator(case.hardware, TICK)
        return np.array([actuate(actuator, float(number)) for number in sent])

    sent = np.arange(1, 20_001)
    numbers = acting(seed=1)
    ages = (sent - numbers)[10:]
    assert not numbers[:2].any()
    assert (np.diff(numbers) >= 0).all()
    assert set(ages) == {2, 3, 4, 5, 6}
    # The age passes n only if the commands of all ages up to n are still on their way.
    on_the_way = [7 / 8, 5 / 8, 3 / 8, 1 / 8]
    assert ages.mean() == pytest.approx(2 + np.cumprod(on_the_way).sum(), rel=0.01)
    assert (acting(seed=1) == numbers).all()
    assert (acting(seed=2) != numbers).any()
