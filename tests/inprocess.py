"""The real loop, planner and plant in one process, for tests that need every tick's values."""

from dataclasses import dataclass

import numpy as np

from plant_sim.plant import Plant
from rhpsc.client import Command
from rhpsc.plan.data import Forecast
from rhpsc.plan.hrcf import HrcfPlanner
from rhpsc.scenario.build import build_setup
from rhpsc.station import Station
from rhpsc.wire.messages import Hello, Sample


class InlinePlanner:
    def __init__(self, setup):
        self.planner = HrcfPlanner(setup.model, setup.limits, setup.settings)
        self.requests, self.answers = [], []

    def ask(self, request):
        self.requests.append(request)
        self.answers.append(self.planner.plan(request))

    def collect(self):
        return self.answers[-1]


@dataclass
class Trace:
    result: dict
    motion: np.ndarray  # positions, then velocities
    force: np.ndarray
    states: np.ndarray
    trips: list
    planner: InlinePlanner


def simulate(scenario, armed=True, measured=None, each_tick=None):
    """measured: PTO names, to show the controller those positions alone."""
    setup, _ = build_setup(scenario)
    planner, plant = InlinePlanner(setup), Plant(scenario)
    station = Station(setup, planner, lambda *_: None, armed, watch_only=False)
    station.start_run(Hello(plant.tick, "lockstep", measured or plant.sensors.measured))
    motion, commands = [], []
    for seq in range(plant.total_ticks):
        if each_tick:
            each_tick(plant.body.time, station)
        if forecast := plant.forecast(setup.settings.horizon, setup.settings.replan):
            station.forecast(Forecast(*forecast))
        t, position, velocity = plant.sample()
        if measured:
            position, velocity = (scenario.device.coupling @ position).tolist(), None
        station.answer(Sample(seq, t, position, velocity), commands.append)
        motion.append(plant.body.state)
        plant.advance(Command(*commands[-1], age=0))
    force, states = (np.array(column) for column in zip(*commands, strict=True))
    trips = list(station.supervisor.trips)
    return Trace(plant.result(), np.array(motion), force, states, trips, planner)


def run_open_loop(scenario, force):
    plant = Plant(scenario)
    for _ in range(plant.total_ticks):
        plant.advance(force(plant))
    return plant.result()
