"""A planner that learns the coming waves, and how the device differs from its model."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from rhpsc.core.plan import LEARNING, Failure, Forecast, Past, Plan, Planner, Quality, Request
from rhpsc.core.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.plan.forecaster import JUDGED_LEAD, calm_rows, predict
from rhpsc.plan.mismatch import missing_stiffness

GRAIN = 0.02  # a change to the model is rounded to this share, so that planners can be reused
LEAST_CHANGE, MOST_CHANGE = 0.065, 0.24  # of the stiffness; less is within the estimate's scatter
DRAG_ROWS = 400
MOST_BACK_OFF = 0.3


class AdaptivePlanner:
    def __init__(
        self,
        model: StateSpace,
        limits: Limits,
        settings: Settings,
        make: Callable[[StateSpace], Planner],
    ) -> None:
        self._model, self._limits, self._settings = model, limits, settings
        n, omega = len(model.dofs), model.natural_omega
        self._mobility = model.b[n : 2 * n]
        self._at_ptos = model.pto_inertia @ model.coupling @ self._mobility
        self._damping_grain = GRAIN * omega / 4 * np.linalg.inv(self._mobility).diagonal()
        self._spring_grain = GRAIN * omega**2 * model.pto_inertia.diagonal()
        # A softer model must still float at rest, or its cost would not be convex.
        restoring = -np.linalg.solve(self._mobility, model.a[n : 2 * n, :n])
        restoring += 1e-6 * omega**2 * np.linalg.inv(self._mobility)
        compliance = (model.coupling @ np.linalg.solve(restoring, model.coupling.T)).diagonal()
        self._softest = np.minimum(
            MOST_CHANGE, GRAIN / (3 * len(compliance) * compliance * self._spring_grain)
        )
        self._planner = lru_cache(maxsize=8)(
            lambda *grains: make(model.changed(*self._change(*grains)))
        )
        self._planner((0,) * n, (0,) * len(model.ptos))

    def _change(self, dampers: tuple[int, ...], springs: tuple[int, ...]) -> tuple[Real, Real]:
        """The damping on the dofs, and the stiffness at the PTOs, as (N, N) matrices."""
        coupling = self._model.coupling
        return np.diag(self._damping_grain * dampers), coupling.T * (
            self._spring_grain * springs
        ) @ coupling

    def plan(self, request: Request) -> Plan | Failure:
        past, drag, n = request.past, self._settings.drag, len(self._model.dofs)
        assert past
        equivalent = drag * _typical_speed(past.velocity[-DRAG_ROWS:])
        dampers = tuple(np.round(equivalent / self._damping_grain).astype(int).tolist())
        springs, quality = (0,) * len(self._model.ptos), Quality()
        if request.forecast is None:
            past = past.without_first(calm_rows(past.force, self._mobility))
            waves = past.force + drag * np.abs(past.velocity) * past.velocity
            springs = self._missing_springs(waves, past)
            own = self._with_own_forecast(
                request, past, waves + past.position @ self._change(dampers, springs)[1]
            )
            if own is None:
                return LEARNING
            request, quality = own
            quality["stiffness_change"] = GRAIN * max(springs, key=abs)
        plan = self._planner(dampers, springs).plan(request)
        if isinstance(plan, Failure):
            return plan
        # The tracker keeps the model as it was given, to which the change is one more force.
        damping, stiffness = self._change(dampers, springs)
        position, velocity, force = np.hsplit(plan.table[:, : 3 * n], 3)
        force -= position @ stiffness + velocity @ damping
        return replace(plan, quality=quality)

    def _missing_springs(self, waves: Real, past: Past) -> tuple[int, ...]:
        coupling, omega = self._model.coupling, self._model.natural_omega
        force = GRAIN / self._spring_grain[:, None] * self._at_ptos @ waves.T
        force[:, ~past.tracked] = np.nan
        series = zip(
            force, coupling @ past.position.T, coupling @ past.velocity.T / omega, strict=True
        )
        shares = np.clip([missing_stiffness(*each) for each in series], -self._softest, MOST_CHANGE)
        return tuple(
            np.round(shares / GRAIN * (np.abs(shares) > LEAST_CHANGE)).astype(int).tolist()
        )

    def _with_own_forecast(
        self, request: Request, past: Past, waves: Real
    ) -> tuple[Request, Quality] | None:
        ahead = int((request.start + self._settings.horizon - past.last_time) / past.step) + 3
        found = predict(
            waves.astype(float), past.probes.astype(float), self._mobility, max(ahead, JUDGED_LEAD)
        )
        if found is None:
            return None
        # How far a typical error would carry each PTO before the next plans could answer it
        pushes = found.misses @ self._mobility @ self._model.coupling.T
        drift = np.sqrt((pushes**2).mean(axis=0)) / self._model.natural_omega**2
        back_off = min(float((drift / self._limits.position.size).max()), MOST_BACK_OFF)
        forecast = Forecast(past.last_time - past.step, past.step, found.force)
        quality: Quality = {
            "estimate_noise": found.noise,
            "forecast_error": found.error,
            "back_off": back_off,
        }
        return replace(request, forecast=forecast, back_off=back_off), quality


def _typical_speed(velocity: Real) -> Real:
    """E|v|³ / E v²: times the drag coefficient, the damper that loses as much."""
    speed = np.abs(np.nan_to_num(velocity))
    return (speed**3).sum(axis=0) / ((speed**2).sum(axis=0) + 1e-30)
