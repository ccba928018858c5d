# rhpsc: compile
"""The law that stands in for a plan while its own forecast cannot be trusted.

    u = trust · (the plan's force) + (1 − trust) · (−b v − k x)

plan/causal_law.py tunes b and k. They and the trust move smoothly to each plan's values.
"""

from math import inf

import numpy as np

from rhpsc.core.records import Estimate
from rhpsc.core.vectors import Vector, clamp, copy, fill, mix, vector, zeros
from rhpsc.design.softening import SoftGains
from rhpsc.numerics import Real

GAINS_MEMORY = 0.25  # periods
TRUST_CHANGE = 1.0  # periods, for the whole way


class CausalLaw:
    """period: the device's own. fallback: (M,), the damper's gains, from which it sets out."""

    trust: float

    _fallback: Vector
    _gains_step: float
    _trust_step: float
    _damping: Vector
    _spring: Vector
    _most_damping: Vector
    _wanted_damping: Vector
    _wanted_spring: Vector
    _wanted_trust: float

    def __init__(self, fallback: Real, period: float, tick: float) -> None:
        ptos = len(fallback)
        self._fallback = vector(fallback)
        self._gains_step = min(tick / (GAINS_MEMORY * period), 1.0)
        self._trust_step = tick / (TRUST_CHANGE * period)
        self._damping = zeros(ptos)
        self._spring = zeros(ptos)
        self._most_damping = vector([inf] * ptos)
        self._wanted_damping = zeros(ptos)
        self._wanted_spring = zeros(ptos)
        self.reset()

    def reset(self) -> None:
        """Back to the damper's gains."""
        copy(self._fallback, out=self._damping)
        copy(self._fallback, out=self._wanted_damping)
        fill(self._spring, 0.0)
        fill(self._wanted_spring, 0.0)
        self.aim(1.0, True)

    def retune(self, damping: Vector, spring: Vector) -> None:
        """Each is (M,)."""
        copy(damping, out=self._wanted_damping)
        copy(spring, out=self._wanted_spring)

    def aim(self, trust: float, at_once: bool) -> None:
        """The trust to move to."""
        self._wanted_trust = trust
        if at_once:
            self.trust = trust

    def soften(self, gains: SoftGains) -> None:
        """From now on it is no firmer than the softened damper."""
        least = np.linalg.eigvals(gains.damping / gains.damping.diagonal()).real.min()
        self._most_damping = vector(least * gains.damping.diagonal())

    def blend(self, estimate: Estimate, wanted: Vector) -> None:
        """One tick. wanted: the plan's force, which becomes the blend."""
        change = self._wanted_trust - self.trust
        if abs(change) <= self._trust_step:
            self.trust = self._wanted_trust
        else:
            self.trust += clamp(change, -self._trust_step, self._trust_step)
        if self.trust == 1:
            return
        mix(self._damping, self._wanted_damping, self._gains_step, out=self._damping)
        mix(self._spring, self._wanted_spring, self._gains_step, out=self._spring)
        for pto in range(len(wanted)):
            damping: float = min(self._damping[pto], self._most_damping[pto])
            force: float = -damping * estimate.pto_velocity[pto]
            force -= self._spring[pto] * estimate.pto_position[pto]
            wanted[pto] = force + self.trust * (wanted[pto] - force)
