from dataclasses import replace

import numpy as np
import pytest

from bench.common import BARGE
from plant_sim.body import Body, JointLoads
from plant_sim.forces import ForceTerm
from plant_sim.plant import Plant
from rhpsc.client import Command
from rhpsc.core.vectors import as_array, as_list
from tests.helpers import REGULAR, TICK, sphere
from tests.inprocess import run_open_loop

CALM = REGULAR | {"amplitude": 0.0}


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


def test_without_damping_the_energy_changes_by_the_ptos_work_exactly(scenario):
    case = scenario(**BARGE | {"sea": CALM})
    radiation = replace(case.device.radiation, kernel=0 * case.device.radiation.kernel)
    device = replace(case.device, radiation=radiation, damping=0 * case.device.damping)
    body, work = Body(device, case.trial, TICK), 0.0
    for force in np.random.default_rng(0).standard_normal((500, 2)):
        body.step(force)
        work += TICK * force @ as_array(body.pto_mean_velocity)
    position, velocity = np.split(body.state, 2)
    energy = (velocity @ device.inertia @ velocity + position @ device.stiffness @ position) / 2
    assert energy == pytest.approx(work, rel=1e-9)
    np.testing.assert_allclose(as_list(body.pto_position), device.coupling @ position)
    np.testing.assert_allclose(as_list(body.pto_velocity), device.coupling @ velocity)
    assert (body.ticks, body.time) == (500, 5.0)


def test_a_further_force_term_acts_on_the_body(scenario):
    class Weight(ForceTerm):
        def add_force(self, motion, load):
            load[0] -= 1e5

    case = scenario(sea=CALM)
    body = Body(case.device, case.trial, 0.05)
    body.terms.append(Weight())
    for _ in range(2000):
        body.step([0.0])
    assert body.state[0] == pytest.approx(-1e5 / case.device.stiffness.item(), rel=1e-3)


def test_the_state_is_a_copy_and_a_force_must_fit(scenario):
    case = scenario()
    body = Body(case.device, case.trial, TICK)
    body.state[0] = 1.0
    assert body.state.tolist() == [0, 0]
    with pytest.raises(ValueError, match="sizes"):
        body.step([1.0, 2.0])


def test_joint_loads_under_a_steady_force_are_the_static_ones(scenario):
    case = scenario(**BARGE | {"sea": CALM})
    device, mechanism, force = case.device, case.mechanism, np.array([2.0, -1.0])
    position = np.linalg.solve(device.stiffness, force @ device.coupling)
    body = Body(device, case.trial, TICK)
    body.place([*position, 0, 0, 0, 0])
    loads = JointLoads(mechanism, case.trial, body.block)
    for _ in range(20):
        body.step(force)
        loads.add(body)
    bodies = mechanism.bodies
    imbalance = force @ bodies.coupling - bodies.stiffness @ mechanism.transform @ position
    static = mechanism.loads_of_imbalance @ imbalance
    np.testing.assert_allclose(as_list(loads.latest), static)
    assert loads.peaks() == pytest.approx(dict(zip(mechanism.load_names, abs(static), strict=True)))
