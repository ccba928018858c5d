# rhpsc: compile
"""A law turns an estimate into a wanted force. Every law's force then passes the same guard."""

from rhpsc.core.records import Estimate
from rhpsc.core.settings import Settings
from rhpsc.core.vectors import Vector, fill, vector
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real


class Law:
    """What the loop expects of every law. This one has no force to offer."""

    def step(self, estimate: Estimate, wanted: Vector) -> str:
        """Write a force for each PTO into `wanted`. Gives why there is none, or an empty text."""
        return "there is no controller"

    def keeps_to_stroke(self) -> bool:
        """Whether it minds the position limits by itself, so that the end stop can wait."""
        return False

    def expected_waves(self, force: Vector, rate: Vector) -> None:
        """Write the wave force on each dof that it expected at its last step, and its rate."""
        fill(force, 0.0)
        fill(rate, 0.0)

    def took_part(self, share: float) -> None:
        """This was its share in the command that followed its last step."""

    def reset(self) -> None:
        """The estimate or the clock was lost, so whatever was built on them is void."""


class Damper(Law):
    """u = −gain · v at each PTO."""

    _gain: Vector

    def __init__(self, gain: Real) -> None:
        self._gain = vector(gain)

    def step(self, estimate: Estimate, wanted: Vector) -> str:
        """It always has a force."""
        for pto in range(len(wanted)):
            wanted[pto] = -self._gain[pto] * estimate.pto_velocity[pto]
        return ""


class SpringDamper(Law):
    """u = −gain · v − spring · x: the PI controller of tank labs, which acts on velocity."""

    _gain: Vector
    _spring: Vector

    def __init__(self, gain: Real, spring: Real) -> None:
        self._gain = vector(gain)
        self._spring = vector(spring)

    def step(self, estimate: Estimate, wanted: Vector) -> str:
        """It always has a force."""
        for pto in range(len(wanted)):
            damping = self._gain[pto] * estimate.pto_velocity[pto]
            restoring = self._spring[pto] * estimate.pto_position[pto]
            wanted[pto] = -damping - restoring
        return ""


def damper_law(model: StateSpace, settings: Settings) -> Law:
    """For `controller.kind = "damper"`. With no gain of its own it has the fallback's."""
    return Damper(settings.damper_gain if settings.gain is None else settings.gain)


def pi_law(model: StateSpace, settings: Settings) -> Law:
    """For `controller.kind = "pi"`, once its gains are given or tuned."""
    assert settings.gain is not None
    return SpringDamper(settings.gain, settings.spring)
