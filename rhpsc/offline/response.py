"""A device's response under constant dampers, by any of three methods.

They are those of Paparella and others' multibody modelling: collocation in the DAE form ("dae")
or the ODE form ("ode"), and Runge-Kutta steps ("rk").
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rhpsc.model.mechanism import Mechanism
from rhpsc.model.realise import full_model
from rhpsc.numerics import Complex, Real, smoothstep
from rhpsc.offline.collocation import collocate
from rhpsc.offline.runge_kutta import step_through, step_to_steady
from rhpsc.sea.trial import Trial, synthesise

SAMPLES_PER_PEAK_PERIOD = 50


class Operators(NamedTuple):
    """Response amplitude operators: complex amplitudes per metre of wave."""

    position: Complex  # (frequencies, coordinates)
    loads: Complex  # (frequencies, joint loads); only the DAE has any


@dataclass(frozen=True)
class Motion:
    """A device's motion in a sea, with a row for each time."""

    times: Real
    elevation: Real
    position: Real  # (times, coordinates)
    velocity: Real
    loads: Real  # (times, joint loads); only the DAE has any


def operators(mechanism: Mechanism, gain: Real, omega: Real, method: str) -> Operators:
    """The steady response to a regular wave at each frequency. gain: (M,), the PTOs' dampers."""
    device = mechanism.device
    no_loads = np.zeros((len(omega), 0))
    if method == "rk":
        position = step_to_steady(full_model(device), gain, omega, device.excitation(omega))
        return Operators(position, no_loads)
    if method == "ode":
        no_constraints = np.zeros((0, len(device.dofs)))
        position, _ = collocate(device, no_constraints, gain, omega, device.excitation(omega))
        return Operators(position, no_loads)
    bodies = mechanism.bodies
    force = bodies.excitation(omega)
    position, multipliers = collocate(bodies, mechanism.constraints, gain, omega, force)
    return Operators(
        position=position @ np.linalg.pinv(mechanism.transform).T,
        loads=multipliers @ mechanism.loads_of_multipliers.T,
    )


def motion_in_sea(mechanism: Mechanism, gain: Real, trial: Trial, method: str) -> Motion:
    """Over the scored time. Runge-Kutta gets there from rest; collocation has no transient."""
    waves = trial.waves
    start, end = trial.window
    peak_periods = (end - start) * waves.peak_omega / (2 * np.pi)
    count = max(round(peak_periods * SAMPLES_PER_PEAK_PERIOD), 2)
    step = (end - start) / count
    first = round(start / step)
    from_rest = step * np.arange(first + count)
    times = from_rest[first:]

    def series(per_metre: Complex) -> Real:
        return synthesise(waves.omega, waves.amplitude[:, None] * per_metre, times)

    elevation = series(np.ones(1))[:, 0]
    if method == "rk":
        model = full_model(mechanism.device)
        states = step_through(model, gain, trial.excitation, from_rest, model.natural_omega)
        return Motion(
            times=times,
            elevation=elevation * smoothstep(times / trial.ramp),
            position=states[first:, model.positions],
            velocity=states[first:, model.velocities],
            loads=np.zeros((count, 0)),
        )
    response = operators(mechanism, gain, waves.omega, method)
    return Motion(
        times=times,
        elevation=elevation,
        position=series(response.position),
        velocity=series(1j * waves.omega[:, None] * response.position),
        loads=series(response.loads),
    )
