import numpy as np
import pytest

from bench.common import BARGE, SPHERE, load
from rhpsc.core.plan import PREDICTION_STEPS, Forecast, Request
from rhpsc.scenario.build import build_parameters

DEVICES = {"sphere": SPHERE, "barge": BARGE}  # with one PTO, and with two on four dofs


@pytest.fixture(params=DEVICES)
def parameters_with(request):
    """Makes each device's parameters, with these keys added to its tables."""

    def parameters_with(**tables):
        base = DEVICES[request.param]
        merged = {name: base.get(name, {}) | keys for name, keys in tables.items()}
        return build_parameters(load(base | merged))[0]

    return parameters_with


@pytest.fixture
def wave_request():
    """Makes a request from rest, in two sines that are `size` times the force limit at a PTO."""

    def wave_request(parameters, time=0.0, size=1.0):
        model, settings = parameters.model, parameters.settings
        omega = model.natural_omega
        times = np.arange(0, 3 * settings.horizon, 0.05 / omega)
        wave = np.sin(0.6 * omega * times) + 0.5 * np.cos(0.83 * omega * times)
        on_dofs = parameters.limits.force.size @ model.coupling
        forecast = Forecast(0.0, times[1], size * np.outer(wave, on_dofs))
        no_forces = np.zeros((PREDICTION_STEPS, model.pto_count))
        start = time + settings.plan_delay
        return Request(time, start, np.zeros(len(model.a)), no_forces, no_forces[0], forecast)

    return wave_request
