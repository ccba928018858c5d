"""The real loop, planner and plant in one process, for tests that need every tick's values."""

from dataclasses import dataclass

import numpy as np

from plant_sim.plant import Plant
from rhpsc.study.closed_loop import ClosedLoop
from rhpsc.study.inline_planner import InlinePlanner


@dataclass
class Trace:
    result: dict
    motion: np.ndarray  # positions, then velocities
    force: np.ndarray
    states: np.ndarray
    trips: list
    planner: InlinePlanner


def simulate(scenario, armed=True, each_tick=None):
    loop, motion, commands = ClosedLoop(scenario, armed, keep=True), [], []

    def watch(command):
        motion.append(loop.plant.body.state)
        commands.append(command)
        if each_tick:
            each_tick(loop.plant.body.time + loop.plant.tick, loop.session)

    result = loop.run(watch)
    force, states = (np.array(column) for column in zip(*commands, strict=True))
    trips = list(loop.session.supervisor.trips)
    return Trace(result, np.array(motion), force, states, trips, loop.planner)


def run_open_loop(scenario, force):
    plant = Plant(scenario)
    for _ in range(plant.total_ticks):
        plant.advance(force(plant))
    return plant.result()
