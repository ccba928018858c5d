"""What the tick loop expects of a controller, and those that need no plan."""

from collections.abc import Callable
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rhpsc.core.plan import Forecast, Quality
from rhpsc.core.settings import Settings
from rhpsc.errors import InputError
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.tick.kalman import Observer, State


class Controller:
    """The base class has no force to offer and ignores what it is told."""

    minds_limits = False  # whether it keeps to the stroke by itself

    def __init__(self, dofs: int) -> None:
        self._no_waves = np.zeros(2 * dofs)
        self.problem = ""  # why `force` last returned None
        self.forecast: Forecast | None = None
        self.elevation: list[float] | None = None  # the last sample's wave probes
        self.quality: Quality = {}  # of its own estimate and forecast

    def force(self, state: State) -> list[float] | None:
        return None

    def waves(self) -> Real:
        """The excitation that it now expects (N), then that force's rate (N)."""
        return self._no_waves

    def look_ahead(
        self, state: State, observer: Observer, commanded: list[float], share: float
    ) -> None:
        """Slow work, done once the command is on its way. share: its part in that command."""

    def reset(self) -> None:
        """The state or the clock was lost, so whatever was built on them is void."""


class Damper(Controller):
    def __init__(self, dofs: int, gain: Real) -> None:
        super().__init__(dofs)
        self._opposing = (-gain).tolist()

    def force(self, state: State) -> list[float]:
        return list(map(mul, self._opposing, state.velocity))


class SpringDamper(Damper):
    """The PI controller of tank labs: proportional and integral action on velocity."""

    def __init__(self, dofs: int, gain: Real, spring: Real) -> None:
        super().__init__(dofs, gain)
        self._spring = spring.tolist()

    def force(self, state: State) -> list[float]:
        parts = zip(super().force(state), self._spring, state.position, strict=True)
        return [damping - spring * position for damping, spring, position in parts]


def damper_law(model: StateSpace, settings: Settings) -> Controller:
    return Damper(len(model.dofs), settings.damper_gain if settings.gain is None else settings.gain)


def pi_law(model: StateSpace, settings: Settings) -> Controller:
    assert settings.gain is not None
    return SpringDamper(len(model.dofs), settings.gain, settings.spring)


class Moment(NamedTuple):
    """What a researcher's own controller is told at each tick. Arrays hold a value per PTO."""

    time: float
    position: Real
    velocity: Real
    wave_force: Real  # on each dof, as estimated now
    forecast: Callable[[Real], Real] | None  # from times to the force on each dof, if it is sent


class Plugged(Controller):
    def __init__(self, dofs: int, function: Callable[[Moment], ArrayLike]) -> None:
        super().__init__(dofs)
        self._dofs, self._function = dofs, function
        self.problem = "the controller's force is not finite"

    def force(self, state: State) -> list[float] | None:
        arrays = map(np.array, (state.position, state.velocity, state.motion[-self._dofs :]))
        moment = Moment(
            state.time,
            next(arrays),
            next(arrays),
            next(arrays),
            self.forecast.at if self.forecast else None,
        )
        force = np.ravel(self._function(moment)).astype(float)
        if len(force) != len(state.position):
            raise InputError(f"the controller gave {len(force)} forces; give one for each PTO")
        return force.tolist() if np.isfinite(force).all() else None
