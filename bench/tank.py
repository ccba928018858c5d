"""Tank records made by the simulator, for a barge that differs from its scenario."""

from pathlib import Path

import numpy as np

from bench.common import BARGE, Tables, scenario_file
from plant_sim.body import Body
from rhpsc.formats.output import write_csv
from rhpsc.numerics import Real
from rhpsc.scenario.load import load_scenario
from rhpsc.sea.trial import synthesise

SCALES = {"middle": 1.6, "fore": 0.7, "aft": 1.3}
OMEGA = np.linspace(0.1, 18, 60)
TICK, ROWS_APART, GAIN = 0.004, 5, 2.0


def true_shift(omega: Real) -> Real:
    """(coordinates, len(omega)): a probe 0.1 m out of place, and an error of each one's own."""
    return 0.1 * omega**2 / 9.81 + 0.3 * np.sin(omega / 2 + np.arange(4)[:, None])


def barge_record(path: Path, seconds: float, seed: int, noise: float = 0.05) -> Path:
    """Elevation, motions and PTO torques in a sea that never repeats, each with white noise."""
    with scenario_file(BARGE) as plain:
        stated = load_scenario(plain).mechanism.viscous.reshape(3, 2)
    tables: Tables = BARGE | {
        "bodies": [
            {"name": name, "damping": (scale * damping).tolist()}
            for (name, scale), damping in zip(SCALES.items(), stated, strict=True)
        ],
        "excitation": {"omega": OMEGA.tolist(), "phase": true_shift(OMEGA).tolist()},
        "sea": {
            "kind": "pierson-moskowitz",
            "hs": 0.15,
            "tp": 1.276,
            "repeat": False,
            "seed": seed,
        },
        "run": {"duration": seconds + 10, "settle": 10},
    }
    with scenario_file(tables) as changed:
        scenario = load_scenario(changed)
    device, trial = scenario.device, scenario.require_trial()
    body, rows, force = Body(device, trial, TICK), [], np.zeros(2)
    for tick in range(round(trial.duration / TICK)):
        earlier, force = force, -GAIN * device.coupling @ body.state[4:]
        if tick % ROWS_APART == 0 and body.time >= trial.settle:
            rows.append([body.time, *body.state[:4], *(earlier + force) / 2])
        body.step(force.tolist())
    times, signals = np.array(rows)[:, 0], np.array(rows)[:, 1:]
    signals = np.hstack(
        [synthesise(trial.waves.omega, trial.waves.amplitude[:, None], times), signals]
    )
    signals += noise * signals.std(axis=0) * np.random.default_rng(seed).normal(size=signals.shape)
    names = ["elevation", *device.dofs, *(f"force_{pto}" for pto in device.ptos)]
    write_csv(path, True, {"time": times} | dict(zip(names, signals.T, strict=True)))
    return path
