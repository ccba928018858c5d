"""A device's response under constant dampers, by any of paper 4's three methods."""

from dataclasses import dataclass

import numpy as np

from rhpsc.model.mechanism import Mechanism
from rhpsc.model.realise import full_model
from rhpsc.numerics import Complex, Real, smoothstep
from rhpsc.offline.collocation import collocate
from rhpsc.offline.runge_kutta import step_through, step_to_steady
from rhpsc.sea.trial import Trial, synthesise

SAMPLES_PER_PEAK_PERIOD = 50


@dataclass(frozen=True)
class Motion:
    times: Real
    elevation: Real
    position: Real  # (times, coordinates)
    velocity: Real
    loads: Real  # (times, joint loads); only the DAE has any


def operators(
    mechanism: Mechanism, gain: Real, omega: Real, method: str
) -> tuple[Complex, Complex]:
    """The coordinates and the joint loads per metre of wave, with a row per frequency."""
    device, no_loads = mechanism.device, np.zeros((len(omega), 0))
    if method == "rk":
        return step_to_steady(full_model(device), gain, omega, device.excitation(omega)), no_loads
    if method == "ode":
        unconstrained = np.zeros((0, len(device.dofs)))
        return collocate(device, unconstrained, gain, omega, device.excitation(omega))[0], no_loads
    bodies = mechanism.bodies
    position, multipliers = collocate(
        bodies, mechanism.constraints, gain, omega, bodies.excitation(omega)
    )
    coordinates = position @ np.linalg.pinv(mechanism.transform).T
    return coordinates, multipliers @ mechanism.loads_of_multipliers.T


def motion_in_sea(mechanism: Mechanism, gain: Real, trial: Trial, method: str) -> Motion:
    """Over the scored time. Runge-Kutta gets there from rest; collocation has no transient."""
    waves, (start, end) = trial.waves, trial.window
    count = max(round((end - start) * waves.peak_omega / (2 * np.pi) * SAMPLES_PER_PEAK_PERIOD), 2)
    step = (end - start) / count
    first = round(start / step)
    times = step * np.arange(first, first + count)
    elevation = synthesise(waves.omega, waves.amplitude[:, None], times)[:, 0]
    if method == "rk":
        model, fastest = full_model(mechanism.device), mechanism.device.natural_omega
        everything = step * np.arange(first + count)
        states = step_through(model, gain, trial.excitation, everything, fastest)[first:]
        position, velocity = np.hsplit(states, 2)
        elevation = elevation * smoothstep(times / trial.ramp)
        return Motion(times, elevation, position, velocity, np.zeros((count, 0)))
    position, loads = operators(mechanism, gain, waves.omega, method)
    spectra = (position, 1j * waves.omega[:, None] * position, loads)
    series = (synthesise(waves.omega, waves.amplitude[:, None] * x, times) for x in spectra)
    return Motion(times, elevation, *series)
