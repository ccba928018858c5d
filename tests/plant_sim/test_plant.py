import numpy as np
import pytest
from scipy.signal import welch

from plant_sim.block import Block
from plant_sim.drive import Actuator
from plant_sim.plant import Plant
from plant_sim.radiation import RadiationMemory
from rhpsc.client import Command
from rhpsc.numerics import interpolate
from rhpsc.sea.trial import synthesise
from tests.helpers import REGULAR, TICK, sphere
from tests.inprocess import run_open_loop


def test_the_blocked_convolution_is_the_plain_sum(scenario):
    radiation = scenario().device.radiation
    memory = RadiationMemory(radiation.times, radiation.kernel, Block(TICK, radiation.band_end))
    velocity = np.random.default_rng(0).standard_normal(3000)
    kernel = interpolate(radiation.times, radiation.kernel, TICK * np.arange(3000))[:, 0, 0]
    plain = TICK * (np.convolve(velocity, kernel)[:3000] - kernel[0] * velocity)
    blocked = []
    for value in velocity:
        load = np.zeros(1)
        memory.subtract_from(load)
        blocked.append(-load.item())
        memory.remember(np.array([value]))
    np.testing.assert_allclose(blocked, plain, atol=1e-5 * np.abs(plain).max())


@pytest.mark.parametrize("row", [11, 19, 34])
def test_a_damper_in_a_regular_wave_gives_the_closed_form(scenario, row):
    hydro, gain = sphere(), 3e5
    omega = hydro.omega[row]
    reactance = omega * (hydro.mass + hydro.added_mass[row]) - hydro.stiffness / omega
    speed = hydro.excitation[row] / (hydro.damping[row] + gain + 1j * reactance)
    result = run_open_loop(
        scenario(sea=REGULAR | {"period": 2 * np.pi / omega}, controller={"tick": 0.002}),
        lambda plant: Command([-gain * plant.body.state[1]], "tracking", 0),
    )
    assert result["mean_power"] == pytest.approx(gain * abs(speed.item()) ** 2 / 2, rel=0.005)
    assert result["warnings"] == []


def test_free_decay_loses_energy(scenario):
    plant = Plant(scenario(sea=REGULAR | {"amplitude": 0.0}))
    plant.body.place([1.0, 0.0])
    heights = [abs(plant.body.state[0]) for _ in range(4400) if not plant.body.step([0.0])]
    peaks = np.reshape(heights, (10, -1)).max(axis=1)
    assert (np.diff(peaks) < 0).all()
    assert peaks[-1] < 0.02


def test_a_wave_gives_the_force_that_the_conventions_state(scenario):
    hydro = sphere()
    omega, force = hydro.omega[24], hydro.excitation[24, 0]
    sea = {"kind": "components", "omega": [omega], "amplitude": [0.7], "phase": [0.4]}
    t = np.linspace(40, 50, 21)
    expected = 0.7 * abs(force) * np.cos(omega * t + 0.4 + np.angle(force))
    np.testing.assert_allclose(scenario(sea=sea).trial.excitation(t)[:, 0], expected)
    assert scenario(sea=sea).trial.excitation(np.zeros(1)) == 0


@pytest.mark.parametrize("repeat", [True, False])
def test_a_spectral_sea_has_its_height_and_period(scenario, repeat):
    sea = {"kind": "pierson-moskowitz", "hs": 3.0, "tp": 10.0, "repeat": repeat}
    waves = scenario(sea=sea, run={"duration": 2040.0, "settle": 40.0}).trial.waves
    height = synthesise(waves.omega, waves.amplitude[:, None], np.arange(8000) / 2)[:, 0]
    frequency, density = welch(height, 2.0, nperseg=512)
    assert 4 * height.std() == pytest.approx(3.0, rel=0.03)
    energy_period = (density[1:] / frequency[1:]).sum() / density[1:].sum()
    assert energy_period == pytest.approx(0.857 * 10.0, rel=0.03)
    assert np.allclose(height[:4000], height[4000:]) == repeat


def test_the_score_covers_whole_periods(scenario):
    assert scenario(sea=REGULAR | {"period": 7.0}).trial.window == pytest.approx((37.0, 72.0))
    pair = {"kind": "components", "omega": [0.6, 0.8], "amplitude": [1, 1], "phase": [0, 0]}
    assert scenario(sea=pair).trial.window == pytest.approx((72 - 10 * np.pi, 72.0))


def test_an_unsettled_score_is_flagged(scenario):
    early = scenario(sea=REGULAR, run={"duration": 10.0, "settle": 1.0})
    result = run_open_loop(early, lambda plant: Command([-1e4 * plant.body.state[1]], "damping", 0))
    assert "still growing" in early.warnings[0]
    assert "biases the power" in result["warnings"][0]
    assert "not in charge" in result["warnings"][1]


def test_the_actuator_is_late_slow_strong_and_saturates(scenario):
    actuator = {"delay": 0.05, "lag": 0.1, "gain_error": 0.1, "saturation": 1050.0}
    drive = Actuator(scenario(actuator=actuator).hardware, TICK)
    force = [drive.step(np.array([1000.0]), 1.0) or drive.force[0] for _ in range(100)]
    assert force[:5] == [0] * 5
    assert force[14] == pytest.approx(1100 * (1 - np.exp(-1)))
    assert force[-1] == 1050


def test_sensors_add_noise_and_steps(scenario):
    plant = Plant(scenario(sensors={"noise": 0.01, "step": 0.002, "velocity": False}))
    readings = [plant.sample() for _ in range(3000)]
    position = np.array([reading[1][0] for reading in readings])
    assert position.std() == pytest.approx(0.01, rel=0.05)
    np.testing.assert_allclose(position / 0.002, np.round(position / 0.002))
    assert readings[0][2] is None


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
