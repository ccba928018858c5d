"""A planner in a loop with its own model, whose friction is stepped here on a fine grid."""

import numpy as np

from rhpsc.core.plan import PREDICTION_STEPS, Forecast, Plan, Request
from rhpsc.model.statespace import discretise
from rhpsc.plan.planners import make_planner
from rhpsc.scenario.build import build_parameters

STEPS_PER_DELAY = PREDICTION_STEPS


class IdealLoop:
    """The motors give exactly the planned force, with no tracker."""

    def __init__(self, scenario, told=None):
        parameters, _ = build_parameters(scenario)
        self.scenario = scenario
        self.parameters = parameters
        self.model = model = parameters.model
        self.settings = parameters.settings
        self.planner = make_planner(model, parameters.limits, self.settings)
        self.told = told
        self.step = self.settings.plan_delay / STEPS_PER_DELAY
        self.transition, self.drive = discretise(model.a, model.b, self.step)
        self.push = self.drive @ model.coupling.T
        self.admittance = model.coupling @ self.push[model.velocities]

    def run(self, state=None, sea=1.0):
        """Keeps each step's time, motor force, and PTO position, and each plan's worst miss."""
        model, settings, trial = self.model, self.settings, self.scenario.trial
        self.times = self.step * np.arange(round(trial.duration / self.step))
        knots = np.arange(0, trial.duration + 2 * settings.horizon, 0.05 / model.natural_omega)
        forecast = Forecast(0.0, knots[1], sea * trial.excitation(knots))
        waves = forecast.at(self.times + self.step / 2)
        period = round(settings.replan / self.step)
        state = np.zeros(len(model.a)) if state is None else state
        self.force = np.zeros((len(self.times) + 2 * period, model.pto_count))
        self.position = np.zeros((len(self.times) + 1, model.pto_count))
        self.position[0] = model.coupling @ state[model.positions]
        self.plans = []
        for k, time in enumerate(self.times):
            if k % period == 0:
                self._replan(k, time, state, forecast, period)
            state = self._stepped(state, waves[k], self.force[k])
            self.position[k + 1] = model.coupling @ state[model.positions]
        self.force = self.force[: len(self.times)]
        return self

    def _replan(self, k, time, state, forecast, period):
        start = time + self.settings.plan_delay
        start_force = np.zeros(self.model.pto_count)
        if self.plans:
            start_force = planned(self.plans[-1], self.plans[-1].force, [start])[0]
        first = k + STEPS_PER_DELAY
        warm_start = self.plans[-1].warm_start if self.plans else None
        until_start = self.force[k:first]
        request = Request(
            time,
            start,
            state,
            until_start,
            start_force,
            forecast,
            None,
            0.0,
            warm_start,
            friction=self.told,
        )
        plan = self.planner.plan(request)
        assert isinstance(plan, Plan), plan
        self.plans.append(plan)
        middles = start + self.step * (np.arange(period) + 0.5)
        self.force[first : first + period] = planned(plan, plan.force, middles)

    def _stepped(self, state, waves, force):
        state = self.transition @ state + self.drive @ waves + self.push @ force
        velocity = self.model.coupling @ state[self.model.velocities]
        friction = np.zeros(len(force))
        for _ in range(1 if len(force) == 1 else 4):
            for pto, most in enumerate(self.model.drive.dry_friction):
                ending = velocity[pto] + self.admittance[pto] @ friction
                holding = friction[pto] - ending / self.admittance[pto, pto]
                friction[pto] = min(max(holding, -most), most)
        return state + self.push @ friction

    @property
    def velocity(self):
        return np.diff(self.position, axis=0) / self.step

    @property
    def power(self):
        """Electrical, over the scored time."""
        start, end = self.scenario.trial.window
        scored = (start <= self.times) & (self.times < end)
        return self.model.drive.electrical(self.force, self.velocity)[scored].sum(axis=1).mean()

    @property
    def miss(self):
        """The most by which a plan's position differed from the motion while it was in charge."""
        worst = 0.0
        for plan in self.plans[:-2]:
            since = self.times - plan.start
            rows = np.flatnonzero((since >= 0) & (since < self.settings.replan - self.step))
            expected = planned(plan, plan.position @ self.model.coupling.T, self.times[rows])
            worst = max(worst, np.abs(expected - self.position[rows]).max())
        return worst


def planned(plan, block, times):
    knots = plan.start + plan.step * np.arange(len(block))
    return np.array([np.interp(times, knots, column) for column in block.T]).T
