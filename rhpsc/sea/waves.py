"""A sea as a sum of sinusoids."""

from dataclasses import dataclass

import numpy as np

from rhpsc.numerics import Complex, Real

BAND = (0.5, 6.0)  # times the peak frequency; it holds 99.9% of a spectrum's energy


@dataclass(frozen=True)
class Waves:
    """The elevation at the origin is Re Σ amplitude · exp(iωt)."""

    omega: Real
    amplitude: Complex
    peak_omega: float
    period: float | None  # after which it repeats exactly, if it does


def jonswap_shape(relative_omega: Real, gamma: float) -> Real:
    """Spectral density against ω/ωp, up to a factor. γ = 1 is Pierson-Moskowitz."""
    width = np.where(relative_omega <= 1, 0.07, 0.09)
    peak = gamma ** np.exp(-((relative_omega - 1) ** 2) / (2 * width**2))
    return relative_omega**-5 * np.exp(-1.25 * relative_omega**-4) * peak


def spectral_waves(
    hs: float, tp: float, gamma: float, seed: int, span: float, repeat: bool
) -> Waves:
    """Random phases and exact amplitudes, on frequencies 2π/span apart.

    A sea that must not repeat has each frequency moved at random within its own band.
    """
    periods = span / tp if repeat else max(span / tp, 40.0)
    harmonics = np.arange(1, int(BAND[1] * periods + 1e-6) + 1)
    phase, shift = np.random.default_rng(seed).uniform(-0.5, 0.5, (len(harmonics), 2)).T
    kept = harmonics > BAND[0] * periods - 1e-6
    relative = (harmonics if repeat else harmonics + shift)[kept] / periods
    energy = jonswap_shape(relative, gamma)
    amplitude = hs * np.sqrt(energy / (8 * energy.sum())) * np.exp(2j * np.pi * phase[kept])
    return Waves(relative * 2 * np.pi / tp, amplitude, 2 * np.pi / tp, span if repeat else None)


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
