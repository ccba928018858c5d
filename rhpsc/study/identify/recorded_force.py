"""Which force acted in a recording, and what the drive took of it on the way to the body."""

import tomllib
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rhpsc.core.settings import Rig
from rhpsc.errors import InputError
from rhpsc.numerics import TINY, Real
from rhpsc.record.reader import Recording
from rhpsc.record.readings import Readings
from rhpsc.scenario.load import Scenario

MEASURED = "measured"
COMMAND = "command"
LEAST_CORRELATION = 0.7  # with the command. Friction and an unstated delay both lower it
GAIN_RANGE = (0.5, 2.0)  # of the command, beyond which the cause is units rather than the motor
SPEED_SMOOTHING = 0.01  # periods
CREEP = 0.02  # of a PTO's root-mean-square speed: friction turns over within it


def force_source(readings: Readings, asked: str | None, notes: list[str]) -> str:
    """MEASURED if every load cell follows its command, and else COMMAND. Raises InputError."""
    if asked not in (None, MEASURED, COMMAND):
        raise InputError(f"--column force={asked}: a recording has '{MEASURED}' and '{COMMAND}'")
    is_known = np.isfinite(readings.measured_force)
    if asked == MEASURED and not is_known.all():
        raise InputError("its measured force is missing or has gaps; give --column force=command")
    if asked:
        return asked
    if not is_known.any():
        return COMMAND
    doubt = _doubt(readings.measured_force, readings.command) if is_known.all() else "has gaps"
    if not doubt:
        return MEASURED
    notes.append(f"its measured force {doubt}: used the command. --column force=measured insists")
    return COMMAND


def _doubt(measured: Real, command: Real) -> str:
    for cell, asked in zip(measured.T, command.T, strict=True):
        if not np.ptp(asked):
            continue
        (cell_variance, covariance), (_, asked_variance) = np.cov(cell, asked)
        correlation = covariance / (np.sqrt(cell_variance * asked_variance) + TINY)
        gain = covariance / asked_variance
        if correlation < -LEAST_CORRELATION:
            return "opposes the command"
        if correlation < LEAST_CORRELATION:
            return "does not follow the command"
        if not GAIN_RANGE[0] <= gain <= GAIN_RANGE[1]:
            return f"is {gain:.3g} times the command"
    return ""


def stated_friction(recording: Recording, scenario: Scenario | None) -> Real:
    """(PTOs,): the scenario's `pto.friction` if it has that key, and else the recording's."""
    if scenario and "friction" in tomllib.loads(scenario.text).get("pto", {}):
        return scenario.device.drive.dry_friction
    return recording.parameters.model.drive.dry_friction


def less_friction(readings: Readings, friction: Real, period: float) -> Real:
    """(rows, PTOs): what is left of the commands after the motors' dry friction."""
    step = readings.times[1] - readings.times[0]
    smoothing = max(SPEED_SMOOTHING * period / step, 1.0)
    stroke = readings.position @ readings.to_ptos.T
    speed = gaussian_filter1d(stroke, smoothing, axis=0, order=1, mode="nearest")
    return readings.command - friction * np.tanh(speed / (CREEP * speed.std(axis=0) + TINY))


def at_the_body(readings: Readings, force: Real, rig: Rig, scenario: Scenario | None) -> Readings:
    """An encoder on the motor also reads the stretch of a springy drive, which this takes out.

    Far below the drive's resonance Ω that is force / (μ Ω²), where μ is the reduced inertia.
    """
    is_springy = (rig.drive_resonance > 0) & (rig.drive_inertia > 0)
    if rig.encoder_on_body or not is_springy.any():
        return readings
    inertia = rig.drive_inertia
    if scenario:
        body_mobility = np.linalg.inv(scenario.mechanism.device.pto_inertia).diagonal()
        inertia = inertia / (1 + inertia * body_mobility)
    stiffness = np.where(is_springy, inertia * rig.drive_resonance**2, np.inf)
    stretch = force / stiffness @ np.linalg.pinv(readings.to_ptos).T
    return replace(readings, position=readings.position - stretch)


def work_done(readings: Readings, force: Real) -> float:
    """By the PTOs on the device, in J. In still water it cannot be negative for long."""
    stroke = readings.position @ readings.to_ptos.T
    return float(((force - force.mean(axis=0)) * np.gradient(stroke, axis=0)).sum())
