"""Recordings of the simulator under given forces, written by the daemon's own writer."""

import json
from contextlib import closing

import numpy as np

from bench.common import toml
from plant_sim.plant import Plant
from rhpsc.client import Command
from rhpsc.core.events import Event
from rhpsc.record.entries import Opening, SampleEntry
from rhpsc.record.parameters import parameters_to_json
from rhpsc.record.writer import Writer
from rhpsc.scenario.build import build_parameters
from rhpsc.scenario.load import load_scenario

STILL_WATER = {"kind": "regular", "amplitude": 1e-9, "period": 2.0}


def scenario_file(path, tables, duration=30.0, tick=0.005):
    controller = {"kind": "damper", "damping": 1.0, "tick": tick}
    run = {"duration": duration, "settle": 0.0}
    path.write_text(toml({"sea": STILL_WATER, "controller": controller, "run": run} | tables))
    return path


def multisine(amplitudes, low, high, lines=15):
    """From a time to each PTO's force. Each has lines of its own."""
    omega = np.linspace(low, high, lines * len(amplitudes)).reshape(lines, -1)
    phase = np.random.default_rng(1).uniform(0, 2 * np.pi, omega.shape)
    return lambda t, *_: np.sin(omega * t + phase).sum(axis=0) * amplitudes / np.sqrt(lines)


def simulated(scenario, force):
    """Each sample with its command. force: of the time and the true velocities at the PTOs."""
    plant = Plant(scenario)
    entries = []
    for seq in range(plant.total_ticks):
        time, position, velocity = plant.sample()
        speed = scenario.device.coupling @ np.split(plant.body.state, 2)[1]
        command = (scenario.rig.force_sign * force(seq * plant.tick, speed)).tolist()
        measured = (position, velocity, plant.force(), plant.elevation())
        entries.append(SampleEntry(time, seq, *measured, False, "tracking", command))
        plant.advance(Command(command, "tracking", 0))
    return plant.measured or list(scenario.device.dofs), entries


def signal(kind, start, end):
    details = {"on": True, "window": [start, end], "signal": {"kind": kind}}
    return Event("signal", start, details)


class Rig:
    """A simulated plant, and the scenario that its daemon was told: by default the same."""

    def __init__(self, path, told=None):
        self.scenario = load_scenario(path)
        self.told = load_scenario(told) if told else self.scenario
        self.parameters, _ = build_parameters(self.told)
        self.measured = None

    def play(self, force):
        self.measured, entries = simulated(self.scenario, force)
        return entries

    def writer(self, path, **facts):
        model = self.parameters.model
        meta = {key: json.dumps(value) for key, value in facts.items()}
        meta["scenario"] = json.dumps(self.told.text)
        meta["setup"] = parameters_to_json(self.parameters)
        return Writer(Opening(str(path), model.dof_count, model.pto_count, 0.0, meta))

    def hello(self):
        return Event("hello", 0.0, {"clock": "lockstep", "measured": self.measured})

    def record(self, path, *runs, **facts):
        with closing(self.writer(path, **facts)) as writer:
            for entries in runs:
                for entry in (self.hello(), *entries):
                    writer.add(entry)
            writer.commit()
        return path
