"""A sea as a sum of sinusoids."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from rhpsc.numerics import Complex, Real

BAND = (0.5, 6.0)  # times the peak frequency; it holds 99.9% of a spectrum's energy
STAGES = 17
GRAVITY = 9.81
Peak = tuple[float, float, float]  # Hs, Tp, γ


@dataclass(frozen=True)
class Waves:
    """The elevation at the origin is Re Σ amplitude · exp(iωt)."""

    omega: Real
    amplitude: Complex
    peak_omega: float
    period: float | None  # after which it repeats exactly, if it does
    drift: Real | None = None  # (components, stages): a factor on each amplitude, over the run


def jonswap_shape(relative_omega: Real, gamma: float) -> Real:
    """Spectral density against ω/ωp, up to a factor. γ = 1 is Pierson-Moskowitz."""
    width = np.where(relative_omega <= 1, 0.07, 0.09)
    peak = gamma ** np.exp(-((relative_omega - 1) ** 2) / (2 * width**2))
    return relative_omega**-5 * np.exp(-1.25 * relative_omega**-4) * peak


def spectral_waves(
    peaks: list[Peak], later: list[Peak], seed: int, span: float, repeat: bool
) -> Waves:
    """One or more JONSWAP peaks. They move evenly to `later` over the span, if that differs."""
    tp = max(peaks)[1]
    periods = [peak[1] for peak in (*peaks, *later)]

    def density(ratio: Real, sea: Iterable[Peak]) -> Real:
        shapes = [(hs, jonswap_shape(ratio * own / tp, gamma)) for hs, own, gamma in sea]
        return np.sum([hs**2 * shape / shape.sum() for hs, shape in shapes], axis=0)

    band = BAND[0] * tp / max(periods), BAND[1] * tp / min(periods)
    if later == peaks:
        return random_waves(
            lambda ratio: density(ratio, peaks),
            math.hypot(*(p[0] for p in peaks)),
            tp,
            band,
            seed,
            span,
            repeat,
        )
    even = random_waves(np.ones_like, 1.0, tp, band, seed, span, False)
    stages = [
        density(even.omega / even.peak_omega, sea) for sea in np.linspace(peaks, later, STAGES)
    ]
    sizes = np.sqrt(np.transpose(stages) / 8)
    typical = np.sqrt((sizes**2).mean(axis=1)) + 1e-30
    return replace(
        even,
        amplitude=even.amplitude / np.abs(even.amplitude) * typical,
        drift=sizes / typical[:, None],
    )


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
    periods = span / tp if repeat else max(span / tp, 40.0)
    harmonics = np.arange(1, max(int(band[1] * periods + 1e-6), 1) + 1)
    phase, shift = np.random.default_rng(seed).uniform(-0.5, 0.5, (len(harmonics), 2)).T
    kept = harmonics > min(band[0] * periods, harmonics[-1]) - 1e-6
    relative = (harmonics if repeat else harmonics + shift)[kept] / periods
    energy = shape(relative) + np.finfo(float).tiny
    amplitude = hs * np.sqrt(energy / (8 * energy.sum())) * np.exp(2j * np.pi * phase[kept])
    return Waves(relative * 2 * np.pi / tp, amplitude, 2 * np.pi / tp, span if repeat else None)


def recorded_waves(
    elevation: Real, step: float, peak_omega: float, highest: float, repeat: bool
) -> Waves:
    """The record's own Fourier series. Unless it is to repeat, calm water follows it."""
    length = len(elevation) + (0 if repeat else round(10 * 2 * np.pi / peak_omega / step))
    omega = 2 * np.pi * np.fft.rfftfreq(length, step)
    kept = (omega > 0) & (omega <= max(highest, 6 * peak_omega)) & (omega < np.pi / step)
    amplitude = 2 * np.fft.rfft(elevation, length, norm="forward")
    return Waves(omega[kept], amplitude[kept], peak_omega, length * step if repeat else None)


def listed_waves(omega: Real, amplitude: Real, phase: Real, longest_period: float) -> Waves:
    """Given components. They repeat if they share a period of at most `longest_period`."""
    slowest = omega.min()
    cycles = np.arange(1, int(longest_period * slowest / (2 * np.pi) + 1e-6) + 1)
    for count in cycles:
        turns = count * omega / slowest
        if np.abs(turns - np.round(turns)).max() < 1e-4:
            period = float(2 * np.pi * count / slowest)
            break
    else:
        period = None
    return Waves(omega, amplitude * np.exp(1j * phase), float(omega[amplitude.argmax()]), period)
