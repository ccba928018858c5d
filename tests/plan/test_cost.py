"""The condensed cost, against the integral of its definition along a simulated motion."""

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import simpson

from rhpsc.plan import cost as weights
from rhpsc.plan.cost import Cost, position_weight
from rhpsc.plan.response import PtoSignals, Response, means

STEPS = 4000
RADIANS = 12.0  # the horizon, of the device's own oscillation
SPEEDS = np.array([0.4, 1.0, 2.3])  # of the basis functions, sin(speed · ω t)
SMOOTHING = 30.0  # so that the penalties are a fair part of the whole


def lossy(parameters_with):
    """A generator whose three losses each matter, at this device's scale."""
    model = parameters_with().model
    impedance = (model.natural_omega * model.pto_inertia.diagonal()).tolist()
    generator = {
        "torque_constant": 1.0,
        "resistance": [0.3 / z for z in impedance],
        "friction": [0.2 * z for z in impedance],
    }
    return parameters_with(generator=generator)


def integrated_cost(model, times, state, waves, coefficients, smooth):
    """J, from SciPy's simulation, the drive's electrical power and the force's true derivatives."""
    omega = model.natural_omega
    phase = np.outer(times, omega * SPEEDS)
    force = np.sin(phase) @ coefficients.T
    rate = np.cos(phase) * (omega * SPEEDS) @ coefficients.T
    curvature = -np.sin(phase) * (omega * SPEEDS) ** 2 @ coefficients.T

    n = model.dof_count
    system = (model.a, model.b, np.eye(2 * n, len(model.a)), np.zeros((2 * n, n)))
    _, motion, _ = signal.lsim(system, waves + force @ model.coupling, times, state)
    position, velocity = (part @ model.coupling.T for part in np.hsplit(motion, 2))

    def square(values, weight):
        return np.einsum("ti,ij,tj->t", values, weight, values)

    mobility = SMOOTHING * np.linalg.inv(model.pto_inertia)
    power = -model.drive.electrical(force, velocity).sum(axis=1)
    power += square(position, position_weight(model))
    power += weights.FORCE_RATE_WEIGHT * square(rate, mobility) / omega**3
    if smooth:
        power += weights.FORCE_CURVATURE_WEIGHT * square(curvature, mobility) / omega**5
    return simpson(power, x=times)


def condensed_cost(model, times, state, waves, smooth):
    """The Hessian and the gradient."""
    response = Response(model, times[1], STEPS)
    basis = np.sin(np.outer(times, model.natural_omega * SPEEDS))
    force = np.kron(np.eye(model.pto_count), basis[:, None, :])
    effects = PtoSignals.of(model, response.from_load(model.coupling.T @ means(force)), force)
    cost = Cost(model, effects, times[1], SMOOTHING, smooth)
    free = PtoSignals.of(model, response.motion(state, means(waves)), 0 * force[:, :, :1])
    return cost.hessian, cost.gradient(free)[:, 0]


@pytest.mark.parametrize(("losses", "smooth"), [(False, True), (False, False), (True, True)])
def test_the_cost_is_the_integral_that_defines_it(parameters_with, losses, smooth):
    parameters = lossy(parameters_with) if losses else parameters_with()
    model, size = parameters.model, parameters.limits.force.size
    random = np.random.default_rng(1)
    times = np.linspace(0, RADIANS / model.natural_omega, STEPS + 1)
    waves = np.outer(np.cos(0.7 * model.natural_omega * times), size @ model.coupling)
    state = model.b @ waves[0] / model.natural_omega  # as after a blow

    hessian, gradient = condensed_cost(model, times, state, waves, smooth)
    assert np.linalg.eigvalsh(hessian).min() > 0
    unforced = np.zeros((model.pto_count, len(SPEEDS)))
    constant = integrated_cost(model, times, state, waves, unforced, smooth)
    for _ in range(3):
        coefficients = size[:, None] * random.normal(size=unforced.shape)
        plus, minus = (
            integrated_cost(model, times, state, waves, sign * coefficients, smooth)
            for sign in (1, -1)
        )
        c = coefficients.ravel()
        assert c @ hessian @ c == pytest.approx(plus + minus - 2 * constant, rel=3e-4)
        assert gradient @ c == pytest.approx((plus - minus) / 2, rel=3e-4)


def test_a_force_that_is_already_held_enters_the_gradient(parameters_with):
    """The gradient of one coefficient's own signals is the Hessian's column."""
    model = lossy(parameters_with).model
    times = np.linspace(0, RADIANS / model.natural_omega, 201)
    basis = np.column_stack([np.ones_like(times), np.sin(model.natural_omega * times)])
    force = np.kron(np.eye(model.pto_count), basis[:, None, :])
    motion = Response(model, times[1], 200).from_load(model.coupling.T @ means(force))
    effects = PtoSignals.of(model, motion, force)
    cost = Cost(model, effects, times[1], SMOOTHING, smooth=True)
    held = effects.transformed(np.eye(effects.cases, 1))
    np.testing.assert_allclose(cost.gradient(held)[:, 0], cost.hessian[0], rtol=1e-8)
