"""What only the plant's side knows, added to a recording once its daemon has ended."""

import json
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import numpy as np

from rhpsc.model.reduced import equivalent_force
from rhpsc.record.reader import connect_existing
from rhpsc.record.schema import TrueWaves
from rhpsc.scenario.load import Scenario

STEP_RADIANS = 0.25  # of the device's own oscillation: 25 rows to a period, which plot smoothly
MOST_ROWS = 40_000


def add_score(path: Path, scenario: Scenario, result: Mapping[str, object]) -> list[str]:
    """Store a run's result, and the waves that the plant truly felt. Gives warnings."""
    rows = [("result", json.dumps(result)), ("true_waves", json.dumps(_true_waves(scenario)))]
    try:
        with closing(connect_existing(path)) as database, database:
            database.executemany("INSERT INTO meta VALUES (?, ?)", rows)
    except sqlite3.Error as error:
        return [f"{path}: the score could not be added to it: {error}"]
    return []


def _true_waves(scenario: Scenario) -> TrueWaves:
    """In the coordinates of the controller's model, so that they compare with its estimate."""
    trial = scenario.true_trial
    device = scenario.plant_mechanism.device
    if scenario.settings.reduced:
        omega = trial.waves.omega
        trial = trial.with_gains(equivalent_force(device, omega, device.excitation(omega)))
    step = max(STEP_RADIANS / device.natural_omega, trial.duration / MOST_ROWS)
    force = trial.excitation(np.arange(0, trial.duration, step))
    return {"step": step, "force": force.tolist()}
