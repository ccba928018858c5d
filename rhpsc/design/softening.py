"""The steps by which an oscillating loop is made gentler.

The Kalman filter stays fast, since the planner needs it so. What is softened is the feedback:

    u = u_plan − B F(s) (v̂ − v_plan)

B is the fallback damper, with no mode of it faster than `rate`, and F a low-pass filter. The
fallback is the same law with no plan. A slow oscillation comes of delay, which a filter would only
add to, so it lowers the rate. A fast one is a mode of the drive, and is filtered out.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real

# Frequencies and rates are in natural frequencies.
CHATTER_ABOVE = 6.0  # chatter is the command's root mean square above this
SLOWEST_DRIVE_MODE = 8.0
SLOWEST_FILTERED = 4.5  # once the rate is low, delay alone gives no oscillation that is faster
FIRST_CORNER = 6.0  # of the low-pass filter
LAST_CORNER = 1.8
CORNER_STEP = 0.67
CORNER_UNDER_OSCILLATION = 2.2  # the ratio at which a filter takes four fifths of it away
PLAN_CORNER = 5.0  # of the filter on a plan's force, which follows the other one down to the next
LOWEST_PLAN_CORNER = 3.5
ROUNDEST_PLAN_CORNER = 2.0  # against chatter alone, it goes on down to this
FIRST_RATE = 2.5  # it bears a delay of a tenth of a period, or the first filter's lag
RATE_STEP = 0.6
LEAST_RATE = 0.1  # a weaker damper is no protection, and the rig's own had better take over
FULL_BRAKING_RATE = 2.0  # under it, the end stop is weakened with the damper
HOLDING_OVER_RATE = 8.0  # for a passive PTO, which cannot do without a firm hold
BUTTERWORTH = math.sqrt(2)  # twice the damping ratio
SHARP_ORDER = 6
FASTEST_FILTER = 2.8  # radians a tick: just under the Nyquist frequency


class Section(NamedTuple):
    """(b₀ + b₁ z⁻¹ + b₂ z⁻²) / (1 + a₁ z⁻¹ + a₂ z⁻²)."""

    b0: float
    b1: float
    b2: float
    a1: float
    a2: float


@dataclass(frozen=True)
class Softening:
    """How far the feedback has been softened. As it stands, the damper is the scenario's own."""

    rate: float = math.inf  # the most at which the damper takes away any mode's speed
    corner: float = math.inf
    plan_corner: float = PLAN_CORNER

    def rounder(self) -> "Softening | None":
        """With the plan's filter one step lower; None if it is at its lowest.

        That filter is outside the feedback, so it costs no margin, and little stroke.
        """
        lower = CORNER_STEP * self.plan_corner_in_use
        return replace(self, plan_corner=lower) if lower >= ROUNDEST_PLAN_CORNER else None

    @property
    def plan_corner_in_use(self) -> float:
        """A plan's corners must not ring a drive that the feedback is filtered against."""
        return min(max(self.corner, LOWEST_PLAN_CORNER), self.plan_corner)

    def smoother(self) -> "Softening":
        """With the filter one step lower."""
        corner = min(FIRST_CORNER, CORNER_STEP * self.corner)
        return replace(self, rate=min(self.rate, FIRST_RATE), corner=corner)

    def softer(self, frequency: float, fastest_rate: float) -> "Softening | None":
        """The next step against an oscillation at this frequency; None if there is none.

        fastest_rate: that of the scenario's own damper.
        """
        rate = min(self.rate, fastest_rate)
        slowest = SLOWEST_FILTERED if self.rate <= FIRST_RATE else SLOWEST_DRIVE_MODE
        if frequency > slowest and self.corner > LAST_CORNER:
            corner = min(self.smoother().corner, frequency / CORNER_UNDER_OSCILLATION)
            return replace(self, rate=min(rate, FIRST_RATE), corner=max(corner, LAST_CORNER))
        lower = min(RATE_STEP * rate, FIRST_RATE)
        return replace(self, rate=lower) if lower >= LEAST_RATE else None


