"""Motors, drives and stiction, against the closed forms for masses and springs."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from bench.common import BARGE
from plant_sim.body import Body
from plant_sim.drivetrain import MotorDamper
from plant_sim.plant import Plant
from rhpsc.client import Command
from rhpsc.compiled import is_compiled
from rhpsc.core.vectors import as_array, as_list, vector
from tests.helpers import REGULAR, TICK
from tests.inprocess import run_open_loop

CALM = REGULAR | {"amplitude": 0.0}
MASS = 50.0
STIFFNESS = 1250.0
MOTOR = 3.0
BELT = 3e4  # N/m, which puts the drive's mode at 16 Hz
OSCILLATOR = {
    "device": {"small_body": True, "mass": MASS, "stiffness": STIFFNESS},
    "limits": None,
    "sea": CALM,
}
BELTED = {"drive_inertia": MOTOR, "drive_compliance": 1 / BELT}


def undamped_body(case, tick):
    """With neither radiation nor damping, so that only the drive loses energy."""
    radiation = replace(case.device.radiation, kernel=0 * case.device.radiation.kernel)
    device = replace(case.device, radiation=radiation, damping=0 * case.device.damping)
    return Body(device, case.trial, tick, case.mismatch), device


def motor_positions(body, forces):
    positions = []
    for force in forces:
        body.step([force])
        positions.append(body.motor_position[0])
    return np.array(positions)


def barge_drive(case, kind):
    """The barge's keys for a kind of drive, scaled by the inertia at its hinges."""
    inertia = 0.06 * np.diag(case.device.pto_inertia)
    omega = {"stiff": np.inf, "springy": 100.0, "mixed": np.array([np.inf, 100.0]), "fast": 1e6}
    return {
        "drive_inertia": inertia.tolist(),
        "drive_compliance": (1 / (inertia * omega[kind] ** 2)).tolist(),
        "drive_damping": (6 * inertia).tolist(),
        "friction": 0.3,
        "static_friction": 0.5,
    }


@pytest.mark.parametrize("tick", [0.001, 0.01])
def test_the_two_masses_resonate_and_the_motor_has_an_antiresonance(scenario, tick):
    body, _ = undamped_body(scenario(**OSCILLATOR, plant=BELTED), tick)
    times = tick * np.arange(round(8 / tick))
    response = motor_positions(body, np.where(times == 0, 1.0, 0.0))
    # An exponential window moves the poles off the axis, and leaves their frequencies.
    omega = np.arange(12, 130, 0.05)
    spectrum = np.abs(np.exp(-np.outer(1j * omega + 1.0, times)) @ response)
    stiffness = np.array([[STIFFNESS + BELT, -BELT], [-BELT, BELT]])
    modes = np.sqrt(np.linalg.eigvals(stiffness / [[MASS], [MOTOR]]))
    high = omega > 50
    assert omega[high][spectrum[high].argmax()] == pytest.approx(modes.max(), rel=0.005)
    antiresonance = np.sqrt((STIFFNESS + BELT) / MASS)
    assert omega[spectrum.argmin()] == pytest.approx(antiresonance, rel=0.01)


def test_the_drives_mode_decays_at_its_damping_ratio(scenario):
    reduced_mass = MASS * MOTOR / (MASS + MOTOR)
    omega = np.sqrt(BELT / reduced_mass)
    damping = 2 * 0.03 * reduced_mass * omega
    case = scenario(**OSCILLATOR, plant=BELTED | {"drive_damping": damping})
    body, _ = undamped_body(case, 0.001)
    ringing = np.diff(motor_positions(body, np.ones(700)), 6)  # this leaves out the slow mode
    # Prony's fit: each value follows from the two before it, and the poles' product is |z|².
    earlier = np.column_stack([ringing[1:-1], ringing[:-2]])
    _, weight = np.linalg.lstsq(earlier, ringing[2:])[0]
    decay_rate = -np.log(-weight) / (2 * 0.001)
    assert decay_rate == pytest.approx(0.03 * omega, rel=0.005)


def test_inertia_on_a_stiff_drive_is_mass_between_the_bodies(scenario):
    inertia = np.array([0.5, 0.2])
    case = scenario(**BARGE, plant={"drive_inertia": inertia.tolist()})
    coupling = case.device.coupling
    heavier = replace(case.device, mass=case.device.mass + coupling.T * inertia @ coupling)
    driven = Body(case.device, case.trial, TICK, case.mismatch)
    plain = Body(heavier, case.trial, TICK)
    for force in np.random.default_rng(0).standard_normal((300, 2)):
        driven.step(force)
        plain.step(force)
    np.testing.assert_allclose(driven.state, plain.state, rtol=1e-8, atol=1e-12)
    np.testing.assert_allclose(as_list(driven.motor_position), as_list(plain.pto_position))


@pytest.mark.parametrize("tick", [0.002, 0.1])
@pytest.mark.parametrize("kind", ["stiff", "springy", "mixed", "fast"])
def test_the_motors_work_is_stored_or_lost_exactly(scenario, kind, tick):
    calm = BARGE | {"sea": CALM}
    body, device = undamped_body(scenario(**calm, plant=barge_drive(scenario(**calm), kind)), tick)
    work = 0.0
    losses = []
    for force in np.random.default_rng(0).standard_normal((20, 2)).repeat(5, axis=0):
        body.step(force)
        work += tick * force @ as_array(body.motor_mean_velocity)
        losses.append(body.drivetrain.lost)
    position, velocity = np.split(body.state, 2)
    energy = (velocity @ device.inertia @ velocity + position @ device.stiffness @ position) / 2
    assert energy + body.drivetrain.energy() + losses[-1] == pytest.approx(work, rel=1e-8)
    assert losses[-1] > 0
    assert np.diff(losses).min() >= -1e-15


