"""The model's motion from a request up to its plan's start."""

import numpy as np

from rhpsc.core.plan import PREDICTION_STEPS, Request
from rhpsc.model.statespace import StateSpace, discretise
from rhpsc.numerics import Real
from rhpsc.plan.coulomb import Coulomb, friction_of
from rhpsc.plan.kernels import sample_forecast
from rhpsc.plan.response import means


class StartPredictor:
    """Carries a request's state forward by `delay` seconds, to the start of its plan.

    offsets: the times after that start at which the planner needs the excitation.
    """

    def __init__(self, model: StateSpace, delay: float, offsets: Real) -> None:
        self._model = model
        self._coulomb = Coulomb(model, delay / PREDICTION_STEPS, PREDICTION_STEPS)
        transition, drive = discretise(model.a, model.b, delay / PREDICTION_STEPS)
        from_state = np.eye(len(transition))
        from_waves: list[Real] = []
        for _ in range(PREDICTION_STEPS):  # from the last step back to the first
            from_waves.insert(0, from_state @ drive)
            from_state = from_state @ transition
        from_forces = [push @ model.coupling.T for push in from_waves]
        self._from_inputs = np.hstack([from_state, *from_waves, *from_forces])

        middles = means(np.linspace(-delay, 0, PREDICTION_STEPS + 1))
        self._offsets = np.concatenate([middles, offsets])

    def state_and_waves(self, request: Request) -> tuple[Real, Real]:
        """The state at the start, and the forecast at the offsets, (offsets, N)."""
        assert request.forecast
        waves = sample_forecast(request.forecast, request.start, self._offsets)
        early_waves = waves[:PREDICTION_STEPS]
        forces = request.forces_until_start
        if self._model.nonlinear is not None:
            early_waves = early_waves + self._model.nonlinear.static.at(request.state[:1])
        friction = friction_of(request, self._model)
        if friction is not None:
            load = early_waves + forces.dot(self._model.coupling)
            forces = forces + self._coulomb.forces_from(request.state, load, friction)
        inputs = (request.state, early_waves, forces)
        state = self._from_inputs.dot(np.concatenate(inputs, axis=None))
        return state, waves[PREDICTION_STEPS:]
