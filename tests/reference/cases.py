"""The reference runs: what each one is, and how the stored commands are made.

    python -m tests.reference.cases [NAME ...]

writes them anew. Do that only when a change of behaviour is intended, and say so in the commit.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from bench.common import BARGE, SPHERE, toml
from rhpsc import api

FOLDER = Path(__file__).parent / "runs"
STRIDE = 7  # every seventh command is stored; it shares no factor with a replan period

ONE_BODY = SPHERE | {"controller": {"tick": 0.01}, "run": {"duration": 48.0, "settle": 24.0}}
THREE_BODIES = BARGE | {"controller": {"tick": 0.002}, "run": {"duration": 8.0, "settle": 4.0}}
# The monitors act on thresholds, which would turn rounding into another run. Without them these are
# also the commands of a recording that was made before there were any.
UNMONITORED = {"monitors": False, "test_force": False}
POSITION_ONLY = {"velocity": False, "noise": 0.001, "step": 0.0005}


def varied(base, **tables):
    """The base's tables, with these keys added."""
    merged = {
        name: base.get(name, {}) | keys if isinstance(keys, dict) else keys
        for name, keys in tables.items()
    }
    return base | merged


def fault(kind, at, duration, **size):
    return {"kind": kind, "at": at, "duration": duration, **size}


CASES = {
    "sphere": ONE_BODY,
    "sphere_1ms": varied(ONE_BODY, controller={"tick": 0.001}, run={"duration": 16, "settle": 8}),
    "mpc": varied(ONE_BODY, controller={"kind": "mpc"}),
    "damper": varied(ONE_BODY, controller={"kind": "damper", "damping": 2e5}),
    "pi": varied(ONE_BODY, controller={"kind": "pi", "damping": 1e5, "stiffness": -4e5}),
    "storm": varied(ONE_BODY, sea={"hs": 9.0}, limits={"force_rate": 2e6, "velocity": 2.5}),
    "passive": varied(ONE_BODY, pto={"kind": "passive"}),
    "tether": varied(ONE_BODY, pto={"kind": "tether"}),
    "lossy": varied(ONE_BODY, pto={"efficiency": 0.7}),
    "power_limit": varied(ONE_BODY, limits={"power": 8e5}),
    "flawed_rig": varied(
        ONE_BODY,
        sensors=POSITION_ONLY,
        actuator={"delay": 0.03, "lag": 0.01, "gain_error": 0.05},
        pto={"delay": 0.03, "sign": -1, "zero": 3.0},
    ),
    "nonlinear_plant": varied(
        ONE_BODY,
        controller={"drag": 2e4},
        plant={"drag": 2e4, "friction": 1e4, "end_stop": 1.9, "true_sphere": True},
    ),
    "no_forecast": varied(
        ONE_BODY,
        controller={"excitation": "estimate"},
        # An encoder's step would turn the rounding of the single-precision past into another run.
        sensors=POSITION_ONLY | {"step": 0.0, "probes": [-60.0], "probe_noise": 0.01},
        run={"duration": 104.0, "settle": 64.0},
    ),
    "forecast_stops": varied(
        ONE_BODY,
        controller={"excitation": "auto"},
        faults=[fault("no-forecast", 50.0, 20.0)],
        run={"duration": 88.0, "settle": 24.0},
    ),
    "sensor_faults": varied(
        ONE_BODY,
        safety={"latch_trips": 4},
        faults=[
            fault("nan", 6.0, 0.05),
            fault("offset", 8.0, 0.4, size=0.8),
            fault("freeze", 16.0, 1.0),
            fault("clock-jump", 24.0, 100.0, size=-500.0),
            fault("velocity-offset", 36.0, 1.0, size=1e3),
        ],
    ),
    "control_faults": varied(
        ONE_BODY,
        safety={"latch_trips": 10},
        faults=[
            fault("drop-commands", 6.0, 0.5),
            fault("wrong-forecast", 12.0, 4.0),
            fault("short-forecast", 24.0, 3.0),
            fault("actuator-gain", 36.0, 4.0),
        ],
    ),
    "barge": THREE_BODIES,
    "barge_reduced": varied(THREE_BODIES, controller={"model": "reduced"}),
    "barge_passive": varied(THREE_BODIES, pto={"kind": "passive"}),
    "barge_faults": varied(
        THREE_BODIES,
        sensors={"measured": "ptos"},
        actuator={"delay": 0.004},
        pto={"delay": 0.004},
        faults=[fault("nan", 3.0, 0.3)],
    ),
    "barge_no_forecast": varied(
        THREE_BODIES,
        controller={"excitation": "estimate"},
        sensors={"velocity": False, "noise": 1e-4},
        run={"duration": 16.0, "settle": 10.0},
    ),
}


def run_case(name):
    """The stored form of one run: commands, changes of state, trips and power."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scenario.toml"
        path.write_text(toml(varied(CASES[name], safety=UNMONITORED)))
        result = api.run(path, series=True)
    return {
        "force": result["series"]["force"][::STRIDE],
        "states": [f"{time:.3f} {state}" for time, state in result["state_changes"]],
        "trips": [f"{trip['time']:.3f} {trip['reason']}" for trip in result["trips"]],
        "power": result["electrical_power"],
    }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for case in sys.argv[1:] or CASES:
        np.savez_compressed(FOLDER / f"{case}.npz", **run_case(case))
