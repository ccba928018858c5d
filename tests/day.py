"""A simulated rig that streams samples to a real daemon, and keeps its own account."""

from contextlib import ExitStack

import numpy as np

from plant_sim.plant import Plant
from plant_sim.run import connect
from rhpsc.scenario.load import load_scenario

OWN_FUNCTIONS = """
import os, time

def control(now):
    return -3e5 * now.velocity + 2e5 * now.position

def gentle(now):
    return -1e5 * now.velocity

def _once(now, folder=os.path.dirname(__file__)):
    flag = os.path.join(folder, "misbehaved")
    return now.time > 6 and not os.path.exists(flag) and not open(flag, "w").close()

def raises(now):
    return 1 / 0 if _once(now) else control(now)

def not_a_number(now):
    return float("nan") if _once(now) else control(now)

def hangs(now):
    while _once(now):
        time.sleep(1e3)
    return control(now)

def dies(now):
    return os._exit(3) if _once(now) else control(now)

def slow(now):
    time.sleep(0.05 * (now.time > 1))
    return control(now)
"""


class Rig(ExitStack):
    """In lockstep, so it stands still between calls of `run`."""

    def __init__(self, path, endpoint):
        super().__init__()
        scenario = load_scenario(path)
        self.plant = Plant(scenario)
        self.client = self.enter_context(connect(scenario, self.plant, endpoint, None, 60.0))
        self.force, self.states, self.work = [], [], []

    def run(self, seconds, channels=None, trigger=False):
        """Gives the slice of the lists that it added."""
        plant, client, first = self.plant, self.client, len(self.force)
        for _ in range(round(seconds / plant.tick)):
            if forecast := plant.forecast(client.welcome["horizon"], client.welcome["replan"]):
                client.forecast(*forecast)
            command = client.step(
                *plant.sample(),
                force=plant.force(),
                elevation=plant.elevation(),
                trigger=trigger,
                channels=channels and channels(plant.body.time),
            )
            plant.advance(command)
            applied = np.array(plant.body.motor_force)
            self.work.append(-applied * np.array(plant.body.motor_mean_velocity))
            self.force.append(command.force[0])
            self.states.append(command.state)
        return slice(first, len(self.force))

    def power(self, ticks, skip=0.0):
        return np.mean(self.work[ticks][round(skip / self.plant.tick) :], axis=0).tolist()
