"""A researcher's own controller, as a law behind the same guard as ours."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from rhpsc.core.plan import Forecast
from rhpsc.core.records import Estimate
from rhpsc.core.vectors import Vector, as_array
from rhpsc.errors import InputError
from rhpsc.numerics import Real
from rhpsc.tick.laws import Law

LONGEST_REASON = 200  # characters


class Moment(NamedTuple):
    """What a researcher's own controller is told at each tick. Arrays hold a value per PTO."""

    time: float
    position: Real
    velocity: Real
    wave_force: Real  # on each dof, as estimated now
    forecast: Callable[[Real], Real] | None  # from times to the force on each dof, if it is sent


UserFunction = Callable[[Moment], ArrayLike]


FunctionAnswer = list[float] | str  # a force for each PTO, or why there is none
NOT_FINITE = "the controller's force is not finite"


def moment_of(estimate: Estimate, forecast: Forecast | None) -> Moment:
    """With copies, so the function may keep or change whatever it is given."""
    return Moment(
        time=estimate.time,
        position=np.array(estimate.pto_position),
        velocity=np.array(estimate.pto_velocity),
        wave_force=np.array(estimate.wave_force),
        forecast=None if forecast is None else forecast.at,
    )


def answer_of(function: UserFunction, moment: Moment) -> FunctionAnswer:
    """Whatever the function does wrong becomes a reason."""
    try:
        force = np.ravel(function(moment)).astype(float)
    except (Exception, SystemExit) as error:
        return f"the function raised {type(error).__name__}: {error}"[:LONGEST_REASON]
    if len(force) != len(moment.position):
        return f"the function gave {len(force)} forces; give one for each PTO"
    return force.tolist() if np.isfinite(force).all() else NOT_FINITE


class FunctionLink(Protocol):
    """The controller's end of the functions that a scenario names, wherever they run."""

    def answer(self, name: str, estimate: Estimate, forecast: Forecast | None) -> FunctionAnswer:
        """For this tick."""


class LinkedLaw(Law):
    """A function that the scenario names. `failure` is why it has never given a force, if so."""

    def __init__(self, link: FunctionLink, name: str) -> None:
        self.failure: str | None = None
        self._link = link
        self._name = name
        self._has_answered = False
        self._forecast: Forecast | None = None

    def receive_forecast(self, forecast: Forecast) -> None:
        """It replaces the last one."""
        self._forecast = forecast

    def step(self, estimate: Estimate, wanted: Vector) -> str:
        """The function's force, if it gave one."""
        answer = self._link.answer(self._name, estimate, self._forecast)
        if isinstance(answer, str):
            self.failure = None if self._has_answered else self.failure or answer
            return answer
        self._has_answered = True
        self.failure = None
        as_array(wanted)[:] = answer
        return ""


class UserLaw(Law):
    """A function that a caller passes in. What it raises reaches that caller."""

    def __init__(self, function: UserFunction) -> None:
        self._function = function
        self._forecast: Forecast | None = None

    def receive_forecast(self, forecast: Forecast) -> None:
        """It replaces the last one."""
        self._forecast = forecast

    def step(self, estimate: Estimate, wanted: Vector) -> str:
        """The function's force, unless that is not finite."""
        moment = moment_of(estimate, self._forecast)
        force = np.ravel(self._function(moment)).astype(float)
        if len(force) != len(wanted):
            raise InputError(f"the controller gave {len(force)} forces; give one for each PTO")
        if not np.isfinite(force).all():
            return NOT_FINITE
        as_array(wanted)[:] = force
        return ""
