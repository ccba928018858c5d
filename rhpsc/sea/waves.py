"""A sea as a sum of sinusoids."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rhpsc.numerics import TINY, Complex, Real

GRAVITY = 9.81
BAND = (0.5, 6.0)  # times the peak frequency; it holds 99.9% of a spectrum's energy
STAGES = 17  # the steady spectra that a changing sea passes through
FEWEST_PERIODS = 40.0  # a short run that need not repeat still gets this fine a spectrum
CALM_PERIODS = 10  # after a record that does not repeat, so that its end cannot reach its start
WHOLE = 1e-6  # a count that rounding has left this far under a whole number is that number
COMMON_PERIOD_TOLERANCE = 1e-4  # of a cycle

Peak = tuple[float, float, float]  # Hs, Tp, γ


@dataclass(frozen=True)
class Waves:
    """The elevation at the origin is Re Σ amplitude · exp(iωt)."""

    omega: Real  # (components,), rad/s
    amplitude: Complex  # (components,), m
    peak_omega: float
    period: float | None  # after which it repeats exactly, if it does
    drift: Real | None = None  # (components, stages): a factor on each amplitude, over the run


def jonswap_shape(relative_omega: Real, gamma: float) -> Real:
    """Spectral density against ω/ωp, up to a factor. γ = 1 is Pierson-Moskowitz."""
    pierson_moskowitz = relative_omega**-5 * np.exp(-1.25 * relative_omega**-4)
    width = np.where(relative_omega <= 1, 0.07, 0.09)
    enhancement = gamma ** np.exp(-((relative_omega - 1) ** 2) / (2 * width**2))
    return pierson_moskowitz * enhancement


def spectral_waves(
    peaks: list[Peak], later: list[Peak], seed: int, span: float, repeat: bool
) -> Waves:
    """One or more JONSWAP peaks. They move evenly to `later` over the span, if that differs."""
    _, tp, _ = max(peaks)  # of the highest
    periods = [period for _, period, _ in (*peaks, *later)]
    band = (BAND[0] * tp / max(periods), BAND[1] * tp / min(periods))
    if later == peaks:
        hs = math.hypot(*(height for height, _, _ in peaks))
        return random_waves(partial(_energies, peaks, tp), hs, tp, band, seed, span, repeat)

    # A flat spectrum supplies the frequencies and phases, which every stage shares.
    flat = random_waves(np.ones_like, 1.0, tp, band, seed, span, repeat=False)
    relative_omega = flat.omega / flat.peak_omega
    stages = np.linspace(peaks, later, STAGES)
    energies = np.column_stack([_energies(stage, tp, relative_omega) for stage in stages])
    sizes = np.sqrt(energies / 8)
    typical_size = np.sqrt((sizes**2).mean(axis=1)) + 1e-30
    phasors = flat.amplitude / np.abs(flat.amplitude)
    return replace(flat, amplitude=phasors * typical_size, drift=sizes / typical_size[:, None])


def _energies(peaks: Iterable[Peak], reference_period: float, relative_omega: Real) -> Real:
    """Each component's share of Hs², which is 8 · amplitude². ω is in 2π / reference_period."""
    total = np.zeros_like(relative_omega)
    for hs, tp, gamma in peaks:
        shape = jonswap_shape(relative_omega * tp / reference_period, gamma)
        total += hs**2 * shape / shape.sum()
    return total


def random_waves(
    shape: Callable[[Real], Real],
    hs: float,
    tp: float,
    band: tuple[float, float],
    seed: int,
    span: float,
    repeat: bool,
) -> Waves:
    """Random phases and exact amplitudes, on frequencies 2π/span apart.

    shape and band are in multiples of the peak frequency. A sea that must not repeat has each
    frequency moved at random within its own band.
    """
    periods = span / tp if repeat else max(span / tp, FEWEST_PERIODS)
    last = max(int(band[1] * periods + WHOLE), 1)
    first = min(band[0] * periods, last)
    harmonics = np.arange(1, last + 1)
    # Every harmonic draws its numbers, kept or not, so that its phase is the same in any band.
    turns, shifts = np.random.default_rng(seed).uniform(-0.5, 0.5, (last, 2)).T
    kept = harmonics > first - WHOLE
    places = harmonics if repeat else harmonics + shifts
    relative_omega = places[kept] / periods

    energy = shape(relative_omega) + TINY
    sizes = hs * np.sqrt(energy / (8 * energy.sum()))  # Hs = 4 √m₀, and m₀ = Σ size² / 2
    return Waves(
        omega=relative_omega * 2 * np.pi / tp,
        amplitude=sizes * np.exp(2j * np.pi * turns[kept]),
        peak_omega=2 * np.pi / tp,
        period=span if repeat else None,
    )


def recorded_waves(
    elevation: Real, step: float, peak_omega: float, highest: float, repeat: bool
) -> Waves:
    """The record's own Fourier series. Unless it is to repeat, calm water follows it.

    highest: the frequency to keep up to, if that is above the usual band.
    """
    length = len(elevation)
    if not repeat:
        length += round(CALM_PERIODS * 2 * np.pi / peak_omega / step)
    omega = 2 * np.pi * np.fft.rfftfreq(length, step)
    amplitude = 2 * np.fft.rfft(elevation, length, norm="forward")
    top = max(highest, BAND[1] * peak_omega)
    nyquist = np.pi / step
    kept = (omega > 0) & (omega <= top) & (omega < nyquist)
    return Waves(omega[kept], amplitude[kept], peak_omega, length * step if repeat else None)


def listed_waves(omega: Real, amplitude: Real, phase: Real, longest_period: float) -> Waves:
    """Given components. They repeat if they share a period of at most `longest_period`."""
    return Waves(
        omega=omega,
        amplitude=amplitude * np.exp(1j * phase),
        peak_omega=float(omega[amplitude.argmax()]),
        period=_common_period(omega, longest_period),
    )


def _common_period(omega: Real, longest: float) -> float | None:
    slowest = omega.min()
    most_cycles = int(longest * slowest / (2 * np.pi) + WHOLE)
    for cycles in range(1, most_cycles + 1):
        turns = cycles * omega / slowest
        if np.abs(turns - np.round(turns)).max() < COMMON_PERIOD_TOLERANCE:
            return float(2 * np.pi * cycles / slowest)
    return None
