"""The procedure and a rig, taking turns in one process."""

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
    stroke: float  # the largest share of its limit
    forces: np.ndarray  # (n, M)
    periods: float
    speed: float = math.nan  # the largest


def at_once(job):
    return job()


def on_simulator(scenario, guess, run_job=at_once, **more):
    """guess: the period, in s."""
    plant = Plant(scenario)
    ptos = scenario.device.ptos
    brief = Brief(ptos, scenario.settings.tick, scenario.limits, guess, np.ones(len(ptos)), **more)
    procedure = Procedure(brief)
    forces = []
    while not procedure.finished:
        time, position, _ = plant.sample()
        forces.append(procedure.step(plant.body.ticks, time, position, plant.force()))
        while procedure.job is not None:
            procedure.resume(run_job(procedure.job))
        plant.advance(Command(force=forces[-1], state="tracking", age=0))
    extremes = np.transpose(plant.result()["range"]["position"])
    periods = plant.body.time * scenario.device.natural_omega / math.tau
    return Run(procedure, scenario.limits.position.usage(extremes).max(), np.array(forces), periods)


def on_plain_rig(rig, guess=1.0, spoil=None, run_job=at_once, **more):
    """guess: over the true period. spoil: from the time and a reading to that sent, or None."""
    procedure = Procedure(rig.brief(guess, **more))
    plant = rig.run()
    reading, felt, position, velocity = next(plant)
    forces = []
    force = [0.0]
    reach = speed = 0.0
    while not procedure.finished:
        seq = len(forces)
        reading = spoil(seq * rig.tick, reading) if spoil else reading
        if reading is not None:
            force = procedure.step(seq, seq * rig.tick, [reading], None if felt is None else [felt])
        while procedure.job is not None:
            procedure.resume(run_job(procedure.job))
        forces.append(force)
        reading, felt, position, velocity = plant.send(force[0])
        reach = max(reach, abs(position))
        speed = max(speed, abs(velocity))
    periods = len(forces) * rig.tick / rig.period
    return Run(procedure, reach / rig.stroke, np.array(forces), periods, speed)
