"""A plant that forecasts the wave's elevation, and not its force."""

from contextlib import closing

import numpy as np
import pytest

from bench.common import BARGE
from plant_sim.plant import Plant
from rhpsc.client import Client
from rhpsc.model.reduced import equivalent_force
from rhpsc.scenario.load import load_scenario
from rhpsc.sea.elevation import ElevationFilter
from rhpsc.study.closed_loop import ClosedLoop
from tests.helpers import HELLO, Peer
from tests.impedances import plain_columns, write_table


@pytest.mark.parametrize("reduced", [False, True])
def test_the_force_is_the_sum_of_each_waves(scenario, reduced):
    device = scenario(**BARGE, controller=None).device
    omega = np.array([4.0, 6.5])
    gains = device.excitation(omega)
    gains = equivalent_force(device, omega, gains) if reduced else gains
    waves = ElevationFilter(device, reduced)
    errors = []
    for t0 in np.arange(0.0, 6.0, 0.5):  # each holds no past, so the filter must keep its own
        phasors = 0.05 * np.exp(1j * np.outer(t0 + 0.02 * np.arange(500), omega))
        force = waves.force(t0, 0.02, phasors.real.sum(axis=1))
        true = (phasors @ gains).real
        errors.append(np.abs(force - true)[:250].max() / np.abs(true).max())
    assert errors[-1] < 0.03
    assert errors[-1] < errors[0] / 3


def test_the_daemon_gets_the_same_power_from_it(write, serve):
    path = write(controller={"tick": 0.02})
    scenario = load_scenario(path)
    surface = scenario.trial.with_gains(np.ones((len(scenario.trial.waves.omega), 1)))
    plant = Plant(scenario)
    with Client(serve(path, "--arm").endpoint, plant.tick, clock="lockstep") as client:
        for tick in range(plant.total_ticks):
            if tick % 25 == 0:
                times = tick * plant.tick + 0.25 * np.arange(110)
                client.elevation_forecast(times[0], 0.25, surface.excitation(times)[:, 0])
            plant.advance(client.step(*plant.sample()))
    by_force = ClosedLoop(scenario).run()
    assert plant.result()["mean_power"] == pytest.approx(by_force["mean_power"], rel=0.005)


def test_one_that_cannot_be_used_is_refused(write, serve, tmp_path):
    table = write_table(tmp_path / "z.csv", plain_columns())
    daemon = serve(write(device={"impedance": str(table)}, sea=None, run=None, limits=None))
    forecast = {"type": "forecast", "t0": 0.0, "dt": 0.1}
    with closing(Peer(daemon.endpoint)) as peer:
        peer.ask(HELLO)
        for elevation in ([0.1], [[0.1], [0.2]], [0.1, float("nan")], [0.1, 250.0], "waves"):
            assert peer.ask(forecast | {"elevation": elevation})["code"] == "malformed"
        refusal = peer.ask(forecast | {"elevation": [0.1, 0.2]})
    assert refusal["code"] == "mismatch"
    assert "device.wave_force" in refusal["reason"]
