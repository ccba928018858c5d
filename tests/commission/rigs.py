"""The procedure and the simulator, taking turns in one process."""

import math
from dataclasses import dataclass

import numpy as np

from plant_sim.plant import Plant
from rhpsc.client import Command
from rhpsc.commission.procedure import Procedure
from rhpsc.commission.records import Brief


@dataclass
class Run:
    procedure: Procedure
    stroke: float  # the largest share of its limit, as is the next
    force: float
    periods: float
    last_force: list


def brief_for(scenario, guess, **more):
    ptos = scenario.device.ptos
    return Brief(ptos, scenario.settings.tick, scenario.limits, guess, np.ones(len(ptos)), **more)


def commission(scenario, guess, spoil=None, run_job=lambda job: job(), **more):
    """spoil: from the time and the readings to those that are sent, or None to lose them."""
    plant = Plant(scenario)
    procedure = Procedure(brief_for(scenario, guess, **more))
    forces = [[0.0] * len(scenario.device.ptos)]
    while not procedure.finished:
        time, position, _ = plant.sample()
        position = spoil(time, position) if spoil else position
        if position is not None:
            forces.append(procedure.step(plant.body.ticks, time, position, plant.force()))
        while procedure.job is not None:
            procedure.resume(run_job(procedure.job))
        plant.advance(command_of(forces[-1]))
    extremes = np.transpose(plant.result()["range"]["position"])
    return Run(
        procedure,
        stroke=scenario.limits.position.usage(extremes).max(),
        force=scenario.limits.force.usage(np.array(forces)).max(),
        periods=plant.body.time * scenario.device.natural_omega / math.tau,
        last_force=forces[-1],
    )


def command_of(force):
    return Command(force=force, state="tracking", age=0)
