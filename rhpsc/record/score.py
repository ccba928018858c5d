"""What only the plant's side knows, added to a recording once its daemon has ended."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.model.reduced import equivalent_force
from rhpsc.scenario.load import Scenario

STEP_RADIANS, MOST_ROWS = 0.25, 40_000


def add_score(path: Path, scenario: Scenario, result: dict[str, Any]) -> list[str]:
    """Returns warnings."""
    trial, device = scenario.require_trial(), scenario.device
    if scenario.settings.reduced:
        omega = trial.waves.omega
        trial = trial.with_gains(equivalent_force(device, omega, device.excitation(omega)))
    step = max(STEP_RADIANS / device.natural_omega, trial.duration / MOST_ROWS)
    truth = {"step": step, "force": trial.excitation(np.arange(0, trial.duration, step)).tolist()}
    rows = [("result", json.dumps(result)), ("true_waves", json.dumps(truth))]
    try:
        with (
            closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", uri=True)) as database,
            database,
        ):
            database.executemany("INSERT INTO meta VALUES (?, ?)", rows)
    except sqlite3.Error as error:
        return [f"{path}: the score could not be added to it: {error}"]
    return []
