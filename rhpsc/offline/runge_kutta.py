"""Time stepping with the state-space radiation model: paper 4's baseline."""

import math
from collections.abc import Callable

import numpy as np

from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Complex, Real, smoothstep

SETTLED = 1e-3
RAMP_PERIODS, MOST_PERIODS = 8, 400


def damped_dynamics(model: StateSpace, gain: Real) -> Real:
    n = len(model.dofs)
    a = model.a.copy()
    a[:, n : 2 * n] -= model.b @ model.coupling.T * gain @ model.coupling
    return a


def runge_kutta(a: Real, b: Real, forces: Real, step: float, kept: int) -> Real:
    """The classical fourth-order method, from rest.

    forces: at every half step, shape (2·steps + 1, N, cases). Returns the first `kept` states
    at every step, shape (steps + 1, kept, cases).
    """
    state = np.zeros((len(a), forces.shape[2]))
    states = np.zeros((len(forces) // 2 + 1, kept, forces.shape[2]))
    for k in range(len(states) - 1):
        start, middle, end = b @ forces[2 * k : 2 * k + 3]
        first = a @ state + start
        second = a @ (state + step / 2 * first) + middle
        third = a @ (state + step / 2 * second) + middle
        fourth = a @ (state + step * third) + end
        state = state + step / 6 * (first + 2 * second + 2 * third + fourth)
        states[k + 1] = state[:kept]
    return states


def _longest_step(a: Real, fastest_wave: float) -> float:
    return float(min(1.5 / np.abs(np.linalg.eigvals(a)).max(), 0.3 / fastest_wave))


def step_through(
    model: StateSpace, gain: Real, excitation: Callable[[Real], Real], times: Real, fastest: float
) -> Real:
    """Position and velocity at evenly spaced times from zero, shape (len(times), 2N)."""
    a, interval = damped_dynamics(model, gain), times[1]
    parts = math.ceil(interval / _longest_step(a, fastest))
    forces = excitation(np.linspace(0, times[-1], 2 * parts * (len(times) - 1) + 1))
    return runge_kutta(a, model.b, forces[:, :, None], interval / parts, 2 * len(model.dofs))[
        ::parts, :, 0
    ]


def step_to_steady(model: StateSpace, gain: Real, omega: Real, force: Complex) -> Complex:
    """Position amplitudes from one regular-wave run per frequency, each run until it settles."""
    a, period = damped_dynamics(model, gain), 2 * np.pi / omega.min()
    step = _longest_step(a, omega.max())
    decay = -np.linalg.eigvals(a).real.max()
    settling = min(-np.log(SETTLED) / max(decay, 1e-12), MOST_PERIODS * period)
    steps = math.ceil(((RAMP_PERIODS + 2) * period + settling) / step)
    times = step / 2 * np.arange(2 * steps + 1)
    amplitudes = []
    for chunk in np.array_split(np.arange(len(omega)), math.ceil(len(omega) * steps / 500_000)):
        if not len(chunk):
            continue
        turning = np.exp(1j * np.outer(times, omega[chunk]))
        ramp = smoothstep(times / (RAMP_PERIODS * period))[:, None, None]
        forces = ramp * (turning[:, None] * force[chunk].T).real
        last = slice(-math.ceil(2 * period / step), None)
        position = runge_kutta(a, model.b, forces, step, len(model.dofs))[last]
        for case, phasor in enumerate(turning[::2][last].T):
            design = np.column_stack([phasor.real, -phasor.imag, np.ones(len(phasor))])
            real, imaginary, _ = np.linalg.lstsq(design, position[:, :, case], rcond=None)[0]
            amplitudes.append(real + 1j * imaginary)
    return np.array(amplitudes)