@dataclass(frozen=True)
class SoftGains:
    """One step's gains, for the tick."""

    damping: Real  # (M, M), B
    sections: list[Section]  # F
    natural_omega: float  # rad/s
    plan_sections: list[Section]
    plan_lead: float  # s: their lag, which reading the plan early makes up for
    carried_share: float  # in each tick, of the feedback that a new plan would have dropped
    braking_share: float  # of the force that the end stop would otherwise add
    holding_gain: Real  # (M,): the most with which a passive PTO holds the body


def fastest_damper_rate(model: StateSpace, gain: Real) -> float:
    """In natural frequencies: the largest eigenvalue of Λ⁻¹ diag(gain)."""
    rates, _ = _damper_modes(model, gain)
    return float(rates.max())


def design_soft_gains(
    model: StateSpace, damper_gain: Real, tick: float, softening: Softening
) -> SoftGains:
    """It is quick enough to run between two ticks."""
    omega = model.natural_omega
    rates, shapes = _damper_modes(model, damper_gain)
    damping = shapes * (omega * np.minimum(rates, softening.rate)) @ shapes.T
    sections = [] if softening.corner == math.inf else [low_pass(softening.corner * omega * tick)]
    braking_share = min(softening.rate / FULL_BRAKING_RATE, 1.0)
    holding_rate = HOLDING_OVER_RATE * softening.rate * min(softening.corner / FIRST_CORNER, 1.0)
    own_inertia = 1 / np.linalg.inv(model.pto_inertia).diagonal()
    plan_corner = omega * softening.plan_corner_in_use
    return SoftGains(
        damping=damping,
        sections=sections,
        natural_omega=omega,
        plan_sections=[low_pass(plan_corner * tick)],
        plan_lead=BUTTERWORTH / plan_corner,
        carried_share=math.exp(-tick * plan_corner / BUTTERWORTH),
        braking_share=braking_share,
        holding_gain=holding_rate * omega * own_inertia,
    )


def _damper_modes(model: StateSpace, gain: Real) -> tuple[Real, Real]:
    """λ and S, where diag(gain) = S ω diag(λ) Sᵀ and Λ = S Sᵀ."""
    root = np.linalg.cholesky(model.pto_inertia)
    inverse_root = np.linalg.inv(root)
    rates, directions = np.linalg.eigh(inverse_root * gain @ inverse_root.T)
    return rates / model.natural_omega, root @ directions


def low_pass(corner: float) -> Section:
    """Butterworth's, of the second order. corner: in radians a tick."""
    warped = _warped(corner)
    return _section(warped, (warped**2, 2 * warped**2, warped**2))


def high_pass(corner: float) -> Section:
    """Butterworth's, of the second order. corner: in radians a tick."""
    return _section(_warped(corner), (1.0, -2.0, 1.0))


def sharp_high_pass(corner: float) -> list[Section]:
    """Butterworth's, of the sixth order. corner: in radians a tick."""
    pole_angles = np.pi * (np.arange(SHARP_ORDER // 2) + 0.5) / SHARP_ORDER
    return [
        _section(_warped(corner), (1.0, -2.0, 1.0), 2 * math.sin(angle)) for angle in pole_angles
    ]


def _warped(frequency: float) -> float:
    """For the bilinear transform, so that the filter has this very frequency."""
    return math.tan(min(frequency, FASTEST_FILTER) / 2)


def _section(
    warped: float, numerator: tuple[float, float, float], twice_damping: float = BUTTERWORTH
) -> Section:
    leading = 1 + twice_damping * warped + warped**2
    denominator = (2 * (warped**2 - 1), 1 - twice_damping * warped + warped**2)
    return Section(*(coefficient / leading for coefficient in numerator + denominator))