@pytest.mark.parametrize("inertia", [0.0, MOTOR])
@pytest.mark.parametrize(("static", "swings"), [(10.0, 6), (30.0, 5)])
def test_coulomb_decay_ends_in_the_dead_band(scenario, inertia, static, swings):
    keys = {"drive_inertia": inertia, "friction": 10.0, "static_friction": static}
    body, _ = undamped_body(scenario(**OSCILLATOR, plant=keys), 0.001)
    body.place([0.1, 0.0])
    position = motor_positions(body, np.zeros(5000))
    half_period = np.pi * np.sqrt((MASS + inertia) / STIFFNESS)
    counts = np.arange(1, swings + 1)
    extremes = position[np.round(counts * half_period / 0.001).astype(int)]
    expected = (-1.0) ** counts * (0.1 - 2 * counts * 10.0 / STIFFNESS)
    np.testing.assert_allclose(extremes, expected, atol=2e-5)
    assert position[-1] == pytest.approx(expected[-1], abs=2e-5)
    assert np.ptp(position[-1000:]) == 0
    assert body.motor_velocity[0] == 0


@pytest.mark.parametrize("drive", [{}, BELTED])
def test_the_reading_stands_still_up_to_the_breakaway_force(scenario, drive):
    keys = drive | {"friction": 10.0, "static_friction": 15.0}
    plant = Plant(scenario(**OSCILLATOR, plant=keys))
    for force in [14.9, -14.9] * 50:
        plant.advance(Command([force], "tracking", 0))
        assert plant.sample()[1:] == ([0.0], [0.0])
    plant.advance(Command([15.1], "tracking", 0))
    assert plant.sample()[1][0] > 0


def test_the_encoder_is_at_either_end_and_the_load_cell_at_the_body(scenario):
    def settled(encoder):
        case = scenario(
            **OSCILLATOR | {"device": OSCILLATOR["device"] | {"damping": 400.0}},
            plant=BELTED | {"drive_damping": 100.0},
            sensors={"encoder": encoder, "force": True},
        )
        plant = Plant(case)
        plant.advance(Command([100.0], "tracking", 0))
        assert 0 < plant.force()[0] < 50  # the motor takes the rest
        for _ in range(500):
            plant.advance(Command([100.0], "tracking", 0))
        assert plant.force() == pytest.approx([100.0])
        return plant.sample()[1][0], plant.result()["peak"]["position"][0]

    on_body, stroke = settled("body")
    on_motor, same_stroke = settled("motor")
    assert on_body == pytest.approx(100 / STIFFNESS)
    assert on_motor == pytest.approx(100 / STIFFNESS + 100 / BELT)
    assert stroke == same_stroke


def test_friction_is_not_absorbed_power(scenario):
    case = scenario(sea=REGULAR, plant={"drive_inertia": 2e4, "friction": 5e4})
    result = run_open_loop(case, lambda plant: Command([0.0], "tracking", 0))
    assert result["peak"]["position"][0] > 0.5
    assert result["mean_power"] == 0


def test_a_negligible_drive_leaves_the_score_and_the_joints_loads(scenario):
    def run(**plant):
        case = scenario(**BARGE | {"run": {"duration": 6.0, "settle": 3.0}}, plant=plant)
        gain = case.settings.damper_gain / 10
        return run_open_loop(
            case, lambda plant: Command(-gain * as_array(plant.body.pto_velocity), "damping", 0)
        )

    plain = run()
    driven = run(drive_inertia=1e-6, drive_compliance=1e-6, drive_damping=1.0)
    assert driven["mean_power"] == pytest.approx(plain["mean_power"], rel=0.01)
    assert driven["joint_loads"] == pytest.approx(plain["joint_loads"], rel=0.01, abs=1e-6)


def test_the_motors_damper_is_implicit_and_within_its_limits(scenario):
    damper = MotorDamper(np.array([10.0]), scenario(limits={"force": 50.0}).limits, np.array([1e3]))
    assert damper.force(0, 2.0, 0.1) == pytest.approx(-10 * 1.0)
    assert damper.force(0, -15.0, 0.1) == 50.0
    assert damper.force(0, 101.0, 0.1) == pytest.approx(-10.0)


@pytest.mark.skipif(not is_compiled(), reason="plain Python allocates its floats")
def test_a_drivetrains_tick_allocates_nothing(scenario):
    case = scenario(**BARGE, plant=barge_drive(scenario(**BARGE), "mixed"))
    take_tick = Plant(case).body.drivetrain.take_tick
    arguments = (vector([1.0, -0.4]), vector(np.ones(4)), vector(np.zeros(8)))

    def peak_memory(ticks):
        remaining = iter([None] * ticks)
        tracemalloc.start()
        for _ in remaining:
            take_tick(*arguments)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    assert peak_memory(200) <= peak_memory(1)
