"""The receding horizon: ask for a plan every period, hand over on time, and track it."""

from typing import Protocol

import numpy as np

from rhpsc.control.forecast_monitor import USEFUL, USELESS, ForecastMonitor
from rhpsc.control.history import History
from rhpsc.core.plan import LATE, LEARNING, PREDICTION_STEPS, Failure, Forecast, Plan, Request
from rhpsc.core.settings import Settings
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.tick.kalman import Observer, State
from rhpsc.tick.laws import Controller
from rhpsc.tick.tracker import Tracker

FORECAST_ROWS = 500


class PlannerLink(Protocol):
    def ask(self, request: Request) -> None: ...

    def collect(self) -> Plan | Failure:
        """The answer to the last request, at the instant when it is needed."""


class NoPlanner:
    """For the controllers that need none."""

    def ask(self, request: Request) -> None:
        pass

    def collect(self) -> Plan | Failure:
        return Failure("there is no planner")


class RecedingHorizon(Controller):
    minds_limits = True

    def __init__(
        self, model: StateSpace, settings: Settings, planner: PlannerLink, largest_error: Real
    ) -> None:
        super().__init__(len(model.dofs))
        self._dofs, self._ptos = len(model.dofs), len(model.ptos)
        self._settings, self._planner = settings, planner
        self._tracker = Tracker(model, settings.tick, settings.bandwidth, largest_error)
        self._seen_at_ptos = (
            model.pto_inertia @ model.coupling @ model.b[self._dofs :][: self._dofs]
        )
        self._plan: Plan | None = None
        self._credence, self._period = ForecastMonitor(model), 2 * np.pi / model.natural_omega
        self._history = (
            History(self._dofs, model.natural_omega, settings.tick, settings.replan)
            if settings.learns
            else None
        )
        self.reset()

    def reset(self) -> None:
        self._drop("no forecast" if self._settings.excitation == "forecast" else LEARNING.reason)
        if self._history:
            self._history.interrupt()
        self._in_charge = False
        self._next_request = self._trusted_from = -np.inf
        self._hand_over = np.inf

    def force(self, state: State) -> list[float] | None:
        if state.time >= self._hand_over:
            self._take(self._planner.collect(), state.time)
        if self._plan is None:
            return None
        if state.time > self._expiry:
            self._drop(self.problem)
            return None
        self._row, beyond = self._plan.locate(state.time)
        force = self._tracker.force(self._row, beyond, state)
        if force is None:
            self.problem = "tracking error out of bounds"
        return force

    def waves(self) -> Real:
        plan = self._plan
        return self._no_waves if plan is None or plan.quality else plan.waves[self._row]

    def _take(self, answer: Plan | Failure, now: float) -> None:
        self._hand_over = np.inf
        if isinstance(answer, Plan):
            self.quality = answer.quality or self.quality
            if answer.quality.get("forecast_error", 0.0) > (USELESS if self._plan else USEFUL):
                self._trusted_from = now + self._period  # one lucky moment proves little
            if answer.quality and now < self._trusted_from:
                self._drop("the waves cannot be forecast")
                return
            self._plan, self.problem = answer, "the plan ran out"
            self._expiry = answer.expiry
            self._tracker.follow(answer)
            # During the ramp the device cannot keep to the plan, and feedback would fight that.
            self._tracker.feedback = self._in_charge
        elif answer == LATE:  # the running plan covers one late successor
            self.problem = answer.reason
        else:
            self._drop(answer.reason)

    def _drop(self, problem: str) -> None:
        self._plan = None
        self.problem = problem
        self._tracker.reset()

    def look_ahead(
        self, state: State, observer: Observer, commanded: list[float], share: float
    ) -> None:
        self._in_charge = share == 1
        self._tracker.feedback &= self._in_charge
        settings, now, history = self._settings, state.time, self._history
        due = now >= self._next_request
        if history and history.add(state, self.elevation, self._in_charge):
            due = now >= self._next_request - min(history.step, settings.replan) / 2
        elif history and history.step <= settings.replan:
            due = False  # a plan is best asked for with the past just brought up to date
        if not due or self._hand_over < np.inf:
            return
        start = now + settings.plan_delay
        end, forecast = start + settings.horizon, None
        if settings.excitation != "estimate" and self.forecast and self.forecast.covers(now, end):
            forecast = self.forecast.cropped(now, end, FORECAST_ROWS)
            unexplained = self._unexplained(state, forecast)
        elif settings.excitation == "forecast":
            self.problem = "no forecast" if self.forecast is None else "stale or short forecast"
            return
        self._next_request = now + settings.replan - settings.tick / 2
        if forecast and self._credence.lost:
            forecast = None
            if settings.excitation == "forecast":
                self._drop("the waves do not match the forecast")
                return
        forces = np.tile(commanded, (PREDICTION_STEPS, 1))
        start_force = np.array(commanded)
        if self._plan is not None:
            # Until the hand-over the command moves as the running plan does, and the estimate's
            # unexplained force goes on acting.
            times = np.linspace(now, start, PREDICTION_STEPS + 1)
            planned = self._plan.forces(times, self._ptos)
            forces += share * ((planned[1:] + planned[:-1]) / 2 - planned[0])
            if forecast:
                forces += self._seen_at_ptos @ unexplained
            start_force = planned[-1] if share else start_force
        self._planner.ask(
            Request(
                now,
                start,
                observer.model_state(),
                forces,
                start_force,
                forecast,
                history.past() if history else None,
            )
        )
        self._hand_over = start - settings.tick / 2

    def _unexplained(self, state: State, forecast: Forecast) -> Real:
        """The wave force that is felt, less the forecast's. The forecast is judged on the way."""
        _, velocity, felt = np.reshape(state.motion, (3, -1))
        told = forecast.at(np.array([state.time]))[0]
        self._credence.compare(state.time, told, felt, velocity)
        if not (self._plan and self._plan.quality):
            self.quality = {"forecast_error": self._credence.error}
        return felt - told
