"""Tank records made by the simulator, for a barge that differs from its scenario."""

from pathlib import Path

import numpy as np

from bench.common import BARGE, Tables, load
from plant_sim.body import Body
from rhpsc.formats.output import write_csv
from rhpsc.model.device import Device
from rhpsc.numerics import Real
from rhpsc.sea.trial import Trial, synthesise
from rhpsc.sea.waves import GRAVITY

SCALES = {"middle": 1.6, "fore": 0.7, "aft": 1.3}  # each body's true damping over its stated one
OMEGA = np.linspace(0.1, 18, 60)  # at which the true phases are given to the simulator
COORDINATES = 4
PROBE_OFFSET = 0.1  # m
PEAK_PERIOD = 1.276
GAIN = 2.0  # of the damper at each hinge, N m s/rad
TICK = 0.004
ROWS_APART = 5  # ticks
SETTLE = 10


def true_shift(omega: Real) -> Real:
    """(coordinates, len(omega)): a probe that is out of place, and an error of each one's own."""
    wave_number = omega**2 / GRAVITY
    own_error = 0.3 * np.sin(omega / 2 + np.arange(COORDINATES)[:, None])
    return PROBE_OFFSET * wave_number + own_error


def barge_record(path: Path, seconds: float, seed: int, noise: float = 0.05) -> Path:
    """Elevation, motions and PTO torques in a sea that never repeats, each with white noise.

    noise: its standard deviation, as a share of each signal's.
    """
    scenario = load(_true_barge(seconds, seed))
    device = scenario.device
    trial = scenario.require_trial()
    times, measured = _under_dampers(device, trial)
    elevation = synthesise(trial.waves.omega, trial.waves.amplitude[:, None], times)
    signals = np.hstack([elevation, measured])
    white = np.random.default_rng(seed).normal(size=signals.shape)
    signals += noise * signals.std(axis=0) * white

    names = ["elevation", *device.dofs, *(f"force_{pto}" for pto in device.ptos)]
    write_csv(path, True, {"time": times} | dict(zip(names, signals.T, strict=True)))
    return path


def _true_barge(seconds: float, seed: int) -> Tables:
    stated = load(BARGE).mechanism.viscous.reshape(len(SCALES), -1)
    bodies = []
    for (name, scale), damping in zip(SCALES.items(), stated, strict=True):
        bodies.append({"name": name, "damping": (scale * damping).tolist()})
    sea = {"kind": "pierson-moskowitz", "hs": 0.15, "tp": PEAK_PERIOD}
    return BARGE | {
        "bodies": bodies,
        "excitation": {"omega": OMEGA.tolist(), "phase": true_shift(OMEGA).tolist()},
        "sea": sea | {"repeat": False, "seed": seed},
        "run": {"duration": seconds + SETTLE, "settle": SETTLE},
    }


def _under_dampers(device: Device, trial: Trial) -> tuple[Real, Real]:
    """The times after settling, and a row of [positions, PTO torques] for each."""
    body = Body(device, trial, TICK)
    last_force = np.zeros(len(device.ptos))
    times = []
    rows = []
    for tick in range(round(trial.duration / TICK)):
        state = body.state
        force = -GAIN * device.coupling @ state[COORDINATES:]
        if tick % ROWS_APART == 0 and body.time >= trial.settle:
            force_now = (last_force + force) / 2  # it steps at this instant
            times.append(body.time)
            rows.append([*state[:COORDINATES], *force_now])
        body.step(force.tolist())
        last_force = force
    return np.array(times), np.array(rows)
