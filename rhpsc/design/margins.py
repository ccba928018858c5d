"""How far a rig's delay and gain may be from the stated ones before a loop is unstable.

With margins_loop.py's terms, the loop that is broken at the motors has the gain

    L = −(I − F_u)⁻¹ F_y G z⁻ᵈ

A factor g and a further delay τ on every motor put a pole on the unit circle when an eigenvalue λ
of L has g λ e^(−iωτ) = −1. So the margins are read from where these characteristic loci cross the
unit circle and the negative real axis. Whether the loop is stable to begin with follows from the
argument principle, for det(I − F_u − F_y G z⁻ᵈ), whose poles are the plant's and the filter's.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rhpsc.core.kinds import FUNCTION
from rhpsc.core.parameters import Parameters
from rhpsc.design.gains import design_gains
from rhpsc.design.margins_loop import Feedback, SampledFilter, SampledSystem, sampled_plant
from rhpsc.numerics import Complex, Real

RESONANCE_FACTORS = (0.9, 1.0, 1.1)  # a stated drive mode may be this far off
# In natural frequencies. A mode that grows more slowly than this counts as neutral, as a dof with
# no restoring force is. The responses are taken that far outside the unit circle, clear of it.
NEUTRAL_GROWTH = 1e-3
POINTS_PER_DECADE = 12  # to begin with
# An interval of frequency is split while a response changes over it by more than this share.
LARGEST_CHANGE = 0.2
SPLIT_INTO = 4
MOST_SPLITS = 4
NEGLIGIBLE_GAIN = 0.01  # a locus under this, or over its inverse, is far from any margin
ROUNDING = 1e-9


class Margins(NamedTuple):
    """Of one loop. An unstable loop has both margins zero, and either may be infinite."""

    delay: float  # s: the least error of either sign in `pto.delay` that is unstable
    gain: float  # the least factor, up or down, on the motors' force that is
    force_noise: float  # the command's standard deviation from `pto.noise`, over the force limit

    @property
    def stable(self) -> bool:
        """Whether it is, on the rig as stated."""
        return self.gain > 0


UNSTABLE = Margins(delay=0.0, gain=0.0, force_noise=math.inf)


def worst_of(margins: Iterable[Margins]) -> Margins:
    """The least of each margin, and the most noise."""
    delays, gains, noises = zip(*margins, strict=True)
    return Margins(min(delays), min(gains), max(noises))


def stated_plants(parameters: Parameters) -> list[SampledSystem]:
    """The plants that the scenario describes: one, or several for a drive mode's uncertainty."""
    rig = parameters.rig
    factors = RESONANCE_FACTORS if rig.drive_resonance.any() else (1.0,)
    tick = parameters.settings.tick
    return [sampled_plant(parameters.model, rig, tick, factor) for factor in factors]


