"""Time stepping with the state-space radiation model, which collocation is compared with."""

import math
from collections.abc import Callable

import numpy as np

from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Complex, Real, smoothstep

# The step, in radians. The method is stable up to about 2.8 radians of the fastest mode.
STEP_AT_FASTEST_MODE = 1.5
STEP_AT_FASTEST_WAVE = 0.3

# A run in a regular wave, in periods of the slowest one.
RAMP_PERIODS = 8
MOST_SETTLING_PERIODS = 400
MEASURED_PERIODS = 2
SETTLED = 1e-3  # the share of the slowest transient that may be left
MOST_STEPS_AT_ONCE = 500_000  # over all the runs that are stepped together; it bounds the memory


def damped_dynamics(model: StateSpace, gain: Real) -> Real:
    """The model's A, with a damper of this gain at each PTO."""
    a = model.a.copy()
    a[:, model.velocities] -= model.b @ model.coupling.T * gain @ model.coupling
    return a


def runge_kutta(a: Real, b: Real, forces: Real, step: float, kept: int) -> Real:
    """The classical fourth-order method on ṡ = a s + b f, from rest.

    forces: at every half step, shape (2·steps + 1, N, cases). Returns the first `kept` states
    at every step, shape (steps + 1, kept, cases).
    """
    steps = len(forces) // 2
    cases = forces.shape[2]
    state = np.zeros((len(a), cases))
    states = np.zeros((steps + 1, kept, cases))
    for k in range(steps):
        start, middle, end = b @ forces[2 * k : 2 * k + 3]
        first = a @ state + start
        second = a @ (state + step / 2 * first) + middle
        third = a @ (state + step / 2 * second) + middle
        fourth = a @ (state + step * third) + end
        state = state + step / 6 * (first + 2 * second + 2 * third + fourth)
        states[k + 1] = state[:kept]
    return states


def step_through(
    model: StateSpace, gain: Real, excitation: Callable[[Real], Real], times: Real, fastest: float
) -> Real:
    """Position and velocity at evenly spaced times from zero, shape (len(times), 2N).

    fastest: the highest wave frequency that the steps must resolve, in rad/s.
    """
    a = damped_dynamics(model, gain)
    interval = times[1]
    substeps = math.ceil(interval / _longest_step(a, fastest))
    steps = substeps * (len(times) - 1)
    forces = excitation(np.linspace(0, times[-1], 2 * steps + 1))
    states = runge_kutta(a, model.b, forces[:, :, None], interval / substeps, 2 * model.dof_count)
    return states[::substeps, :, 0]


def step_to_steady(model: StateSpace, gain: Real, omega: Real, force: Complex) -> Complex:
    """Position amplitudes from one regular-wave run per frequency, each run until it settles.

    force and the result have shape (len(omega), N).
    """
    a = damped_dynamics(model, gain)
    period = 2 * np.pi / omega.min()
    step = _longest_step(a, omega.max())
    slowest_decay = max(-np.linalg.eigvals(a).real.max(), 1e-12)
    settling = min(-np.log(SETTLED) / slowest_decay, MOST_SETTLING_PERIODS * period)
    steps = math.ceil(((RAMP_PERIODS + MEASURED_PERIODS) * period + settling) / step)

    half_times = step / 2 * np.arange(2 * steps + 1)
    ramp = smoothstep(half_times / (RAMP_PERIODS * period))
    measured = slice(-math.ceil(MEASURED_PERIODS * period / step), None)
    batch_size = max(1, MOST_STEPS_AT_ONCE // steps)
    amplitudes = []
    for first in range(0, len(omega), batch_size):
        batch = slice(first, first + batch_size)
        phasors = np.exp(1j * np.outer(half_times, omega[batch]))
        forces = ramp[:, None, None] * (phasors[:, None] * force[batch].T).real
        positions = runge_kutta(a, model.b, forces, step, model.dof_count)[measured]
        for case, phasor in enumerate(phasors[::2][measured].T):
            amplitudes.append(_fitted_amplitude(phasor, positions[:, :, case]))
    return np.array(amplitudes)


def _longest_step(a: Real, fastest_wave: float) -> float:
    fastest_mode = np.abs(np.linalg.eigvals(a)).max()
    return float(min(STEP_AT_FASTEST_MODE / fastest_mode, STEP_AT_FASTEST_WAVE / fastest_wave))


def _fitted_amplitude(phasor: Complex, values: Real) -> Complex:
    """X in values ≈ Re(X · phasor) + offset. A dof with no stiffness can drift to an offset."""
    design = np.column_stack([phasor.real, -phasor.imag, np.ones(len(phasor))])
    real, imaginary, _ = np.linalg.lstsq(design, values, rcond=None)[0]
    return real + 1j * imaginary
