"""A researcher's own controller, as a law behind the same guard as ours."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rhpsc.core.plan import Forecast
from rhpsc.core.records import Estimate
from rhpsc.core.vectors import Vector, as_array
from rhpsc.errors import InputError
from rhpsc.numerics import Real
from rhpsc.tick.laws import Law


class Moment(NamedTuple):
    """What a researcher's own controller is told at each tick. Arrays hold a value per PTO."""

    time: float
    position: Real
    velocity: Real
    wave_force: Real  # on each dof, as estimated now
    forecast: Callable[[Real], Real] | None  # from times to the force on each dof, if it is sent


UserFunction = Callable[[Moment], ArrayLike]


class UserLaw(Law):
    """The function gets copies, so it may keep or change whatever it is given."""

    def __init__(self, function: UserFunction) -> None:
        self._function = function
        self._forecast: Forecast | None = None

    def receive_forecast(self, forecast: Forecast) -> None:
        """It replaces the last one."""
        self._forecast = forecast

    def step(self, estimate: Estimate, wanted: Vector) -> str:
        """The function's force, unless that is not finite."""
        moment = Moment(
            time=estimate.time,
            position=np.array(estimate.pto_position),
            velocity=np.array(estimate.pto_velocity),
            wave_force=np.array(estimate.wave_force),
            forecast=None if self._forecast is None else self._forecast.at,
        )
        force = np.ravel(self._function(moment)).astype(float)
        if len(force) != len(wanted):
            raise InputError(f"the controller gave {len(force)} forces; give one for each PTO")
        if not np.isfinite(force).all():
            return "the controller's force is not finite"
        as_array(wanted)[:] = force
        return ""
