import numpy as np
import pytest

from bench.common import BARGE
from plant_sim.plant import Plant
from rhpsc.client import Command
from tests.helpers import REGULAR, TICK


def test_sensors_add_noise_and_steps(scenario):
    plant = Plant(scenario(sensors={"noise": 0.01, "step": 0.002, "velocity": False}))
    readings = [plant.sample() for _ in range(3000)]
    position = np.array([reading[1][0] for reading in readings])
    assert position.std() == pytest.approx(0.01, rel=0.05)
    np.testing.assert_allclose(position / 0.002, np.round(position / 0.002))
    assert readings[0][2] is None


def test_perfect_sensors_give_the_dofs(scenario):
    plant = Plant(scenario(**BARGE))
    plant.body.place(range(8))
    assert (plant.measured, plant.channels) == (None, 4)
    assert plant.sample() == (0.0, [0, 1, 2, 3], [4, 5, 6, 7])
    assert plant.elevation() is None


def test_rewired_sensors_sit_on_the_ptos(scenario):
    case = scenario(**BARGE, pto={"sign": [1, -1], "zero": [0.5, 0.25]})
    plant = Plant(case)
    state = np.arange(8.0) ** 2
    plant.body.place(state)
    _, position, velocity = plant.sample()
    wiring = np.diag([1, -1]) @ case.device.coupling
    assert (plant.measured, plant.channels) == (list(case.device.ptos), 2)
    np.testing.assert_allclose(position, wiring @ state[:4] + [0.5, 0.25])
    np.testing.assert_allclose(velocity, wiring @ state[4:])


def test_a_seed_fixes_the_order_of_the_draws(scenario):
    plant = Plant(scenario(sensors={"noise": 1.0, "velocity_noise": 2.0, "seed": 5}))
    readings = [np.ravel(plant.sample()[1:]) for _ in range(2048)]
    draws = np.random.default_rng(5).standard_normal((2, 1024, 2))
    np.testing.assert_array_equal(readings, draws[:, ::-1].reshape(-1, 2) * [1, 2])


@pytest.mark.parametrize("noise", [0.0, 0.05])
def test_probes_see_the_wave_travel_in_deep_water(scenario, noise):
    places = np.array([-30.0, 0.0])
    case = scenario(sea=REGULAR, sensors={"probes": places.tolist(), "probe_noise": noise})
    plant, rows = Plant(case), []
    for _ in range(plant.total_ticks):
        rows.append(plant.elevation())
        assert plant.elevation() == rows[-1]
        plant.advance(Command([0.0], "tracking", 0))
    omega, times = 2 * np.pi / 8, TICK * np.arange(len(rows))
    exact = np.cos(omega * times[:, None] - omega**2 / 9.81 * places)
    error = (rows - exact)[times > case.trial.ramp]
    assert np.sqrt(np.mean(error**2)) == pytest.approx(noise, rel=0.05, abs=1e-6)


def readings(plant, command, ticks=3000):
    """Time, position and force of a plant with one PTO, under a steady command."""
    rows = []
    for _ in range(ticks):
        time, position, _ = plant.sample()
        rows.append([time, *position, *(plant.force() or [np.nan])])
        plant.advance(Command([command], "tracking", 0))
    return np.transpose(rows)


def test_a_wrong_sensor_sign_multiplies_the_stated_one(scenario):
    case = scenario(**BARGE, pto={"sign": [1, -1]}, sensors={"sign": -1})
    plant = Plant(case)
    state = np.arange(8.0) ** 2
    plant.body.place(state)
    _, position, velocity = plant.sample()
    wiring = np.diag([-1, 1]) @ case.device.coupling
    np.testing.assert_allclose(position, wiring @ state[:4])
    np.testing.assert_allclose(velocity, wiring @ state[4:])


@pytest.mark.parametrize("stated_sign", [1, -1])
def test_a_load_cell_shows_the_actuators_wrong_sign_and_gain(scenario, stated_sign):
    case = scenario(
        pto={"force_sign": stated_sign},
        actuator={"force_sign": -1, "gain_error": 0.1},
        sensors={"force": True, "force_noise": 5.0},
    )
    _, _, force = readings(Plant(case), 1000.0)
    assert force[1:].mean() == pytest.approx(-1100, abs=0.5)
    assert force[1:].std() == pytest.approx(5, rel=0.05)
    assert Plant(scenario()).force() is None


def test_time_stamps_jitter_and_the_other_draws_stay_as_they_are(scenario):
    flaws = {"noise": 0.01, "time_jitter": 0.004, "force": True, "force_noise": 1.0}
    time, position, _ = readings(Plant(scenario(sensors=flaws)), 0.0)
    true_time, same_position, _ = readings(Plant(scenario(sensors={"noise": 0.01})), 0.0)
    error = time - true_time
    assert np.abs(error).max() == pytest.approx(0.004, rel=0.01)
    assert error.std() == pytest.approx(0.004 / np.sqrt(3), rel=0.05)
    np.testing.assert_array_equal(position, same_position)


def test_every_probe_that_a_sample_can_hold_is_read(scenario):
    assert len(Plant(scenario(sensors={"probes": list(range(64))})).elevation()) == 64
