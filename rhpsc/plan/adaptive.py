"""A planner that learns the coming waves, and how the device differs from its model.

Each learned model needs a planner of its own, which takes far longer to build than to use. `plan`
builds the one that it needs. In real time `plan_at_once` makes do with the nearest that exists, and
says which is missing, for its caller to build aside. It also leaves the fit of the stiffness, which
would be two fifths of its time, for its caller to start with `refit` once the plan has left.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from rhpsc.core.kinds import RELINEARISED
from rhpsc.core.plan import LEARNING, Failure, Forecast, Past, Plan, Planner, Quality, Request
from rhpsc.core.planner_choice import planner_of
from rhpsc.core.settings import Settings
from rhpsc.design.gains import filter_bandwidth
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.plan.causal_law import LawTuner
from rhpsc.plan.coulomb import friction_of
from rhpsc.plan.forecaster import JUDGED_LEAD, Prediction, calm_rows, predict
from rhpsc.plan.learned_model import ModelChange, ModelLearner

KEPT_PLANNERS = 8  # the last used. More would mean fewer builds, and a few megabytes for each
MOST_BACK_OFF = 0.3  # of the stroke
# The trust falls from 1 to 0 between each pair. Errors are shares of the wave force.
TRUSTED_ERRORS = (0.45, 0.65)
TRUSTED_NOISES = (0.25, 0.35)
PLANS_PER_TUNING = 4
YOUNG_ROWS = 50  # with less past than this, every plan tunes the law
LAW_REPLANS = 2.2  # for which a law alone lasts: it outlasts one late successor
SPARE_ROWS = 3  # of the forecast, past the horizon, for its interpolation


class Attempt(NamedTuple):
    """An answer that waited for no build."""

    answer: Plan | Failure
    missing: ModelChange | None  # the model that it should have had, if it had to do without


class AdaptivePlanner:
    """make: builds the planner for a model. Those that are kept never change what `plan` gives."""

    def __init__(
        self,
        model: StateSpace,
        limits: Limits,
        settings: Settings,
        make: Callable[[StateSpace], Planner],
    ) -> None:
        if model.nonlinear is not None and settings.excitation != "forecast":
            model = replace(model, nonlinear=model.nonlinear.for_estimates())
        self._model = model
        self._stroke = limits.position.size
        self._horizon = settings.horizon
        self._replan = settings.replan
        self._carries_over = settings.carry_over
        self._tuner = LawTuner(model, limits, settings)
        self._make = make
        self._plans_with_drag = planner_of(model, settings) == RELINEARISED
        bandwidth = filter_bandwidth(settings, model.natural_omega)
        self._learner = ModelLearner(model, settings.drag, bandwidth)
        self._no_springs: ModelChange = (0,) * model.pto_count
        self._springs = self._no_springs  # as `refit` last found them
        self._planners: dict[ModelChange, Planner] = {}  # the last used is last
        self.keep(self._learner.no_change, self.build(self._learner.no_change))

    def plan(self, request: Request) -> Plan | Failure:
        """With the model that the request forces, or else the one that its past suggests."""
        past = self._useful_past(request)
        change = request.model_change or self._dampers(request) + self._fit_springs(request, past)
        return self._plan_with(change, request, past)

    def plan_at_once(self, request: Request) -> Attempt:
        """With the nearest model that has a planner, unless the request forces one."""
        if request.model_change:
            return Attempt(self.plan(request), None)
        past = self._useful_past(request)
        springs = self._no_springs if request.forecast else self._springs
        wanted = self._dampers(request) + springs
        nearest = min(reversed(self._planners), key=lambda kept: _distance(kept, wanted))
        answer = self._plan_with(nearest, request, past)
        return Attempt(answer, None if nearest == wanted else wanted)

    def refit(self, request: Request) -> None:
        """Fit the springs and masses to this request's past, for the next `plan_at_once`."""
        self._springs = self._fit_springs(request, self._useful_past(request))

    def build(self, change: ModelChange) -> Planner:
        """A new planner for this model. It is slow, and changes nothing here."""
        return self._make(self._learner.changed_model(change))

    def keep(self, change: ModelChange, planner: Planner) -> None:
        """Take in a planner that `build` made, in place of the one that is longest unused."""
        self._planners.pop(change, None)
        self._planners[change] = planner
        if len(self._planners) > KEPT_PLANNERS:
            del self._planners[next(iter(self._planners))]

    def _useful_past(self, request: Request) -> Past:
        """Without any still water, if the waves are to be forecast from it."""
        past = request.past
        assert past
        if request.forecast:
            return past
        return past.without_first(calm_rows(past.force, self._model.mobility))

    def _dampers(self, request: Request) -> ModelChange:
        assert request.past
        if self._plans_with_drag:
            return (0,) * self._model.dof_count
        return self._learner.dampers(request.past)

    def _fit_springs(self, request: Request, past: Past) -> ModelChange:
        """And any masses. A wrong model feeds back only through a forecast of its own."""
        assert request.past
        if request.forecast:
            return self._no_springs
        return self._learner.springs_and_masses(request.past, since_calm=past)

    def _plan_with(self, change: ModelChange, request: Request, past: Past) -> Plan | Failure:
        quality = Quality()
        law = None
        if request.forecast is None:
            prediction = self._predict(change, request, past)
            trust = 0.0 if prediction is None else _trust(prediction)
            law = self._law(request, past, trust)
            if prediction is None:
                return LEARNING if law is None else self._law_alone(request, law, change)
            quality = Quality(
                estimate_noise=prediction.noise,
                forecast_error=prediction.error,
                back_off=self._back_off(prediction),
                stiffness_change=self._learner.largest_stiffness_share(change),
                trust=1.0 if law is None else trust,
            )
            forecast = Forecast(past.last_time - past.step, past.step, prediction.force)
            request = replace(request, forecast=forecast, back_off=quality["back_off"])

        planner = self._planners.get(change) or self.build(change)
        self.keep(change, planner)
        plan = planner.plan(request)
        if isinstance(plan, Failure):
            return plan

        # The tracker keeps the model as it was given, to which the change is one more force.
        plan.excitation[:] -= self._learner.force_along(change, plan)
        return replace(plan, quality=quality, model_change=change, law=law)

    def _law(self, request: Request, past: Past, trust: float) -> Real | None:
        """The causal law's gains. Tuning takes as long as a plan, so it is done only as needed."""
        if request.law is None:
            return None
        is_due = round(request.time / self._replan) % PLANS_PER_TUNING == 0
        is_young = np.isfinite(past.force[:, 0]).sum() < YOUNG_ROWS
        may_be_in_use = trust < 1 or not past.tracked[-1]  # the tick may not trust a plan yet
        if not (is_young or (is_due and may_be_in_use)):
            return request.law
        friction = friction_of(request, self._model)
        tuned = self._tuner.tune(self._learner.waves(past), past.step, friction)
        # Just after a gap there is nothing to tune on, but the gains from before it still serve.
        return request.law if tuned is None and self._carries_over and not is_young else tuned

    def _law_alone(self, request: Request, law: Real, change: ModelChange) -> Plan:
        """A plan that has no share in the force, and so no trajectory."""
        dofs = self._model.dof_count
        table = np.zeros((2, 3 * dofs + self._model.pto_count))
        table[:, : 2 * dofs] = request.state[: 2 * dofs]
        quality = Quality(
            estimate_noise=1.0, forecast_error=1.0, back_off=0.0, stiffness_change=0.0, trust=0.0
        )
        lasts = LAW_REPLANS * self._replan
        return Plan(request.start, lasts, table, 0.0, dofs, quality, None, change, law)

    def _predict(self, change: ModelChange, request: Request, past: Past) -> Prediction | None:
        """The waves alone: the changed model explains the force of its springs and masses."""
        waves = self._learner.waves(past) + self._learner.hidden_force(change, past)
        end = request.start + self._horizon
        ahead = max(int((end - past.last_time) / past.step) + SPARE_ROWS, JUDGED_LEAD)
        probes = past.probes.astype(float)
        return predict(waves, probes, self._model.mobility, ahead, early=request.law is not None)

    def _back_off(self, prediction: Prediction) -> float:
        """How far a typical error would carry a PTO before the next plans could answer it."""
        model = self._model
        accelerations = prediction.misses @ model.mobility @ model.coupling.T
        typical = np.sqrt((accelerations**2).mean(axis=0))
        shares_of_stroke = typical / model.natural_omega**2 / self._stroke
        return min(float(shares_of_stroke.max()), MOST_BACK_OFF)


def _trust(prediction: Prediction) -> float:
    by_error = np.interp(prediction.error, TRUSTED_ERRORS, (1.0, 0.0))
    by_noise = np.interp(prediction.noise, TRUSTED_NOISES, (1.0, 0.0))
    return float(min(by_error, by_noise))


def _distance(one: ModelChange, other: ModelChange) -> int:
    return sum((a - b) ** 2 for a, b in zip_longest(one, other, fillvalue=0))
