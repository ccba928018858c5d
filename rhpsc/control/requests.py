"""What a planner is asked: where the device will be when the plan starts, and the waves to come."""

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import PREDICTION_STEPS, Forecast, Past, Plan, Request
from rhpsc.numerics import Real

FORECAST_ROWS = 500  # at most, about, in a request: over a hundred to a period of the device


class RequestWriter:
    """It works between ticks, once for each plan."""

    def __init__(self, parameters: Parameters) -> None:
        model = parameters.model
        self._delay = parameters.settings.plan_delay
        self._horizon = parameters.settings.horizon
        self._step_edges = np.linspace(0, self._delay, PREDICTION_STEPS + 1)
        self._to_pto_force = model.to_pto_force

    def usable_part(self, forecast: Forecast | None, now: float) -> Forecast | None:
        """The part of a forecast that a plan asked for now needs; None if it does not reach."""
        end = now + self._delay + self._horizon
        if forecast is None or not forecast.covers(now, end):
            return None
        return forecast.cropped(now, end, FORECAST_ROWS)

    def is_weaker(self, forecast: Forecast, force: Real) -> bool:
        """Whether, all along, its waves push every PTO with less than this force, shape (M,)."""
        if not force.all():
            return False
        return bool((np.abs(forecast.force @ self._to_pto_force.T) < force).all())

    def write(
        self,
        now: float,
        state: Real,
        command: Real,
        running: Plan | None,
        share: float,
        forecast: Forecast | None,
        unexplained: Real | None,
        past: Past | None,
        friction: Real | None = None,
        law: Real | None = None,
        heat: Real | None = None,
    ) -> Request:
        """state: the model's whole state. command: (M,), the last one.

        share: the running plan's part in that command. unexplained: (N,), the estimated wave force
        less the forecast's. friction: (M,), its size as told or learned.
        law: the causal law's gains. heat: (M,), as the guard has it.
        """
        forces = np.full((PREDICTION_STEPS, len(command)), command)
        start_force = command.copy()
        if running is not None:
            # Until the hand-over the command moves as the running plan does, and the force that
            # the forecast does not explain goes on acting.
            planned = _planned_force(running, now + self._step_edges)
            step_means = (planned[1:] + planned[:-1]) / 2
            forces += share * (step_means - planned[0])
            if unexplained is not None:
                forces += self._to_pto_force @ unexplained
            if share > 0:
                start_force = planned[-1]
        return Request(
            time=now,
            start=now + self._delay,
            state=state,
            forces_until_start=forces,
            start_force=start_force,
            forecast=forecast,
            past=past,
            friction=None if friction is None else friction.copy(),
            law=law,
            heat=heat if heat is None else heat.copy(),
            warm_start=None if running is None else running.warm_start,
        )


def _planned_force(plan: Plan, times: Real) -> Real:
    """(times, M). The end values hold outside the plan."""
    knots = plan.start + plan.step * np.arange(len(plan.table))
    return np.array([np.interp(times, knots, column) for column in plan.force.T]).T
