# rhpsc: compile
"""A law turns an estimate into a wanted force. Every law's force then passes the same guard."""

from math import inf

from rhpsc.core.records import Estimate
from rhpsc.core.settings import Settings
from rhpsc.core.vectors import Matrix, Vector, fill, matrix, multiply, vector
from rhpsc.design.softening import SoftGains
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

    def trust(self) -> float:
        """The share of its force that does so, if it does."""
        return 1.0

    def expected_waves(self, force: Vector, rate: Vector) -> None:
        """Write the wave force on each dof that it expected at its last step, and its rate."""
        fill(force, 0.0)
        fill(rate, 0.0)

    def leaves_it_to_the_damper(self) -> bool:
        """Whether, while staying in charge, it wants just the fallback damper's force."""
        return False

    def planned_force(self, force: Vector) -> None:
        """Write the part of its last force that owed nothing to feedback."""
        fill(force, 0.0)

    def missing_speed(self, speed: Vector) -> None:
        """Write how much faster than its wish each PTO moved; infinite if it has no such wish."""
        fill(speed, inf)

    def hold(self, stuck: Vector) -> None:
        """stuck: (M,), 1 where the reading is, so that integral action must wait."""

    def soften(self, gains: SoftGains) -> None:
        """The loop oscillated. The estimates that follow are filtered, whatever it does here."""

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


class SoftDamper(Law):
    """u = −B v, where B couples the PTOs so that no mode is damped too fast for the rig."""

    _gain: Matrix

    def __init__(self, gains: SoftGains) -> None:
        self._gain = matrix(-gains.damping)

    def step(self, estimate: Estimate, wanted: Vector) -> str:
        """It always has a force."""
        multiply(self._gain, estimate.pto_velocity, out=wanted)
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