class Loops:
    """The loops that one set of parameters closes, which share a Kalman filter.

    plants: `stated_plants`, for a caller that tries many gains on them.
    """

    def __init__(self, parameters: Parameters, plants: list[SampledSystem] | None = None) -> None:
        self._parameters = parameters
        self._plants = plants or stated_plants(parameters)
        self._gains = design_gains(parameters, list(parameters.model.ptos))
        self._filter = SampledFilter(self._gains.kalman)

    def all(self) -> dict[str, Margins]:
        """By name: "damper" for the fallback, then the controller's own loop if it has one."""
        return {"damper": self.damper(self._parameters.settings.damper_gain), **self.own()}

    def own(self) -> dict[str, Margins]:
        """The controller's loop, by name: "tracker", "pi" or "controller" for a damper."""
        settings = self._parameters.settings
        if settings.plans:
            return {"tracker": self._of(Feedback.of_tracker(self._gains.tracker))}
        if settings.gain is None or settings.kind == FUNCTION:  # the fallback's gain, or unknown
            return {}
        if settings.kind == "pi":
            law = Feedback.of_damper(self._parameters.model, settings.gain, settings.spring)
            return {"pi": self._of(law)}
        return {"controller": self.damper(settings.gain)}

    def damper(self, gain: Real) -> Margins:
        """Under a damper with this gain, shape (M,)."""
        return self._of(Feedback.of_damper(self._parameters.model, gain))

    def _of(self, law: Feedback) -> Margins:
        return worst_of(self._on_plant(law, plant) for plant in self._plants)

    def _on_plant(self, law: Feedback, plant: SampledSystem) -> Margins:
        rig = self._parameters.rig
        tick = self._filter.tick
        growth = NEUTRAL_GROWTH * self._parameters.model.natural_omega
        loop = _Loop(plant, self._filter, law, growth)
        response = loop.resolved_response()
        if loop.unstable_poles(response):
            return UNSTABLE

        # The filter makes up for whole ticks, so the rest of the stated delay uses up margin.
        later, sooner = delay_limits(response.omega, response.loci)
        remainder = rig.delay - self._filter.delay_ticks * tick
        later -= remainder
        sooner += remainder
        if min(later, sooner) <= 0:
            return UNSTABLE
        can_be_sooner = sooner <= rig.delay

        # White noise of variance σ² gives a variance of σ² (h / π) ∫ |T|² dω, up to Nyquist.
        density = np.abs(response.from_noise) ** 2 @ rig.noise**2
        deviation = np.sqrt(np.trapezoid(density, response.omega, axis=0) * tick / np.pi)
        return Margins(
            delay=min(later, sooner) if can_be_sooner else later,
            gain=gain_limit(response.loci),
            force_noise=float((deviation / self._gains.guard.full_force).max()),
        )


class _Response(NamedTuple):
    """A row for each frequency."""

    omega: Real
    characteristic: Complex  # det(I − F_u − F_y G z⁻ᵈ), which is zero at the closed loop's poles
    loci: Complex  # (M,): the eigenvalues of L, in no order
    from_noise: Complex  # (M, M): T, from the readings' noise to the closed loop's commands

    def joined(self, other: "_Response") -> "_Response":
        """The rows of both, by rising frequency."""
        order = np.argsort(np.concatenate([self.omega, other.omega]))
        return _Response(*(np.concatenate(pair)[order] for pair in zip(self, other, strict=True)))


class _Loop:
    """One law on one plant, along z = exp((growth + iω) · tick)."""

    def __init__(
        self, plant: SampledSystem, kalman: SampledFilter, law: Feedback, growth: float
    ) -> None:
        self._plant = plant
        self._filter = kalman
        self._law = law
        self._growth = growth
        self._tick = kalman.tick
        self._poles = np.concatenate([plant.poles, kalman.poles])

    def resolved_response(self) -> _Response:
        """From zero to the Nyquist frequency, at points so near that chords can join them."""
        response = self._at(self._first_frequencies())
        shares = np.arange(1, SPLIT_INTO) / SPLIT_INTO
        for _ in range(MOST_SPLITS):
            coarse = _changes(response) > LARGEST_CHANGE
            if not coarse.any():
                break
            starts = response.omega[:-1][coarse]
            widths = np.diff(response.omega)[coarse]
            between = starts[:, None] + widths[:, None] * shares
            response = response.joined(self._at(between.ravel()))
        return response

    def unstable_poles(self, response: _Response) -> int:
        """The closed loop's: the open loop's, and one for each clockwise half turn."""
        open_loop = np.count_nonzero(np.abs(self._poles) > math.exp(self._growth * self._tick))
        phase = np.unwrap(np.angle(response.characteristic))
        return int(open_loop) - round((phase[-1] - phase[0]) / np.pi)

    def _first_frequencies(self) -> Real:
        """They include each resonance, since a sharp one could hide between two others."""
        nyquist = np.pi / self._tick
        count = math.ceil(POINTS_PER_DECADE * math.log10(nyquist / self._growth))
        spread = np.geomspace(self._growth, nyquist, count)
        resonances = np.angle(self._poles[self._poles.imag > ROUNDING]) / self._tick
        return np.unique(np.concatenate([[0.0], spread, resonances]))

    def _at(self, omega: Real) -> _Response:
        z = np.exp((self._growth + 1j * omega) * self._tick)
        from_command, from_reading = self._filter.with_law(self._law, z)
        plant = self._plant.at(z) * z[:, None, None] ** -self._filter.delay_ticks
        inner = np.eye(plant.shape[1]) - from_command
        through_plant = from_reading @ plant
        closed = inner - through_plant
        return _Response(
            omega=omega,
            characteristic=np.linalg.det(closed),
            loci=np.linalg.eigvals(-np.linalg.solve(inner, through_plant)),
            from_noise=np.linalg.solve(closed, from_reading),
        )


