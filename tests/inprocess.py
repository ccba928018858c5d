"""The real loop, planner and plant in one process, for tests that need every tick's values."""

from dataclasses import dataclass

import numpy as np

from plant_sim.plant import Plant
from rhpsc.core.vectors import as_list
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
    """each_tick: called after each tick, with the next one's time and the session."""
    loop = ClosedLoop(scenario, armed, keep=True)
    motion, force, states = [], [], []
    for _ in range(loop.plant.total_ticks):
        motion.append(loop.plant.body.state)
        command = loop.lockstep.step()
        force.append(as_list(command.force))
        states.append(command.state)
        if each_tick:
            each_tick(loop.plant.body.time, loop.session)
    series = map(np.array, (motion, force, states))
    return Trace(loop.result(), *series, list(loop.session.trips), loop.planner)


def run_open_loop(scenario, force):
    plant = Plant(scenario)
    for _ in range(plant.total_ticks):
        plant.advance(force(plant))
    return plant.result()