def _changes(response: _Response) -> Real:
    """For each interval, the largest relative change in any response that matters."""
    characteristic = np.abs(response.characteristic[1:] / response.characteristic[:-1] - 1)
    starts, ends = _chords(response.loci)
    least = np.minimum(np.abs(starts), np.abs(ends))
    most = np.maximum(np.abs(starts), np.abs(ends))
    matters = (most > NEGLIGIBLE_GAIN) & (least < 1 / NEGLIGIBLE_GAIN)
    loci = matters * np.abs(ends - starts) / np.maximum(least, NEGLIGIBLE_GAIN)
    return np.maximum(characteristic, loci.max(axis=1))


def _chords(loci: Complex) -> tuple[Complex, Complex]:
    """Each eigenvalue, and the nearest one at the next frequency. Both are (intervals, M)."""
    starts = loci[:-1]
    distances = np.abs(starts[:, :, None] - loci[1:, None, :])
    sizes = np.abs(starts[:, :, None]) + np.abs(loci[1:, None, :]) + ROUNDING
    nearest = np.argmin(distances / sizes, axis=2)
    return starts, np.take_along_axis(loci[1:], nearest, axis=1)


def delay_limits(omega: Real, loci: Complex) -> tuple[float, float]:
    """How much later, and how much sooner, the force may act, in s. loci: (len(omega), M).

    Where |λ| = 1, a delay of τ turns λ clockwise by ωτ, and it must not reach −1.
    """
    starts, ends = _chords(loci)
    crosses = (np.abs(starts) < 1) != (np.abs(ends) < 1)
    if not crosses.any():
        return math.inf, math.inf
    interval, _ = np.nonzero(crosses)
    step = np.log(ends[crosses] / starts[crosses])
    share = -np.log(np.abs(starts[crosses])) / step.real
    crossover = omega[interval] + share * np.diff(omega)[interval]
    phase_margin = (np.angle(-starts[crosses]) + share * step.imag) % (2 * np.pi)
    later = phase_margin / crossover
    sooner = (2 * np.pi - phase_margin) / crossover
    return float(later.min()), float(sooner.min())


def gain_limit(loci: Complex) -> float:
    """The least factor, up or down, that takes a locus through −1. loci: (frequencies, M)."""
    starts, ends = _chords(loci)
    crosses = (starts.imag < 0) != (ends.imag < 0)
    before = starts[crosses]
    after = ends[crosses]
    share = before.imag / (before.imag - after.imag)
    on_the_way = before.real + share * (after.real - before.real)

    # At zero and at the Nyquist frequency, a locus meets the real axis without crossing it.
    at_ends = loci[[0, -1]].ravel()
    is_real = np.abs(at_ends.imag) <= math.sqrt(ROUNDING) * np.abs(at_ends)
    on_axis = np.concatenate([on_the_way, at_ends[is_real].real])
    sizes = -on_axis[on_axis < -ROUNDING]
    return float(np.maximum(sizes, 1 / sizes).min(initial=math.inf))
